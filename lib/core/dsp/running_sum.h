// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/split.h"

#include <cmath>

namespace gr::convcode::dsp {

/// Integrates a real signal between any two places: an integrate-and-dump filter.
///
/// Sample i stands for the time from i - 1/2 to i + 1/2. Before the first, the signal is zero.
class running_sum
{
public:
    running_sum() : d_sums(0) { d_sums.append(0); }

    void append(const float* values, index count)
    {
        double total = d_sums[d_sums.end() - 1];
        double* out = d_sums.extend(count);
        for (index i = 0; i < count; ++i) {
            out[i] = total += values[i];
        }
    }

    /// The last place that between() takes.
    double end() const { return static_cast<double>(d_sums.end()) - 2; }

    float between(double from, double to) const
    {
        return static_cast<float>(until(to) - until(from));
    }

    void forget_before(double place) { d_sums.forget_before(static_cast<index>(place) - 1); }

private:
    double until(double place) const
    {
        place = std::max(place + 0.5, 0.0);
        const auto whole = static_cast<index>(place);
        const double* sums = d_sums.at(whole);
        return sums[0] + (place - static_cast<double>(whole)) * (sums[1] - sums[0]);
    }

    history<double> d_sums; ///< of the samples before each
};

} // namespace gr::convcode::dsp
