// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>
#include <array>
#include <cassert>
#include <cstddef>
#include <cstdint>
#include <vector>

namespace gr::convcode::modem {

/// A place in a stream, or a count of its items. Signed: filters reach back before the start.
using index = std::int64_t;

/// Added to a divisor, so that silence gives zero and not NaN.
constexpr float tiny = 1e-30F;

/// The recent part of a stream, addressed by place in the whole stream.
///
/// Every stage of the modem works at fixed places on tapes, which is why its output does not
/// depend on how the input was cut into buffers.
template <typename T>
class tape
{
public:
    /// The `history` items before the start of the stream read as zero.
    explicit tape(index history = 0) : d_items(history), d_first(-history) {}

    index end() const { return d_end; }

    /// Valid until the next extend() or forget_before().
    T* at(index place) { return d_items.data() + offset(place); }
    const T* at(index place) const { return d_items.data() + offset(place); }
    T& operator[](index place) { return *at(place); }
    const T& operator[](index place) const { return *at(place); }

    /// Appends `count` items for the caller to fill.
    T* extend(index count)
    {
        d_end += count;
        if (offset(d_end) > d_items.size()) {
            d_items.resize(offset(d_end));
        }
        return at(d_end - count);
    }

    void append(const T& item) { *extend(1) = item; }

    void forget_before(index place)
    {
        place = std::min(place, d_end);
        if (place - d_first > 3 * (d_end - place)) { // so that few items are ever moved
            std::copy(at(place), at(d_end), d_items.data());
            d_first = place;
        }
    }

private:
    std::size_t offset(index place) const
    {
        assert(d_first <= place && place <= d_end);
        return static_cast<std::size_t>(place - d_first);
    }

    std::vector<T> d_items;
    index d_first;
    index d_end = 0;
};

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

/// A tape of complex values.
class split_tape
{
public:
    explicit split_tape(index history = 0) : d_re(history), d_im(history) {}

    index end() const { return d_re.end(); }
    split at(index place) { return { d_re.at(place), d_im.at(place) }; }
    split extend(index count) { return { d_re.extend(count), d_im.extend(count) }; }

    void forget_before(index place)
    {
        d_re.forget_before(place);
        d_im.forget_before(place);
    }

private:
    tape<float> d_re;
    tape<float> d_im;
};

} // namespace gr::convcode::modem
