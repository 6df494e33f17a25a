// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/convcode/scheme.h>
#include <gnuradio/convcode/symbols.h>

#include <cstdint>
#include <limits>
#include <tuple>

// A stream is decoded as overlapping windows that know nothing of each other, so that many
// can be in flight at once:
//
//     | lead-in | payload          | lead-out |
//                        | lead-in | payload          | lead-out |
//
// Path metrics settle during the lead-in, survivors merge during the lead-out, and only the
// payload's bits are kept. Windows stand at fixed places in the stream, so the output does
// not depend on how the symbols arrive.
namespace gr::convcode {

struct window_shape {
    int steps; ///< all three parts
    int lead_in;
    int payload;
    bool starts_at_zero;
    bool ends_with_tail;

    bool operator==(const window_shape& other) const
    {
        return std::tie(steps, lead_in, payload, starts_at_zero, ends_with_tail) ==
               std::tie(other.steps, other.lead_in, other.payload, other.starts_at_zero,
                        other.ends_with_tail);
    }
};

/// One piece of work for a decoder.
struct window {
    window_shape shape;
    symbol_view symbols;
    std::uint64_t position; ///< of its first code bit, for the puncture pattern
    std::uint8_t* bits;     ///< receives the payload
};

/// Where a window stands in its frame or stream.
struct window_place {
    window_shape shape;
    std::uint64_t first_step;

    std::uint64_t end_step() const { return first_step + shape.steps; }
    std::uint64_t first_payload_step() const { return first_step + shape.lead_in; }
};

/// Cuts frames and streams into windows.
class window_grid
{
public:
    /// The length of a stream that has not ended yet.
    static constexpr std::uint64_t endless = std::numeric_limits<std::uint64_t>::max();

    /// Throws std::invalid_argument if `max_delay` bits leave no room for a window.
    window_grid(const scheme& scheme, int max_delay);

    /// Steps after which survivors have merged, for all practical purposes.
    int depth() const { return d_depth; }
    /// The windows of a frame that has `steps` steps. The last takes all that is left.
    std::uint64_t count(std::uint64_t steps) const;
    window_place place(std::uint64_t index, std::uint64_t steps) const;

private:
    int d_depth;
    int d_payload;
    int d_lead_out;
    int d_tail_steps;
    bool d_starts_at_zero;
};

} // namespace gr::convcode
