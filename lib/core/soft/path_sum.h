// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/convcode/path_sum.h>

#include <algorithm>
#include <cmath>
#include <cstddef>

namespace gr::convcode {

/// A path that costs this much more adds less than a float can hold.
constexpr float negligible_path = 20;

inline float either_path(path_sum sum, float a, float b)
{
    const float apart = std::abs(a - b);
    if (sum == path_sum::max_log || apart > negligible_path) {
        return std::min(a, b);
    }
    return std::min(a, b) - std::log1p(std::exp(-apart));
}

/// The steps of a pass after which the lowest metric is brought back to zero. Where every path may
/// pay for a huge value, that must be soon, or the small costs that follow are lost in rounding.
class normalising_steps
{
public:
    /// `largest` is the greatest magnitude in the pass's soft input.
    explicit normalising_steps(float largest) : d_mask(largest > 1e4F ? 3 : 31) {}

    bool has(std::size_t step) const { return (step & d_mask) == 0; }

private:
    std::size_t d_mask;
};

} // namespace gr::convcode
