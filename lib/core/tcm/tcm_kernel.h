// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

namespace gr::convcode {

/// Windows that are decoded side by side. Every array of the kernel has one value for each as
/// its innermost dimension, so a vector holds one state of all windows, and any trellis runs
/// without a shuffle:
///
///     metrics:  | state 0: w0 w1 ... w7 | state 1: w0 w1 ... w7 | ...
constexpr std::size_t tcm_windows = 8;

/// A trellis-coded modulation, as the kernel walks it.
struct tcm_plan {
    /// |y - p|² / 2, less the part that all points share, is offset + real Re y + imag Im y.
    struct point_cost {
        float offset;
        float real;
        float imag;
    };
    struct alignas(4) arrival {
        std::uint8_t from;
        std::uint8_t subset;
        std::uint8_t input;
    };

    std::size_t states;
    std::size_t subsets;
    std::size_t subset_points;
    std::size_t fan_in;             ///< a state with fewer arrivals repeats its first
    std::vector<point_cost> points; ///< [subset][uncoded bits]
    std::vector<arrival> arrivals;  ///< [state][fan_in]
};

struct tcm_steps {
    std::size_t count;
    const float* symbols;    ///< [step][real, imaginary][window]
    float* metrics;          ///< [state][window]: before the steps, and then after
    std::uint8_t* survivors; ///< [step][state][window]: which arrival won
    std::uint8_t* nearest;   ///< [step][subset][window]: its nearest point, if it has several
    const float*
        costs; ///< [step][subset][window], in place of the symbols if the plan has no points
};

/// Add-compare-select for all windows. Every instruction set gives the same result.
void run_tcm_steps(const tcm_plan& plan, const tcm_steps& steps);

} // namespace gr::convcode
