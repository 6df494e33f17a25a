// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/sync/periodic_sync.h"

#include <algorithm>
#include <cmath>

namespace gr::convcode {
namespace {

// Symbols are scaled to a mean magnitude of 1, and clipped at this.
constexpr float clip_level = 2;
/// What a marker's symbol must give for its state to gain. At rate 1/2's threshold it gives 0.85.
constexpr float marker_allowance = 0.45F;
/// Noise outweighs this in about one of 10^8 states and periods.
constexpr float change_cost = 14;
/// Marker symbols that are seen after a period before that is decided.
constexpr std::int64_t lag_symbols = 512;

} // namespace

periodic_sync::periodic_sync(const std::vector<std::uint8_t>& marker,
                             std::size_t interval,
                             std::vector<symbol_transform> turns,
                             const symbol_history& input)
    : d_marker(unpack_bits(marker)),
      d_period(static_cast<std::int64_t>(8 * marker.size() + interval)),
      d_turns(std::move(turns)),
      d_input(input),
      d_lag(lag_symbols / static_cast<std::int64_t>(8 * marker.size())),
      d_metrics(d_turns.size() * d_period, -change_cost),
      d_entered(d_metrics.size())
{
}

bool periodic_sync::step()
{
    if ((d_best.end() + 3) * d_period > d_input.end()) {
        return false;
    }
    score_period();
    if (d_best.end() > d_decided + d_lag) {
        decide_period();
    }
    return true;
}

void periodic_sync::finish()
{
    while (d_best.end() * d_period < d_input.end()) {
        score_period();
    }
    while (d_decided < d_best.end()) {
        decide_period();
    }
}

void periodic_sync::score_period()
{
    const std::int64_t now = d_best.end();
    std::vector<float> symbols;
    for (std::size_t turn = 0; turn < d_turns.size(); ++turn) {
        symbols.resize(d_period + d_marker.size());
        d_input.read(now * d_period, symbols.size(), d_turns[turn], symbols.data());
        make_finite(symbols.data(), symbols.size());
        float level = 0;
        for (const float symbol : symbols) {
            level += std::abs(symbol) / static_cast<float>(symbols.size());
        }
        for (float& symbol : symbols) {
            symbol = level > 0 ? std::clamp(symbol / level, -clip_level, clip_level) : 0;
        }
        symbols.resize(symbols.size() + marker_correlator::padding);
        const std::vector<float> sums = d_marker.sums(symbols.data(), d_period);
        const float allowance = marker_allowance * static_cast<float>(d_marker.size());
        for (std::int64_t place = 0; place < d_period; ++place) {
            const std::size_t state = turn * d_period + place;
            d_entered[state] = d_metrics[state] <= -change_cost ? now : d_entered[state];
            d_metrics[state] = std::max(d_metrics[state], -change_cost) + sums[place] - allowance;
        }
    }
    // Being lost gains nothing, and costs nothing to enter.
    const auto best = std::max_element(d_metrics.begin(), d_metrics.end());
    const float gain = std::max(*best, 0.0F);
    const auto state = static_cast<int>(best - d_metrics.begin());
    d_best.append(gain > 0 ? segment{ state, d_entered[state] } : segment{ lost, now });
    std::for_each(d_metrics.begin(), d_metrics.end(), [=](float& metric) { metric -= gain; });
}

void periodic_sync::decide_period()
{
    segment found = d_best[d_best.end() - 1];
    while (found.since > d_decided) {
        found = d_best[found.since - 1];
    }
    d_is_locked = found.state != lost;
    if (d_is_locked) { // the nearest marker in that place, so that a slip costs no interval
        const std::int64_t slip =
            found.state % d_period - d_next % d_period + d_period + d_period / 2;
        d_next += (slip % d_period + d_period) % d_period - d_period / 2;
        d_turn = d_turns[found.state / d_period];
        const std::int64_t offset = d_next - d_given * d_period;
        if (d_offsets.empty() || d_offsets.rbegin()->second != offset) {
            d_offsets[d_given] = offset;
        }
    }
    d_best.forget_before(++d_decided);

    // Slips add up, so a period now and then has no interval, or two.
    const auto size = static_cast<std::size_t>(interval());
    for (; d_next < d_decided * d_period; d_next += d_period, ++d_given) {
        d_symbols.resize(d_symbols.size() + size);
        d_input.read(d_next + static_cast<std::int64_t>(d_marker.size()), size, d_turn,
                     &d_symbols[d_symbols.size() - size]);
    }
}

std::int64_t periodic_sync::position_of(std::int64_t symbol) const
{
    const std::int64_t within = (symbol % interval() + interval()) % interval();
    const std::int64_t number = (symbol - within) / interval();
    auto holding = d_offsets.upper_bound(number);
    holding = holding == d_offsets.begin() ? holding : std::prev(holding);
    const std::int64_t offset = holding == d_offsets.end() ? 0 : holding->second;
    return (number + 1) * d_period + offset - interval() + within;
}

void periodic_sync::forget_positions_before(std::int64_t symbol)
{
    while (d_offsets.size() > 1 && std::next(d_offsets.begin())->first * interval() <= symbol) {
        d_offsets.erase(d_offsets.begin());
    }
}

} // namespace gr::convcode
