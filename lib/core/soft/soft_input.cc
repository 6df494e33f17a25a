// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/soft/soft_input.h"

#include <cmath>
#include <vector>

namespace gr::convcode {
namespace {

/// A million such symbols together are still far from impossible.
constexpr float strongest = 1e22F;

float clip(float value)
{
    return std::isnan(value) ? 0 : std::min(std::max(value, -strongest), strongest);
}

} // namespace

void gather_soft_input(const scheme& scheme,
                       const soft_frame& part,
                       std::uint64_t first_step,
                       std::size_t steps,
                       std::size_t prior_steps,
                       float* soft_input)
{
    const int outputs = scheme.code().outputs();
    const int inputs = scheme.code().inputs();
    std::vector<float> symbols(scheme.symbols_in(first_step + steps) -
                               scheme.symbols_in(first_step));
    part.symbols.subview(0, symbols.size()).copy_as_floats(symbols.data());
    for (float& symbol : symbols) {
        symbol = clip(symbol * part.scale);
    }
    if (!scheme.pattern().sends_all()) {
        std::vector<float> all(steps * outputs);
        scheme.pattern().depuncture(symbols.data(), all.size(), first_step * outputs, all.data());
        symbols.swap(all);
    }

    const int width = outputs + inputs;
    for (int output = 0; output < outputs; ++output) {
        for (std::size_t step = 0; step < steps; ++step) {
            soft_input[step * width + output] = symbols[step * outputs + output];
        }
    }
    const std::size_t known = part.priors != nullptr ? prior_steps : 0;
    for (int input = 0; input < inputs; ++input) {
        for (std::size_t step = 0; step < steps; ++step) {
            const float prior = step < known ? part.priors[step * inputs + input] : 0;
            soft_input[step * width + outputs + input] =
                std::isinf(prior) ? std::copysign(impossible, prior) : clip(prior);
        }
    }
}

} // namespace gr::convcode
