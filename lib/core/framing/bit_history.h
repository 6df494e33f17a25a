// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/sync/sync_decoder.h"

#include <cstddef>
#include <cstdint>
#include <vector>

namespace gr::convcode {

/// The stretch of a decoded stream that the deframer may still look at.
///
/// A *place* counts bits from the stream's first. Silence stands before it, and after the last.
class bit_history
{
public:
    using place = std::int64_t;

    /// Keeps `outputs` symbols a bit, which may be none, and starts with `lead_in` silent bits.
    bit_history(int outputs, std::size_t lead_in);

    /// Takes a decoder's output, which has `inputs` bits a step.
    void append(const sync_output& decoded, int inputs);
    /// Takes the LSBs of bytes from another decoder.
    void append(const std::uint8_t* bits, std::size_t count);
    void append_silence(std::size_t count);
    void forget_before(place first);

    place end() const { return d_first + static_cast<place>(d_bits.size()); }
    const std::uint8_t* bits(place at) const { return &d_bits[at - d_first]; }
    /// Null if none are kept.
    const float* symbols(place at) const
    {
        return d_outputs == 0 ? nullptr : &d_symbols[(at - d_first) * d_outputs];
    }
    /// The input symbol with which a bit's step begins.
    std::uint64_t position(place at) const { return d_positions[at - d_first]; }
    bool is_locked(place first, std::size_t count) const;

private:
    int d_outputs;
    place d_first;
    std::vector<std::uint8_t> d_bits;
    std::vector<float> d_symbols;
    std::vector<std::uint64_t> d_positions;
    std::vector<std::uint8_t> d_locked;
};

} // namespace gr::convcode
