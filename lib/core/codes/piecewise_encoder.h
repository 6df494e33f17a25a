// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/convcode/encoder.h>

#include <cstdint>
#include <vector>

namespace gr::convcode {

/// Encodes back-to-back frames in pieces that may begin and end anywhere, even inside a tail.
///
/// A tail-biting frame begins with its own end, so only those must come whole.
class piecewise_encoder
{
public:
    /// `frame_bits` = 0 is one endless frame. Throws std::invalid_argument if there is no such
    /// frame; encode() never throws.
    piecewise_encoder(const code& code, termination termination, std::uint64_t frame_bits);

    /// The steps of every piece are a multiple of this.
    std::uint64_t step_multiple() const;
    /// Bits that the first `steps` steps of the stream take; steps of a tail take none.
    std::uint64_t bits_in(std::uint64_t steps) const;
    /// The step that takes bit number `bit`.
    std::uint64_t step_of(std::uint64_t bit) const;
    /// Bits that the next `steps` steps take.
    std::uint64_t bits_for(std::uint64_t steps) const
    {
        return bits_in(d_step + steps) - bits_in(d_step);
    }
    int outputs() const { return d_scheme.code().outputs(); }

    /// Reads bits_for(steps) bits and writes steps * n code bits.
    void encode(const std::uint8_t* bits, std::uint64_t steps, std::uint8_t* code_bits);

private:
    /// Stops at the end of a frame's bits or of its tail; returns the steps taken.
    std::uint64_t
    encode_part(const std::uint8_t* bits, std::uint64_t steps, std::uint8_t* code_bits);

    scheme d_scheme;
    stream_encoder d_encoder;
    std::uint64_t d_data_steps;  ///< in a frame
    std::uint64_t d_frame_steps; ///< with the tail
    std::uint64_t d_step = 0;
    std::vector<std::uint8_t> d_tail;
};

} // namespace gr::convcode
