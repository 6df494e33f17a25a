// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/convcode/symbols.h>

#include <cmath>

// *Noise* here is the standard deviation of Gaussian noise on symbols of ±1.
namespace gr::convcode {

/// What the magnitudes of BPSK symbols tell, without their bits. Spikes hardly move it.
struct noise_estimate {
    explicit noise_estimate(symbol_view symbols);

    /// What makes log-likelihood ratios of the symbols, if their noise is `assumed`.
    double llr_scale(double assumed) const
    {
        return power > 0 ? 2 / (assumed * assumed) * std::sqrt((1 + assumed * assumed) / power) : 1;
    }

    std::size_t symbols = 0; ///< those that are not erased
    double power = 0;
    double noise = 0;     ///< 0.01 to 10
    bool is_hard = false; ///< all have one magnitude, which tells nothing
};

/// Throws std::invalid_argument unless the noise is 0.001 to 1000.
void check_noise(double noise);
/// The share of hard decisions that are wrong.
double error_rate_at(double noise);
double noise_at(double error_rate);

} // namespace gr::convcode
