// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/convcode/tcm.h>

namespace gr::convcode {

/// Turns bits into points, piece by piece, from state zero.
class tcm_encoder
{
public:
    explicit tcm_encoder(tcm_code code) : d_code(std::move(code)) {}

    const tcm_code& code() const { return d_code; }
    /// Reads step_bits() bits, the LSBs of bytes, and writes step_symbols(), for each step.
    void encode(const std::uint8_t* bits, std::size_t steps, std::complex<float>* symbols);
    /// Writes the code's tail_steps() steps that lead to state zero. Their uncoded bits are 0.
    /// Pairs of points only run on for so long, since a turn would change that state anyway.
    void terminate(std::complex<float>* symbols);
    void reset() { d_state = d_previous_word = 0; }

private:
    void send(std::uint32_t word, std::complex<float>* symbols);

    tcm_code d_code;
    std::uint32_t d_state = 0;
    std::uint32_t d_previous_word = 0;
};

} // namespace gr::convcode
