// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/split.h"

#include <array>
#include <vector>

namespace gr::convcode::modem {

using namespace dsp;

/// The BCJR algorithm on the trellis of continuous-phase FSK, whose state is the latest bit and the
/// carrier's phase.
///
/// The phase lies on a grid, and may wander from point to point. So nothing need track it, and
/// the detector is as coherent as the signal allows. A step runs from the centre of one symbol to
/// that of the next, where Gaussian pulses depend on those two bits alone.
class phase_trellis
{
public:
    static constexpr int phases = 32;
    static constexpr int samples_per_step = 4;
    /// From a steady carrier to one that is hardly coherent.
    static constexpr int wander_levels = 3;

    /// What the signal is taken to be.
    struct model {
        int turn;         ///< the modulation index, times `phases`
        double frequency; ///< of the carrier, in cycles per symbol
        int wander;
    };

    /// Takes a multiple of 16 steps. Sample j of step k is `planes[j]` + k, and lies (j + 1/2) / 4
    /// of the way to the next centre. Any level will do.
    void load(const std::array<split, samples_per_step>& planes, index steps);

    /// Of the loaded samples, up to a constant.
    double log_likelihood(const model& guess);

    /// The log-likelihood ratio of the bit at the start of each step.
    void detect(const model& guess, float* llrs);

private:
    using row = std::array<float, phases>;
    using metrics = std::array<row, 2>; ///< by the latest bit

    void correlate(const model& guess);
    row weights(int branch, index step);

    index d_steps = 0;
    std::vector<split_array> d_planes;
    std::vector<split_array> d_branches; ///< each step's correlation, by the two bits
    split_array d_mixed{ 0 };
    std::vector<metrics> d_forward;
};

} // namespace gr::convcode::modem
