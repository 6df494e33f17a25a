// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/dsp/m2m4_estimator.h"

#include "core/dsp/kernels.h"

#include <cmath>
#include <limits>
#include <numeric>

namespace gr::convcode::dsp {
namespace {

constexpr double max_snr = 1e4;

} // namespace

void m2m4_estimator::add(const float* values)
{
    std::array<float, group> squares;
    std::transform(values, values + group, squares.begin(),
                   [](float value) { return value * value; });
    const float second = kernels::sum(squares.data(), group) + tiny;
    d_kurtoses[d_groups++ % d_kurtoses.size()] =
        group * kernels::dot(squares.data(), squares.data(), group) / (second * second + tiny);
}

double m2m4_estimator::snr() const
{
    if (d_groups == 0) {
        return std::numeric_limits<double>::quiet_NaN();
    }
    // Kurtosis is 1 for antipodal symbols and 3 for Gaussian noise; a mixture tells its shares.
    // Groups far above the median hold the edge of a burst, and are left out.
    auto kurtoses = d_kurtoses;
    const index count = std::min<index>(d_groups, kurtoses.size());
    float* first = kurtoses.data();
    std::nth_element(first, first + (count - 1) / 2, first + count);
    const float fence = std::max(first[(count - 1) / 2], 2 * first[(count - 1) / 2] - 1);
    float* last =
        std::remove_if(first, first + count, [&](float kurtosis) { return kurtosis > fence; });
    const double mean = std::accumulate(first, last, 0.0) / static_cast<double>(last - first);
    const double kurtosis = mean + mean * (mean - 1) / group; // a group's own is biased low
    const double signal = std::sqrt(std::clamp((3 - kurtosis) / 2, 0.0, 1.0));
    return std::clamp(signal / (1 - signal + tiny), 1 / max_snr, max_snr);
}

} // namespace gr::convcode::dsp
