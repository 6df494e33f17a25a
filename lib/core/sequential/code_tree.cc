// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/sequential/code_tree.h"

#include <cmath>

namespace gr::convcode {
namespace {

constexpr float bits_per_nat = 1.442695F;
/// The work to get past a wrong symbol grows as 2 to the power of its cost. So none is trusted
/// beyond odds of 2^11, whatever its size.
constexpr float dearest_symbol = 11;

} // namespace

code_tree::code_tree(const scheme& scheme, const soft_frame& frame, std::size_t bits)
    : d_code(scheme.code()),
      d_data_steps(bits / d_code.inputs()),
      d_width(d_code.inputs() + d_code.outputs()),
      d_soft_input(scheme.frame_steps(bits) * d_width),
      d_agreeing_gains(scheme.frame_steps(bits))
{
    gather_soft_input(scheme, frame, 0, steps(), 0, d_soft_input.data());
    for (std::size_t step = 0; step < steps(); ++step) {
        // Each bit halves the prior of a path. An erased symbol adds nothing.
        float gain = step < d_data_steps ? -static_cast<float>(d_code.inputs()) : 0;
        for (int output = 0; output < d_code.outputs(); ++output) {
            float& odds = d_soft_input[step * d_width + output];
            odds = std::clamp(odds * bits_per_nat, -dearest_symbol, dearest_symbol);
            gain += 1 - std::log2(1 + std::exp2(-std::abs(odds)));
        }
        d_agreeing_gains[step] = gain;
    }
}

void code_tree::expand(std::size_t step, std::uint32_t state, child* sorted) const
{
    for (std::uint32_t count = 0; count < children(step); ++count) {
        const std::uint32_t input =
            step < d_data_steps ? count
                                : d_code.tail_input(state, static_cast<int>(steps() - step));
        const branch taken = d_code.step(state, input);
        const float gain = d_agreeing_gains[step] - branch_cost(&d_soft_input[step * d_width],
                                                                d_code.outputs(), taken.output);
        std::uint32_t place = count;
        for (; place > 0 && sorted[place - 1].gain < gain; --place) {
            sorted[place] = sorted[place - 1];
        }
        sorted[place] = { gain, taken.next_state, input };
    }
}

std::size_t code_tree::count_errors(const std::vector<std::uint8_t>& inputs) const
{
    const int outputs = d_code.outputs();
    std::size_t errors = 0;
    branch taken{ 0, 0 };
    for (std::size_t step = 0; step < steps(); ++step) {
        taken = d_code.step(taken.next_state, inputs[step]);
        for (int output = 0; output < outputs; ++output) {
            const float* odds = &d_soft_input[step * d_width + output];
            errors += branch_cost(odds, 1, taken.output >> (outputs - 1 - output)) > 0 ? 1 : 0;
        }
    }
    return errors;
}

} // namespace gr::convcode
