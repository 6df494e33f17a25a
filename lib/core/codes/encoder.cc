// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/codes/bits.h"

#include "core/vectorised.h"

#include <gnuradio/convcode/encoder.h>

#include <algorithm>
#include <array>
#include <stdexcept>

namespace gr::convcode {
namespace {

/// Steps encoded at a time, so that the buffers stay in the first-level cache.
constexpr std::size_t slice_steps = 1024;

std::uint32_t read_input(const std::uint8_t* bits, int count)
{
    std::uint32_t input = 0;
    for (int bit = 0; bit < count; ++bit) {
        input = (input << 1) | (bits[bit] & 1U);
    }
    return input;
}

std::uint32_t
send_step(const code& code, std::uint32_t state, std::uint32_t input, std::uint8_t* code_bits)
{
    const branch taken = code.step(state, input);
    for (int output = 0; output < code.outputs(); ++output) {
        code_bits[output] = (taken.output >> (code.outputs() - 1 - output)) & 1U;
    }
    return taken.next_state;
}

using output_planes = std::array<std::array<std::uint8_t, slice_steps>, max_outputs>;

void interleave(const output_planes& planes,
                std::size_t outputs,
                std::size_t steps,
                std::uint8_t* code_bits)
{
    if (outputs == 2) { // the common case, in a form that compilers vectorise
        for (std::size_t step = 0; step < steps; ++step) {
            code_bits[2 * step] = planes[0][step];
            code_bits[2 * step + 1] = planes[1][step];
        }
        return;
    }
    for (std::size_t output = 0; output < outputs; ++output) {
        for (std::size_t step = 0; step < steps; ++step) {
            code_bits[step * outputs + output] = planes[output][step];
        }
    }
}

/// One register as a filter: each output is the XOR of delayed copies of the whole slice.
std::uint32_t filter_slice(const code& code,
                           std::uint32_t state,
                           const std::uint8_t* bits,
                           std::size_t steps,
                           std::uint8_t* code_bits)
{
    const shift_register& reg = code.registers().front();
    const int memory = code.memory();
    std::array<std::uint8_t, max_constraint_length + slice_steps> contents; // oldest first
    for (int bit = 0; bit < memory; ++bit) {
        contents[bit] = (state >> bit) & 1U;
    }
    if (reg.feedback == 0) {
        std::transform(bits, bits + steps, &contents[memory],
                       [](std::uint8_t bit) { return bit & 1U; });
    } else {
        for (std::size_t step = 0; step < steps; ++step) {
            const std::uint32_t newest = (bits[step] & 1U) ^ parity(state & reg.feedback);
            contents[memory + step] = newest;
            state = ((newest << memory) | state) >> 1;
        }
    }

    vectorised([&, steps] {
        output_planes planes;
        for (int output = 0; output < code.outputs(); ++output) {
            std::uint8_t* plane = planes[output].data();
            std::fill_n(plane, steps, code.is_inverted(output) ? 1 : 0);
            for (std::uint32_t taps = reg.generators[output]; taps != 0; taps &= taps - 1) {
                std::transform(plane, plane + steps, &contents[trailing_zeros(taps)], plane,
                               std::bit_xor<>());
            }
        }
        interleave(planes, code.outputs(), steps, code_bits);
    });
    return reverse_bits(read_input(&contents[steps], memory), memory);
}

std::uint32_t encode_steps(const code& code,
                           std::uint32_t state,
                           const std::uint8_t* bits,
                           std::size_t steps,
                           std::uint8_t* code_bits)
{
    const std::size_t stride = code.is_single_register() ? slice_steps : 1;
    for (std::size_t step = 0; step < steps; step += stride) {
        const std::uint8_t* input = bits + step * code.inputs();
        std::uint8_t* output = code_bits + step * code.outputs();
        state = code.is_single_register()
                    ? filter_slice(code, state, input, std::min(stride, steps - step), output)
                    : send_step(code, state, read_input(input, code.inputs()), output);
    }
    return state;
}

void encode_tail(const code& code, std::uint32_t state, std::uint8_t* code_bits)
{
    for (int left = code.tail_steps(); left > 0; --left, code_bits += code.outputs()) {
        state = send_step(code, state, code.tail_input(state, left), code_bits);
    }
}

std::uint32_t
final_state(const code& code, std::uint32_t state, const std::uint8_t* bits, std::size_t steps)
{
    for (std::size_t step = 0; step < steps; ++step) {
        state = code.step(state, read_input(bits + step * code.inputs(), code.inputs())).next_state;
    }
    return state;
}

/// The one state that these bits lead back to.
std::uint32_t tailbiting_state(const code& code, const std::uint8_t* bits, std::size_t steps)
{
    if (code.is_feed_forward()) {
        const std::size_t last = code.tail_steps();
        return final_state(code, 0, bits + (steps - last) * code.inputs(), last);
    }
    std::vector<std::uint32_t> closing;
    const std::uint32_t states = code.to_trellis().states();
    for (std::uint32_t state = 0; state < states; ++state) {
        if (final_state(code, state, bits, steps) == state) {
            closing.push_back(state);
        }
    }
    if (closing.size() != 1) {
        throw std::invalid_argument(
            "this recursive code has no tail-biting frame of " +
            std::to_string(steps * code.inputs()) +
            " bits: the length must not be a multiple of its feedback's period");
    }
    return closing.front();
}

} // namespace

stream_encoder::stream_encoder(convcode::code code, std::uint32_t state)
    : d_code(std::move(code)), d_state(state)
{
    const bool is_table = d_code.registers().empty();
    if (state >= (is_table ? d_code.to_trellis().states() : 1U << d_code.memory())) {
        throw std::invalid_argument("this code has no state " + std::to_string(state));
    }
}

void stream_encoder::encode(const std::uint8_t* bits, std::size_t steps, std::uint8_t* code_bits)
{
    d_state = encode_steps(d_code, d_state, bits, steps, code_bits);
}

void stream_encoder::terminate(std::uint8_t* code_bits)
{
    encode_tail(d_code, d_state, code_bits);
    d_state = 0;
}

void encode_frame(const scheme& scheme,
                  const std::uint8_t* bits,
                  std::size_t count,
                  std::uint8_t* sent)
{
    const code& code = scheme.code();
    const std::size_t outputs = code.outputs();
    const std::size_t steps = scheme.frame_steps(count) - scheme.tail_steps();
    const bool is_tailbiting = scheme.termination() == termination::tailbiting && steps > 0;
    std::uint32_t state = is_tailbiting ? tailbiting_state(code, bits, steps) : 0;

    std::array<std::uint8_t, slice_steps * max_outputs> code_bits;
    for (std::size_t step = 0; step < steps; step += slice_steps) {
        const std::size_t slice = std::min(slice_steps, steps - step);
        state = encode_steps(code, state, bits + step * code.inputs(), slice, code_bits.data());
        sent += scheme.pattern().puncture(code_bits.data(), slice * outputs, step * outputs, sent);
    }
    if (scheme.tail_steps() > 0) {
        encode_tail(code, state, code_bits.data());
        scheme.pattern().puncture(code_bits.data(), scheme.tail_steps() * outputs, steps * outputs,
                                  sent);
    }
}

} // namespace gr::convcode
