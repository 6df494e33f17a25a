// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>
#include <cstdint>

namespace gr::convcode {

/// The symbols behind some decoded bits. They are read only when a frame needs them.
class symbol_source
{
public:
    virtual ~symbol_source() = default;
    /// Writes n symbols a step: aligned, depunctured and finite. Those outside the stream are 0.
    virtual void read_symbols(std::int64_t first_step, std::size_t steps, float* symbols) const = 0;
};

/// One frame as the first Viterbi pass left it, from its marker's first bit on.
struct frame_view {
    const std::uint8_t* line_bits;
    /// The frame's bits, and perhaps some that follow.
    std::size_t bits;
    /// Null if there are no symbols to go back to.
    const symbol_source* source = nullptr;
    /// Of its first bit, among the bits of that source.
    std::int64_t place = 0;
    bool inverted = false;
    /// The bits that follow begin with another marker, in the same polarity.
    bool marker_follows = false;
    /// Null, or for each of its bits: 0 or 1 as it was sent, if other frames tell; else -1.
    const std::int8_t* known_bits = nullptr;
};

} // namespace gr::convcode
