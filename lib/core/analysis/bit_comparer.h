// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/history.h"

#include <deque>
#include <optional>

namespace gr::convcode {

/// Counts the errors in a stream of bits against the one that was sent, whatever its delay and
/// polarity, and finds these again after a slip.
///
/// Bits before the first match are not counted. After it all are, so a lost signal shows as an
/// error rate of one half.
class bit_comparer
{
public:
    struct alignment {
        std::int64_t delay = 0; ///< received bit i is reference bit i - delay
        bool inverted = false;
    };
    struct totals {
        std::int64_t bits = 0;
        std::int64_t errors = 0;
        std::int64_t slips = 0;
        alignment latest;
        bool locked = false;
    };
    enum stream { reference, received };

    /// The delay may be, and may jump by, `max_delay` either way. A rate is that of the latest
    /// `window` bits.
    bit_comparer(std::int64_t max_delay, std::int64_t window);

    /// Whether there is room for more of a stream.
    bool wants(stream which) const;
    /// Takes bits, one a byte.
    void push(stream which, const std::uint8_t* bits, std::size_t count);
    void end(stream which) { d_has_ended[which] = true; }
    /// Compares all that it can, and appends the rates that are due: 16 in each window, since
    /// the sinks of GNU Radio wait for that many items.
    void run(std::vector<float>& rates);

    /// Whether a stream has ended, and all that could be compared has been.
    bool is_finished() const { return d_is_finished; }
    /// Received bits that were passed over before the first match.
    std::int64_t unmatched() const { return d_has_matched ? 0 : d_position; }
    const totals& so_far() const { return d_totals; }

private:
    bool step(std::vector<float>& rates);
    bool holds_reference_for(std::int64_t place) const;
    /// The received bits up to which the reference is there.
    std::int64_t end_under(alignment guess) const;
    bool differs(std::int64_t place, alignment guess) const;
    std::int64_t errors_in(std::int64_t first, std::int64_t end, alignment guess) const;
    std::optional<alignment>
    search(std::int64_t first, std::int64_t end, std::int64_t lowest, std::int64_t highest) const;
    void realign(alignment next, std::int64_t latest, std::vector<float>& rates);
    void follow_the_lead();
    float next_rate();
    void count_until(std::int64_t end, std::vector<float>& rates);

    std::int64_t d_max_delay;
    std::int64_t d_window;
    std::int64_t d_stride; ///< bits from one rate to the next
    history<std::uint8_t> d_bits[2];
    bool d_has_ended[2] = {};
    std::int64_t d_position = 0; ///< the first received bit that is not counted yet
    std::int64_t d_next_wide_search = 0;
    std::int64_t d_last_hope = 0; ///< the latest match, or fresh start
    /// While a wide search waits for more of the reference: the highest delay that is left.
    std::optional<std::int64_t> d_unsearched;
    bool d_has_matched = false;
    bool d_is_finished = false;
    std::deque<totals> d_at_rates{ totals{} }; ///< of the latest window
    totals d_totals;
};

} // namespace gr::convcode
