// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/split.h"

namespace gr::convcode::dsp {

/// Values that lie at middle + half or middle - half, with some noise.
struct two_levels {
    float middle = 0;
    float half = 0;
    float variance = 0; ///< about the nearer level
    float minority = 0; ///< how many values are at the rarer level

    /// How far the eye is open, as a ratio of powers. Gaussian noise gives 1.75, and a sine 4.3.
    float eye() const { return half * half / (variance + tiny); }
    float power() const { return half * half + variance; }
};

/// Fits two levels to some values, however unevenly those are shared between them.
class level_fitter
{
public:
    level_fitter(const float* values, index count);

    float mean() const { return d_mean; }
    float variance() const { return d_variance; }

    /// The best levels, by Lloyd's algorithm.
    two_levels fit() const;
    /// The means of the values to each side of `prior.middle`. The distance between them is pulled
    /// towards the prior's with the weight of that many values, which settles it in a run.
    two_levels refit(const two_levels& prior, float weight = 0) const;

private:
    const float* d_values;
    index d_count;
    float d_mean;
    float d_variance;
};

/// Follows the two levels of a signal from cell to cell, also through long runs of one of them.
class level_follower
{
public:
    /// A cell shows its levels by itself with an eye of `opening_eye`, and `least_minority` values
    /// at each.
    level_follower(float opening_eye, float least_minority)
        : d_opening_eye(opening_eye), d_least_minority(least_minority)
    {
    }

    /// Where no two levels show, this is the cell's mean and variance, and `half` is zero. In
    /// silence the variance is too.
    two_levels next(const float* values, index count);

private:
    two_levels measure(const float* values, index count) const;

    float d_opening_eye;
    float d_least_minority;
    two_levels d_last;
    index d_showings = 0; ///< cells that have shown both of those levels
};

} // namespace gr::convcode::dsp
