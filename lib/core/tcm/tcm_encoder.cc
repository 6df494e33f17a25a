// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/tcm/tcm_encoder.h"

#include "core/codes/bits.h"

namespace gr::convcode {

std::complex<float> tcm_encoder::send(std::uint32_t input, std::uint32_t uncoded)
{
    const branch& taken = d_code.table().at(d_state, input);
    d_state = taken.next_state;
    d_previous_input = input;
    return d_code.point(taken.output, uncoded);
}

void tcm_encoder::encode(const std::uint8_t* bits, std::size_t count, std::complex<float>* symbols)
{
    const int inputs = d_code.code().inputs();
    for (std::size_t symbol = 0; symbol < count; ++symbol) {
        std::uint32_t word = 0;
        for (int bit = 0; bit < d_code.bits_per_symbol(); ++bit) {
            word |= (*bits++ & 1U) << bit;
        }
        const std::uint32_t sum = word + (d_code.is_differential() ? d_previous_input : 0);
        symbols[symbol] = send(sum & ((1U << inputs) - 1), word >> inputs);
    }
}

void tcm_encoder::terminate(std::complex<float>* symbols)
{
    const convcode::code& code = d_code.code();
    for (int left = code.tail_steps(); left > 0; --left) {
        *symbols++ = send(reverse_bits(code.tail_input(d_state, left), code.inputs()), 0);
    }
}

} // namespace gr::convcode
