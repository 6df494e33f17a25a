// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/stages/line_codes.h"

#include <algorithm>
#include <cmath>
#include <stdexcept>

namespace gr::convcode {
namespace {

float soft_xor(float a, float b)
{
    const float size = std::min(std::abs(a), std::abs(b));
    return (a > 0) != (b > 0) ? size : -size;
}

} // namespace

self_sync_scrambler::self_sync_scrambler(std::vector<int> taps) : d_taps(std::move(taps))
{
    std::sort(d_taps.begin(), d_taps.end());
    if (d_taps.empty() || d_taps.front() < 1 || d_taps.back() > longest_tap ||
        std::adjacent_find(d_taps.begin(), d_taps.end()) != d_taps.end()) {
        throw std::invalid_argument(
            "a self-synchronising scrambler has different taps from 1 to 63, such as 12,17");
    }
}

void self_sync_scrambler::scramble(std::uint8_t* bits, std::size_t count)
{
    for (std::size_t i = 0; i < count; ++i, ++d_count) {
        for (const int tap : d_taps) {
            bits[i] ^= d_line[(d_count - tap) % d_line.size()] > 0 ? 1U : 0U;
        }
        d_line[d_count % d_line.size()] = bits[i];
    }
}

void self_sync_scrambler::descramble(float* soft, std::size_t count)
{
    for (std::size_t i = 0; i < count; ++i, ++d_count) {
        d_line[d_count % d_line.size()] = soft[i];
        for (const int tap : d_taps) {
            soft[i] = soft_xor(soft[i], d_line[(d_count - tap) % d_line.size()]);
        }
    }
}

void pair_differential::encode(std::uint8_t* pairs, std::size_t count)
{
    for (const std::uint8_t* end = pairs + 2 * count; pairs != end; pairs += 2) {
        const int a = d_last[0] > 0 ? 1 : 0;
        const int b = d_last[1] > 0 ? 1 : 0;
        if ((a ^ b ^ pairs[0] ^ pairs[1]) != 0) { // the new a and b will differ
            std::swap(pairs[0], pairs[1]);
        }
        d_last = { static_cast<float>(pairs[0] ^= a), static_cast<float>(pairs[1] ^= b) };
    }
}

void pair_differential::decode(float* pairs, std::size_t count)
{
    for (const float* end = pairs + 2 * count; pairs != end; pairs += 2) {
        const std::array<float, 2> now{ pairs[0], pairs[1] };
        const int first = (now[0] > 0) == (now[1] > 0) ? 0 : 1;
        const float size = std::min(
            { std::abs(now[0]), std::abs(now[1]), std::abs(d_last[0]), std::abs(d_last[1]) });
        for (const int rail : { 0, 1 }) {
            pairs[rail ^ first] = (now[rail] > 0) != (d_last[rail] > 0) ? size : -size;
        }
        d_last = now;
    }
}

} // namespace gr::convcode
