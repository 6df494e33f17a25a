// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>
#include <cstdint>
#include <deque>
#include <vector>

namespace gr::convcode {

/// The end of a stream, kept to be played again. Unlike a history it may be long, since it is in
/// blocks: it takes little more memory than its items, and moves none.
template <class T>
class recent_items
{
public:
    /// Forgets everything, and goes on from `place`.
    void restart(std::int64_t place = 0)
    {
        d_blocks.clear();
        d_first = d_end = place;
    }

    std::int64_t first() const { return d_first; }
    std::int64_t end() const { return d_end; }

    void append(const T* items, std::size_t count)
    {
        d_end += static_cast<std::int64_t>(count);
        for (std::size_t size = 0; count > 0; count -= size, items += size) {
            if (d_blocks.empty() || d_blocks.back().size() == block) {
                d_blocks.push_back(std::move(d_spare));
                d_spare = {};
                d_blocks.back().clear();
                d_blocks.back().reserve(block);
            }
            size = std::min(count, block - d_blocks.back().size());
            d_blocks.back().insert(d_blocks.back().end(), items, items + size);
        }
    }

    void forget_before(std::int64_t place)
    {
        constexpr auto size = static_cast<std::int64_t>(block);
        for (; d_first + size <= std::min(place, d_end); d_first += size) {
            d_spare = std::move(d_blocks.front());
            d_blocks.pop_front();
        }
    }

    /// The items from `place`, which must be kept, up to `end` or the end of their block.
    std::vector<T> piece_at(std::int64_t place, std::int64_t end) const
    {
        const auto offset = static_cast<std::size_t>(place - d_first);
        const std::vector<T>& items = d_blocks[offset / block];
        const auto from = items.begin() + static_cast<std::ptrdiff_t>(offset % block);
        return { from, from + std::min<std::int64_t>(end - place, items.end() - from) };
    }

    /// All that is kept from `place` on.
    std::vector<T> since(std::int64_t place) const
    {
        std::vector<T> all;
        for (place = std::max(place, d_first); place < d_end;) {
            const std::vector<T> piece = piece_at(place, d_end);
            all.insert(all.end(), piece.begin(), piece.end());
            place += static_cast<std::int64_t>(piece.size());
        }
        return all;
    }

private:
    static constexpr std::size_t block = 1 << 14;

    std::deque<std::vector<T>> d_blocks;
    std::vector<T> d_spare;
    std::int64_t d_first = 0;
    std::int64_t d_end = 0;
};

} // namespace gr::convcode
