// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/convcode/bcjr.h>
#include <gnuradio/convcode/scheme.h>
#include <gnuradio/convcode/symbols.h>

#include <algorithm>
#include <cstddef>
#include <cstdint>

// The *soft input* of a step is n + k floats: its depunctured symbols, then the priors of its
// bits. The *label* of a branch is its n outputs, then its k inputs, the first as the MSB.
// A branch costs the magnitudes of the soft input that its label contradicts. So the right path
// never pays for a spike or a pinned bit, and its metric keeps its precision.
namespace gr::convcode {

/// The cost of contradicting a pinned bit. It is finite, so that differences stay numbers.
constexpr float impossible = 1e30F;

inline bool is_impossible(double cost) { return cost > impossible / 8; }

inline float branch_cost(const float* soft_input, int width, std::uint32_t label)
{
    float cost = 0;
    for (int index = 0; index < width; ++index) {
        const auto bit = static_cast<float>((label >> (width - 1 - index)) & 1U);
        cost += std::max(0.0F, soft_input[index] * (1 - 2 * bit));
    }
    return cost;
}

inline bool starts_at_zero(const scheme& scheme)
{
    return scheme.termination() == termination::terminated ||
           scheme.termination() == termination::truncated;
}

/// Writes the soft input of `steps` steps. `part` begins at step `first_step` of its frame, and
/// has priors for its first `prior_steps` steps.
void gather_soft_input(const scheme& scheme,
                       const soft_frame& part,
                       std::uint64_t first_step,
                       std::size_t steps,
                       std::size_t prior_steps,
                       float* soft_input);

} // namespace gr::convcode
