// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/soft/metric_rows.h"
#include "core/soft/path_sum.h"

#include <gnuradio/convcode/code.h>

#include <array>
#include <cstdint>
#include <vector>

namespace gr::convcode {

/// The arguments of trellis_passes::forward, backward or both_ways; the others are null.
struct butterfly_job {
    const float* soft_input;
    std::size_t steps;
    float* forward;
    float* backward;
    const float* known_forward; ///< what `llrs` are decided with
    float* llrs;
};

/// The vector form of trellis_passes, for one shift register. Each lane has a butterfly:
///
///     even: 2j     ──┬─▶ j             :low
///     odd:  2j + 1 ──┴─▶ j + states/2  :high
///
/// Labels are linear in the state, so a lane's label is its vector's first label XOR a constant
/// of the lane, and negating that lane's soft input makes up for the constant. A step thus costs
/// every label once, as a vector, and each branch looks its own up.
struct butterfly_passes {
    static constexpr int max_lanes = 16;
    static constexpr int max_width = 7;

    /// Leaves can_run() false for a code of another shape.
    butterfly_passes(const code& code, path_sum sum);

    bool can_run() const;
    /// Returns what a forward pass alone took off its metrics.
    double run(const butterfly_job& job) const;

    path_sum sum;
    int width;
    /// One register without feedback, so that a state shows the input that led to it.
    bool is_feed_forward;
    /// The oldest bit is fed back, so even→low has the input of odd→high, not of odd→low.
    bool feeds_oldest_back = false;
    /// By butterfly: the labels of even→low, even→high, odd→low and odd→high.
    std::vector<std::array<std::uint8_t, 4>> labels;
    /// The same without the input, for soft input whose priors are all zero.
    std::vector<std::array<std::uint8_t, 4>> output_labels;
    /// If there are two outputs, and opposite branches send the same: by butterfly, the bytes of
    /// even→low's cost among a step's four; then the same for even→high.
    std::vector<std::uint32_t> shuffles;
    /// By butterfly: the input of even→low, as 0 or 1.
    std::vector<float> low_inputs;
    /// By place in the soft input and lane: -1 where it is negated, else 1.
    std::array<std::array<float, max_lanes>, max_width> signs{};
};

} // namespace gr::convcode
