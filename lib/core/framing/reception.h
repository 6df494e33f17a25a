// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/convcode/code.h>

#include <cstddef>
#include <cstdint>
#include <vector>

namespace gr::convcode {

/// One frame as the first Viterbi pass left it, from its marker's first bit on.
struct reception {
    const std::uint8_t* line_bits;
    /// n a step, aligned, depunctured and finite. Null if there are none to go back to.
    const float* symbols;
    /// The frame's bits, and perhaps some that follow.
    std::size_t steps;
    bool inverted = false;
    /// The steps that follow begin with another marker.
    bool marker_follows = false;
};

/// How well symbols agree with the code bits of the path that was decoded from them.
struct channel_fit {
    /// The part of the symbols' summed magnitude that contradicts the path; 1 in silence.
    double misfit = 1;
    /// The part of all symbols that is not erased or punctured.
    double density = 0;
    double amplitude = 0;
    double variance = 0;
    /// The magnitude at which spikes were clipped.
    float limit = 0;

    double esn0() const { return amplitude * amplitude / (2 * variance); }
};

/// The code bits of `steps` line bits, as +1 and -1, for a feed-forward code of rate 1/n.
/// The first K-1 steps depend on earlier bits, so they are 0.
std::vector<float> expected_symbols(const code& code, const std::uint8_t* bits, std::size_t steps);

/// Compares `expected` with as many symbols.
channel_fit measure_fit(const std::vector<float>& expected, const float* symbols);

/// The symbols as log-likelihood ratios, under a fit that has some signal in it.
std::vector<float> to_llrs(const channel_fit& fit, const float* symbols, std::size_t count);

} // namespace gr::convcode
