// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/convcode/api.h>
#include <gnuradio/convcode/scheme.h>

#include <cstddef>
#include <cstdint>

namespace gr::convcode {

/// Encodes a stream piece by piece, without puncturing. Bits are the LSBs of bytes.
class CONVCODE_API stream_encoder
{
public:
    explicit stream_encoder(convcode::code code, std::uint32_t state = 0);

    /// Reads steps * k bits and writes steps * n code bits.
    void encode(const std::uint8_t* bits, std::size_t steps, std::uint8_t* code_bits);
    /// Writes the tail, tail_steps() * n code bits, which leaves the state at zero.
    void terminate(std::uint8_t* code_bits);

    const convcode::code& code() const { return d_code; }
    std::uint32_t state() const { return d_state; }

private:
    convcode::code d_code;
    std::uint32_t d_state;
};

/// Encodes and punctures one frame into scheme.frame_symbols(count) code bits.
///
/// Throws std::invalid_argument if no frame has `count` bits.
CONVCODE_API void
encode_frame(const scheme& scheme, const std::uint8_t* bits, std::size_t count, std::uint8_t* sent);

} // namespace gr::convcode
