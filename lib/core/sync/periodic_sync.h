// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/sync/symbol_history.h"

#include <map>
#include <utility>

namespace gr::convcode {

/// Follows a short uncoded marker that comes before every `interval` symbols, and gives those
/// symbols upright and without it.
///
/// The states of a Viterbi search are the marker's place in a period and the turn of the symbols. A
/// path stays in its state, or pays to change it. So slips and phase jumps are placed to a period
/// or two, and through a fade the count of symbols goes on by the clock.
///
/// While the marker stays strong in one state, no other state is scored. While none shows, most
/// periods are passed over. At any change, the search goes back over all that is not yet decided.
class periodic_sync
{
public:
    periodic_sync(const std::vector<std::uint8_t>& marker,
                  std::size_t interval,
                  std::vector<symbol_transform> turns,
                  const symbol_history& input);

    /// Takes in the next period, if the input holds it.
    bool step();
    /// Decides all that is left of the input.
    void finish();

    /// Those that have been decided since the last call: whole intervals.
    void take_symbols(std::vector<float>& symbols)
    {
        symbols.swap(d_symbols);
        d_symbols.clear();
    }
    std::size_t symbols_ready() const { return d_symbols.size(); }
    bool is_locked() const { return d_is_locked; }
    std::int64_t first_needed() const { return (d_decided - 2) * d_period; }

    /// Where in the input a symbol was, by its place among those given, or would have been.
    std::int64_t position_of(std::int64_t symbol) const;
    void forget_positions_before(std::int64_t symbol);

private:
    /// The state without a marker.
    static constexpr int lost = -1;

    /// The best path up to one period ends in `state`, which it entered at period `since`.
    struct segment {
        int state;
        std::int64_t since;
    };

    std::int64_t interval() const { return d_period - static_cast<std::int64_t>(d_marker.size()); }
    /// Turns many periods of the input at a time.
    class turned_input
    {
    public:
        /// Valid until the next call.
        const float* read(const symbol_history& input,
                          std::int64_t first,
                          std::int64_t count,
                          symbol_transform turn);

    private:
        symbol_transform d_turn;
        std::int64_t d_first = 0;
        std::int64_t d_end = 0;
        std::vector<float> d_symbols;
    };

    const float* turned(std::size_t turn, std::int64_t period);
    bool stays_strong(int state, std::int64_t period);
    void score_period();
    void score_all_states();
    void decide_period();

    std::vector<float> d_marker; ///< as +1 and -1
    std::int64_t d_period;
    std::vector<symbol_transform> d_turns;
    /// Of each turn, if it is among them: its sums are the same, negated.
    std::vector<std::size_t> d_inverses;
    const symbol_history& d_input;
    std::int64_t d_lag;

    std::vector<float> d_metrics;     ///< by turn and place, less that of the best
    std::vector<std::int32_t> d_ages; ///< periods since each state was entered, up to a limit
    history<segment> d_best;
    std::vector<turned_input> d_scored; ///< by turn
    turned_input d_passed_on;
    std::vector<float> d_levelled;
    std::vector<float> d_sums;
    float d_shortfall = 0;            ///< of the best state's markers: a cumulative sum
    std::int64_t d_quiet_periods = 0; ///< in a row, with no change
    std::int64_t d_decided = 0;       ///< periods
    std::int64_t d_next = 0;          ///< the input position of the next marker
    std::int64_t d_given = 0;         ///< intervals
    /// By the interval from which it holds: how far the markers are from a multiple of the period.
    std::map<std::int64_t, std::int64_t> d_offsets;
    symbol_transform d_turn;
    bool d_is_locked = false;
    std::vector<float> d_symbols;
};

} // namespace gr::convcode
