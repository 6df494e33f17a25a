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

/// The steps of a pass after which the lowest metric is brought back to zero.
inline bool normalises_at(std::size_t step) { return step % 32 == 0; }

} // namespace gr::convcode
