// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/tcm/tcm_encoder.h"
#include "core/tcm/point_pairs.h"

#include "core/codes/bits.h"
#include "core/tcm/tcm_decoder.h"

#include <stdexcept>

namespace gr::convcode {

void tcm_encoder::send(std::uint32_t word, std::complex<float>* symbols)
{
    const int inputs = d_code.code().inputs();
    std::uint32_t input = word & ((1U << inputs) - 1);
    if (const point_pairs* pairs = d_code.pairs()) {
        const auto [first, second] = pairs->map(word, d_code.table().at(d_state, 0).output & 1U);
        input = pairs->subset(pairs->plane_subset(first), pairs->plane_subset(second)) >> 1;
        symbols[0] = d_code.points()[first];
        symbols[1] = d_code.points()[second];
    } else {
        symbols[0] = d_code.point(d_code.table().at(d_state, input).output, word >> inputs);
    }
    d_state = d_code.table().at(d_state, input).next_state;
    d_previous_word = word;
}

void tcm_encoder::encode(const std::uint8_t* bits, std::size_t steps, std::complex<float>* symbols)
{
    const std::uint32_t added = d_code.differential_mask();
    for (std::size_t step = 0; step < steps; ++step, symbols += d_code.step_symbols()) {
        std::uint32_t word = 0;
        for (int bit = 0; bit < d_code.step_bits(); ++bit) {
            word |= (*bits++ & 1U) << bit;
        }
        send((word & ~added) | ((word + d_previous_word) & added), symbols);
    }
}

void tcm_encoder::terminate(std::complex<float>* symbols)
{
    const convcode::code& code = d_code.code();
    for (int left = code.tail_steps(); left > 0; --left, symbols += d_code.step_symbols()) {
        send(d_code.pairs() != nullptr
                 ? 0
                 : reverse_bits(code.tail_input(d_state, left), code.inputs()),
             symbols);
    }
}

std::vector<std::complex<float>> encode_tcm(const tcm_code& code,
                                            const std::uint8_t* bits,
                                            std::size_t frames,
                                            std::size_t frame_bits,
                                            termination ends)
{
    if (frame_bits % code.step_bits() != 0) {
        throw std::invalid_argument(
            (code.pairs() != nullptr ? "a pair of symbols carries " : "a symbol carries ") +
            std::to_string(code.step_bits()) + " bits, so there is no frame of " +
            std::to_string(frame_bits));
    }
    const std::size_t steps = frame_bits / code.step_bits();
    const std::size_t data = steps * code.step_symbols();
    const std::size_t row = data + tcm_tail_symbols(code, ends);
    std::vector<std::complex<float>> symbols(frames * row);
    tcm_encoder encoder(code);
    for (std::size_t frame = 0; frame < frames; ++frame) {
        encoder.reset();
        encoder.encode(bits + frame * frame_bits, steps, symbols.data() + frame * row);
        if (row > data) {
            encoder.terminate(symbols.data() + frame * row + data);
        }
    }
    return symbols;
}

} // namespace gr::convcode
