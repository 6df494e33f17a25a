// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/split.h"

namespace gr::convcode::dsp {

/// Estimates the signal-to-noise ratio of antipodal values from their second and fourth moments.
class m2m4_estimator
{
public:
    /// Values that are measured together, at one level.
    static constexpr index group = 128;

    void add(const float* values);
    /// Signal power over noise power, in the latest few thousand values. NaN before the first.
    double snr() const;

private:
    std::array<float, 64> d_kurtoses{}; ///< a ring, with one for each group
    index d_groups = 0;
};

} // namespace gr::convcode::dsp
