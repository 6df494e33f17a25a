// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/tcm/tcm_code.h"

namespace gr::convcode {

/// Turns bits into points, piece by piece, from state zero.
class tcm_encoder
{
public:
    explicit tcm_encoder(tcm_code code) : d_code(std::move(code)) {}

    const tcm_code& code() const { return d_code; }
    /// Reads bits_per_symbol() bits, the LSBs of bytes, for each of `count` symbols.
    void encode(const std::uint8_t* bits, std::size_t count, std::complex<float>* symbols);
    /// Writes the code's tail_steps() symbols that lead to state zero. Their uncoded bits are 0.
    void terminate(std::complex<float>* symbols);
    void reset() { d_state = d_previous_input = 0; }

private:
    std::complex<float> send(std::uint32_t input, std::uint32_t uncoded);

    tcm_code d_code;
    std::uint32_t d_state = 0;
    std::uint32_t d_previous_input = 0;
};

} // namespace gr::convcode
