// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/soft/soft_input.h"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <vector>

namespace gr::convcode {
namespace {

/// A million such symbols together are still far from impossible.
constexpr float strongest = 1e22F;

float clip(float value)
{
    return std::isnan(value) ? 0 : std::min(std::max(value, -strongest), strongest);
}

void scale_and_clip(symbol_view given, float scale, float* symbols)
{
    if (given.format != symbol_format::f32) {
        given.copy_as_floats(symbols);
        given.data = symbols;
    }
    const auto* unscaled = static_cast<const float*>(given.data);
    int wild = 0; // looking for them is much faster than clipping
#pragma GCC unroll 4
    for (std::size_t index = 0; index < given.size; ++index) {
        symbols[index] = unscaled[index] * scale;
        wild |= std::abs(symbols[index]) <= strongest ? 0 : -1;
    }
    if (wild != 0) {
        std::transform(symbols, symbols + given.size, symbols, clip);
    }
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
    scale_and_clip(part.symbols.subview(0, symbols.size()), part.scale, symbols.data());
    if (!scheme.pattern().sends_all()) {
        std::vector<float> all(steps * outputs);
        scheme.pattern().depuncture(symbols.data(), all.size(), first_step * outputs, all.data());
        symbols.swap(all);
    }
    const int width = outputs + inputs;
    if (part.priors == nullptr && outputs == 2 && inputs == 1) { // the common case
#pragma GCC unroll 8
        for (std::size_t step = 0; step < steps; ++step) {
            std::memcpy(soft_input + 3 * step, &symbols[2 * step], 2 * sizeof(float));
            soft_input[3 * step + 2] = 0;
        }
        return;
    }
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
