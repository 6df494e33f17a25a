// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/analysis/bpsk_channel.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <stdexcept>
#include <string>

namespace gr::convcode {
namespace {

/// For 2 to 8 bits, in standard deviations of the noise: the step of the uniform quantiser
/// that distorts a Gaussian least.
constexpr std::array<float, 7> quantiser_steps = { 0.996F, 0.586F, 0.335F, 0.188F,
                                                   0.104F, 0.057F, 0.031F };

} // namespace

bpsk_channel::bpsk_channel(float sigma, int decision_bits)
    : d_sigma(sigma), d_decision_bits(decision_bits)
{
    if (!std::isnormal(sigma) || sigma < 0) {
        throw std::invalid_argument("the noise's standard deviation must be positive and finite");
    }
    if (decision_bits < unquantised || decision_bits > max_decision_bits) {
        throw std::invalid_argument("decisions have 1 to " + std::to_string(max_decision_bits) +
                                    " bits, not " + std::to_string(decision_bits));
    }
}

void bpsk_channel::send(const random_frame& frame,
                        const std::uint8_t* code_bits,
                        std::size_t count,
                        float* symbols) const
{
    draw_gaussian(frame, count, symbols);
    const float sigma = d_sigma;
    for (std::size_t index = 0; index < count; ++index) {
        symbols[index] = sigma * symbols[index] + static_cast<float>(2 * code_bits[index] - 1);
    }
    if (d_decision_bits != unquantised) {
        quantise(symbols, count);
    }
}

/// Levels lie midway between multiples of the step, so that none is zero.
void bpsk_channel::quantise(float* symbols, std::size_t count) const
{
    const float step = d_decision_bits == 1 ? 2 : d_sigma * quantiser_steps[d_decision_bits - 2];
    const auto top_level = static_cast<float>((1 << (d_decision_bits - 1)) - 1);
    const float per_step = 1 / step;
    for (std::size_t index = 0; index < count; ++index) {
        const auto level =
            static_cast<int>(std::min(top_level, std::fabs(symbols[index]) * per_step));
        symbols[index] = std::copysign((static_cast<float>(level) + 0.5F) * step, symbols[index]);
    }
}

} // namespace gr::convcode
