// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/soft/soft_input.h"

#include <vector>

namespace gr::convcode {

/// One frame as a tree of paths from state zero, scored by the Fano metric.
///
/// The metric of a path is log2 of the odds that it was sent, against symbols of random sign.
/// It rises along the right path and falls along wrong ones, so paths of any lengths compare.
class code_tree
{
public:
    struct child {
        float gain; ///< of the metric
        std::uint32_t state;
        std::uint32_t input;
    };
    /// Room for the children of any node.
    static constexpr std::size_t max_children = 1U << max_inputs;

    /// `frame.scale` must make log-likelihood ratios of the symbols.
    code_tree(const scheme& scheme, const soft_frame& frame, std::size_t bits);

    std::size_t steps() const { return d_agreeing_gains.size(); }
    /// One, in the tail.
    std::uint32_t children(std::size_t step) const
    {
        return step < d_data_steps ? 1U << d_code.inputs() : 1;
    }
    /// Writes the children of a node, the best first.
    void expand(std::size_t step, std::uint32_t state, child* sorted) const;
    /// The symbols whose signs contradict a whole path, given as its inputs.
    std::size_t count_errors(const std::vector<std::uint8_t>& inputs) const;

private:
    const code& d_code;
    std::size_t d_data_steps;
    int d_width;
    std::vector<float> d_soft_input;     ///< in bits, not nats
    std::vector<float> d_agreeing_gains; ///< by step: of a branch that contradicts nothing
};

} // namespace gr::convcode
