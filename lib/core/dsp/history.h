// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/cache_line_allocator.h"

#include <algorithm>
#include <cassert>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <type_traits>
#include <vector>

namespace gr::convcode {

/// The recent part of a stream, addressed by place in the whole stream.
///
/// Every stage of the receiver works at fixed places in a history, which is why its output does
/// not depend on how the input was cut into buffers.
template <typename T>
class history
{
public:
    /// The `zeros` items before the start of the stream read as zero.
    explicit history(std::int64_t zeros = 0) { restart(0, zeros); }

    /// Forgets everything, and goes on from `place`.
    void restart(std::int64_t place, std::int64_t zeros = 0)
    {
        d_end = place - zeros;
        start_at(d_end);
        std::fill_n(extend(zeros), zeros, T{});
    }

    std::int64_t end() const { return d_end; }

    /// Valid until the next extend() or forget_before().
    T* at(std::int64_t place) { return d_items.data() + offset(place); }
    const T* at(std::int64_t place) const { return d_items.data() + offset(place); }
    T& operator[](std::int64_t place) { return *at(place); }
    const T& operator[](std::int64_t place) const { return *at(place); }
    /// The oldest place that can still be read.
    std::int64_t first() const { return d_first; }

    /// Appends `count` items for the caller to fill.
    T* extend(std::int64_t count)
    {
        d_end += count;
        if (offset(d_end) > d_items.size()) {
            d_items.resize(offset(d_end));
        }
        return at(d_end - count);
    }

    void append(const T& item) { *extend(1) = item; }
    void append(const T* items, std::int64_t count) { std::copy_n(items, count, extend(count)); }

    /// Drops the items from `place` on.
    void take_back(std::int64_t place) { d_end = std::min(d_end, place); }

    void forget_before(std::int64_t place)
    {
        place = std::min(place, d_end);
        if (place - d_first > 3 * (d_end - place)) { // so that few items are ever moved
            const T* const kept = at(place);
            start_at(place);
            std::memmove(at(place), kept, (d_end - place) * sizeof(T));
        }
    }

private:
    static_assert(std::is_trivially_copyable_v<T>);
    /// Places that are multiples of this lie at the start of a cache line, which suits wide
    /// vectors.
    static constexpr std::int64_t aligned_places = 16;

    void start_at(std::int64_t place)
    {
        d_first = place;
        d_origin = place - (place & (aligned_places - 1));
    }

    std::size_t offset(std::int64_t place) const
    {
        assert(d_first <= place && place <= d_end);
        return static_cast<std::size_t>(place - d_origin);
    }

    std::vector<T, cache_line_allocator<T>> d_items;
    std::int64_t d_origin = 0; ///< the place of the first item, which may be before d_first
    std::int64_t d_first = 0;
    std::int64_t d_end = 0;
};

} // namespace gr::convcode
