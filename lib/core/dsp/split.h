// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/history.h"

#include <algorithm>
#include <array>
#include <cstdint>
#include <vector>

namespace gr::convcode::dsp {

/// A place in a stream, or a count of its items. Signed: filters reach back before the start.
using index = std::int64_t;

/// Added to a divisor, so that silence gives zero and not NaN.
constexpr float tiny = 1e-30F;

/// Complex values with their real and imaginary parts in separate arrays, as SIMD likes them.
struct split {
    float* re;
    float* im;

    split operator+(index offset) const { return { re + offset, im + offset }; }
};

inline void copy(split from, index count, split to)
{
    std::copy_n(from.re, count, to.re);
    std::copy_n(from.im, count, to.im);
}

inline void clear(split values, index count)
{
    std::fill_n(values.re, count, 0.0F);
    std::fill_n(values.im, count, 0.0F);
}

/// Storage for a fixed number of complex values, zero at first.
class split_array
{
public:
    explicit split_array(index size) : d_stride(size / line + 1), d_lines(2 * d_stride) {}

    split data() { return { start(0), start(d_stride) }; }

private:
    static constexpr index line = 16;
    struct alignas(line * sizeof(float)) cache_line {
        std::array<float, line> values;
    };

    float* start(index first_line) { return reinterpret_cast<float*>(d_lines.data() + first_line); }

    /// One line more than needed keeps the halves of a power-of-two array out of the same cache
    /// sets.
    index d_stride;
    std::vector<cache_line> d_lines;
};

/// A history of complex values.
class split_history
{
public:
    explicit split_history(index zeros = 0) : d_re(zeros), d_im(zeros) {}

    void restart()
    {
        d_re.restart(0);
        d_im.restart(0);
    }

    index end() const { return d_re.end(); }
    split at(index place) { return { d_re.at(place), d_im.at(place) }; }
    split extend(index count) { return { d_re.extend(count), d_im.extend(count) }; }

    void take_back(index place)
    {
        d_re.take_back(place);
        d_im.take_back(place);
    }

    void forget_before(index place)
    {
        d_re.forget_before(place);
        d_im.forget_before(place);
    }

private:
    history<float> d_re;
    history<float> d_im;
};

} // namespace gr::convcode::dsp
