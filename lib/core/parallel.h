// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>
#include <atomic>
#include <cstddef>
#include <future>
#include <vector>

namespace gr::convcode {

/// Calls work(first, count) for each slice of `items`, on up to `threads` threads. Each
/// thread takes the next slice when it is free. An exception reaches the caller.
template <class Work>
void for_each_slice(std::size_t items, std::size_t slice, int threads, const Work& work)
{
    std::atomic<std::size_t> next{ 0 };
    const auto take_slices = [&] {
        for (std::size_t first = 0; (first = next.fetch_add(slice)) < items;) {
            work(first, std::min(slice, items - first));
        }
    };
    std::vector<std::future<void>> others;
    for (int thread = 1; thread < threads && thread * slice < items; ++thread) {
        others.push_back(std::async(std::launch::async, take_slices));
    }
    take_slices();
    for (auto& other : others) {
        other.get();
    }
}

} // namespace gr::convcode
