// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/soft/butterfly_passes.h"
#include "core/soft/soft_input.h"

#include <optional>
#include <vector>

namespace gr::convcode {

/// The forward and backward recursions over any trellis, in floating point.
///
/// Metrics are costs, a float a state, numbered as in `code`. One register of K >= 4 with up to
/// six outputs runs on vectors; under max-log, its results equal the scalar ones to the bit.
class trellis_passes
{
public:
    struct arrival {
        std::uint32_t from;
        std::uint32_t label;
    };
    struct arrival_range {
        const arrival* first;
        const arrival* last;
        const arrival* begin() const { return first; }
        const arrival* end() const { return last; }
    };

    /// Throws std::invalid_argument for a trellis beyond max_trellis_memory.
    trellis_passes(const code& code, path_sum sum);

    std::size_t states() const { return d_states; }
    /// Soft inputs per step.
    int width() const { return d_width; }
    path_sum sum() const { return d_sum; }
    arrival_range arrivals(std::uint32_t state) const
    {
        return { d_arrivals.data() + d_first_arrival[state],
                 d_arrivals.data() + d_first_arrival[state + 1] };
    }

    /// Metrics that allow only `state`, or all states alike.
    void start_in(std::optional<std::uint32_t> state, float* metrics) const;
    /// The cost of the tail from each state, given the soft input of the tail's steps.
    void tail_costs(const float* soft_input, float* metrics) const;

    /// Fills rows 1 to `steps` of `metrics` from row 0. Each row is lowered by a constant to
    /// keep it small; returns what the last row lacks.
    double forward(const float* soft_input, std::size_t steps, float* metrics) const;
    /// Takes the one row of `metrics` from after the last step to before the first. Given the
    /// rows of forward(), it also writes each bit's log-likelihood ratio, positive for 1.
    void backward(const float* soft_input,
                  std::size_t steps,
                  float* metrics,
                  const float* forward_metrics = nullptr,
                  float* llrs = nullptr) const;
    /// The ratios of forward() and then backward(), sooner. It leaves the last forward metrics in
    /// row 0 of `rows`, and spoils the other rows and `later`.
    void both_ways(
        const float* soft_input, std::size_t steps, float* rows, float* later, float* llrs) const;

private:
    void cost_labels(const float* soft_input, std::vector<float>& costs) const;

    int d_inputs;
    int d_width;
    path_sum d_sum;
    std::size_t d_states;
    std::vector<std::uint32_t> d_labels;        ///< the distinct ones
    std::vector<branch> d_branches;             ///< `output` is an index into d_labels
    std::vector<std::uint32_t> d_tail_branches; ///< [steps left - 1][state], into d_branches
    std::vector<arrival> d_arrivals;            ///< by the state that they enter
    std::vector<std::uint32_t> d_first_arrival; ///< by state, and one past the last
    butterfly_passes d_butterflies;
};

} // namespace gr::convcode
