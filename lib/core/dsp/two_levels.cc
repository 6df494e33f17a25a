// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/dsp/two_levels.h"

#include "core/dsp/kernels.h"

#include <cmath>

namespace gr::convcode::dsp {
namespace {

/// A cell keeps the levels of the last one down to this eye. Noise of any level gives under 2.8.
constexpr float closing_eye = 3.2F;
/// The ripple on a long run may look like two small levels, but its eye stays below this.
constexpr float ripple_eye = 6.5F;
/// Levels may be ripple if they are this many times smaller than those that are followed.
constexpr float ripple_ratio = 4;
/// The same if only one cell has shown the larger levels. That may have been the edge of a burst,
/// where loud noise made them.
constexpr float doubtful_ripple_ratio = 30;

/// After the conditioner, a power this low is silence, or what rounding left of a constant.
constexpr float least_power = 1e-11F;
constexpr float rounding_share = 1e-5F;

} // namespace

level_fitter::level_fitter(const float* values, index count)
    : d_values(values),
      d_count(count),
      d_mean(kernels::sum(values, count) / static_cast<float>(count)),
      d_variance(std::max(
          kernels::dot(values, values, count) / static_cast<float>(count) - d_mean * d_mean, 0.0F))
{
}

/// Without noise, the middle is the mean plus the third moment over twice the second.
two_levels level_fitter::fit() const
{
    const float skew =
        kernels::sum_of_cubes(d_values, d_mean, d_count) / static_cast<float>(d_count);
    return refit(refit({ d_mean + skew / (2 * d_variance + tiny) }));
}

/// This is the regression of the values on their signs.
two_levels level_fitter::refit(const two_levels& prior, float weight) const
{
    const auto count = static_cast<float>(d_count);
    const float high = kernels::count_above(d_values, prior.middle, d_count);
    const float low = count - high;
    const float signs = 4 * high * low / count;
    const float products =
        signs == 0 ? 0
                   : 2 * (kernels::sum_where_above(d_values, d_values, prior.middle, d_count) -
                          high * d_mean);
    const float half = (products + weight * prior.half) / (signs + weight + tiny);
    return { d_mean - half * (high - low) / count, half,
             std::max(d_variance - half * (2 * products - half * signs) / count, 0.0F),
             std::min(high, low) };
}

two_levels level_follower::next(const float* values, index count)
{
    d_last = measure(values, count);
    d_showings = d_last.half == 0 ? 0 : d_showings + (d_last.minority >= d_least_minority ? 1 : 0);
    return d_last;
}

two_levels level_follower::measure(const float* values, index count) const
{
    const level_fitter fitter(values, count);
    two_levels kept;
    if (d_last.half > 0) {
        kept = fitter.refit(d_last, 2 * d_least_minority);
        // Smoothed pulses reach their full level only in a run, so that may lie further out.
        const float outwards =
            (kept.middle - d_last.middle) * (fitter.mean() > d_last.middle ? 1 : -1);
        if (kept.eye() < closing_eye || outwards < -d_last.half / 2 || outwards > d_last.half) {
            kept = {};
        } else if (kept.minority >= d_least_minority && kept.variance < 3 * d_last.variance) {
            return kept;
        }
    }
    const float mean = fitter.mean();
    if (fitter.variance() < std::max(least_power, rounding_share * mean * mean)) {
        return kept.half > 0 ? kept : two_levels{ mean };
    }
    const two_levels own = fitter.fit();
    const bool may_be_ripple =
        own.half < kept.half / (d_showings > 1 ? ripple_ratio : doubtful_ripple_ratio);
    if (own.minority >= d_least_minority &&
        own.eye() > (may_be_ripple ? ripple_eye : d_opening_eye)) {
        return own;
    }
    return kept.half > 0 ? kept : two_levels{ mean, 0, fitter.variance() };
}

} // namespace gr::convcode::dsp
