// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/viterbi/kernel.h"

namespace gr::convcode {

constexpr std::size_t cache_line = 64;

/// Memory that only grows, aligned to a cache line.
class scratch_buffer
{
public:
    template <class T>
    T* get(std::size_t count)
    {
        const std::size_t lines = (count * sizeof(T) + row_padding) / cache_line + 1;
        if (d_lines.size() < lines) {
            d_lines = std::vector<line>(lines);
        }
        return reinterpret_cast<T*>(d_lines.data());
    }

private:
    struct alignas(cache_line) line {
        std::array<std::uint8_t, cache_line> bytes;
    };
    std::vector<line> d_lines;
};

/// An odd number of cache lines, so that the rows do not all fall into the same cache sets.
inline std::size_t row_stride(std::size_t bytes)
{
    return (((bytes + row_padding) / cache_line + 1) | 1U) * cache_line;
}

} // namespace gr::convcode
