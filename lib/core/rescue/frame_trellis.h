// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/soft/trellis_passes.h"

#include <cmath>
#include <cstddef>
#include <cstdint>
#include <vector>

namespace gr::convcode {

/// The code whose inputs are the bits before NRZ-M: the same register, with feedback 1 + D.
code with_nrzm(const code& feed_forward);

/// The soft input of a code of rate 1/n, from the log-likelihood ratios of its symbols. `known` has
/// for each step 0 or 1 as it was sent, or -1. Those bits are pinned, and may be `inverted`.
std::vector<float>
soft_input_of(const std::vector<float>& llrs, const std::vector<std::int8_t>& known, bool inverted);

/// A Viterbi pass over one frame that keeps every comparison, so that it can be questioned.
///
/// The code has one register. Soft input is as in core/soft/soft_input.h, in log-likelihood ratios.
/// Paths start and end in any state.
class frame_trellis
{
public:
    /// A branch into a state.
    struct way_in {
        std::uint32_t from;
        std::uint8_t bit;
    };
    struct comparison {
        way_in winner;
        way_in loser;
        float margin; ///< nats
    };

    explicit frame_trellis(const code& code);

    void decode(const std::vector<float>& soft_input);

    std::uint32_t states() const { return d_states; }
    /// The best path: the bit of each step, and the state after it.
    const std::vector<std::uint8_t>& bits() const { return d_bits; }
    const std::vector<std::uint32_t>& path() const { return d_path; }
    /// How much dearer than the best path it is to end in `state`.
    float end_cost(std::uint32_t state) const;
    /// The two ways to be in `state` after `step`.
    comparison compare(std::size_t step, std::uint32_t state) const
    {
        const int width = d_best.width();
        const way_in* ways = &d_ways[2 * state];
        const float* metrics = &d_metrics[step * d_states];
        float difference = metrics[ways[0].from] - metrics[ways[1].from];
        for (int i = 0; i < width; ++i) {
            difference += d_soft_input[step * width + i] * d_label_differences[state * width + i];
        }
        const int winner = difference > 0 ? 1 : 0;
        return { ways[winner], ways[1 - winner], std::abs(difference) };
    }

    /// -log2 of the summed likelihood of all paths, up to a constant that pins do not change.
    double total_cost_bits(const std::vector<float>& soft_input) const;

private:
    trellis_passes d_best;
    trellis_passes d_summed;
    std::uint32_t d_states;
    std::vector<way_in> d_ways; ///< two a state
    /// By state: each bit of its second way's label, less that of its first.
    std::vector<float> d_label_differences;
    std::vector<float> d_soft_input;
    std::vector<float> d_metrics; ///< a row before each step, and one after the last
    std::vector<std::uint8_t> d_bits;
    std::vector<std::uint32_t> d_path;
};

} // namespace gr::convcode
