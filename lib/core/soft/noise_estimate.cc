// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/soft/noise_estimate.h"

#include <algorithm>
#include <limits>
#include <stdexcept>
#include <vector>

namespace gr::convcode {
namespace {

/// Four standard deviations, if there is nothing but noise.
constexpr double spike_over_median = 6;
constexpr double root_of_2_over_pi = 0.7978845608028654;

/// The noise at which `rising` reaches `value`, by bisection.
template <class Function>
double solve(const Function& rising, double value)
{
    double low = 0.01;
    double high = 10;
    for (int round = 0; round < 16; ++round) {
        const double middle = std::sqrt(low * high);
        (rising(middle) < value ? low : high) = middle;
    }
    return low;
}

/// E[y²] / E[|y|]², as in Summers and Wilson's estimator.
double spread_at(double noise)
{
    const double mean =
        noise * root_of_2_over_pi * std::exp(-0.5 / (noise * noise)) + 1 - 2 * error_rate_at(noise);
    return (1 + noise * noise) / (mean * mean);
}

} // namespace

noise_estimate::noise_estimate(symbol_view given)
{
    std::vector<float> magnitudes(given.size);
    given.copy_as_floats(magnitudes.data());
    for (const float symbol : magnitudes) {
        if (std::abs(symbol) > 0) {
            magnitudes[symbols++] = std::min(std::abs(symbol), std::numeric_limits<float>::max());
        }
    }
    magnitudes.resize(symbols);
    if (symbols == 0) {
        noise = solve(spread_at, std::numeric_limits<double>::infinity());
        return;
    }
    const auto median = magnitudes.begin() + static_cast<std::ptrdiff_t>(symbols / 2);
    std::nth_element(magnitudes.begin(), median, magnitudes.end());
    is_hard = std::all_of(magnitudes.begin(), magnitudes.end(),
                          [&](float magnitude) { return magnitude == *median; });

    double mean = 0;
    for (const double magnitude : magnitudes) {
        const double clipped = std::min(magnitude, spike_over_median * *median);
        mean += clipped;
        power += clipped * clipped;
    }
    mean /= static_cast<double>(symbols);
    power /= static_cast<double>(symbols);
    noise = solve(spread_at, power / (mean * mean));
}

void check_noise(double noise)
{
    if (!(noise >= 1e-3 && noise <= 1e3)) {
        throw std::invalid_argument("noise is the standard deviation on symbols of +-1, and must "
                                    "be 0.001 to 1000");
    }
}

double error_rate_at(double noise) { return std::erfc(std::sqrt(0.5) / noise) / 2; }

double noise_at(double error_rate) { return solve(error_rate_at, error_rate); }

} // namespace gr::convcode
