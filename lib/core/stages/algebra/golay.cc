// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/stages/algebra/golay.h"

#include "core/codes/bits.h"

#include <algorithm>
#include <array>
#include <limits>
#include <numeric>

namespace gr::convcode {
namespace {

/// Each parity bit is that of the data under one of these masks.
constexpr std::uint32_t golay_masks[golay_data_bits] = { 0x8ED, 0x1DB, 0x3B5, 0x769, 0xED1, 0xDA3,
                                                         0xB47, 0x68F, 0xD1D, 0xA3B, 0x477, 0xFFE };
constexpr std::uint32_t golay_words = 1U << golay_data_bits;

} // namespace

std::uint32_t golay_codeword(std::uint32_t data)
{
    std::uint32_t parities = 0;
    for (const std::uint32_t mask : golay_masks) {
        parities = parities << 1 | parity(data & mask);
    }
    return parities << golay_data_bits | data;
}

std::vector<std::uint32_t> likeliest_golay_data(const float* soft, std::size_t count)
{
    static const std::vector<std::uint32_t> codewords = [] {
        std::vector<std::uint32_t> all(golay_words);
        std::iota(all.begin(), all.end(), 0);
        std::transform(all.begin(), all.end(), all.begin(), golay_codeword);
        return all;
    }();
    // For each byte of the codeword and each of its values: the sum of the soft values under a 1.
    std::array<std::array<float, 256>, 3> sums{};
    for (std::size_t byte = 0; byte < sums.size(); ++byte) {
        for (int bit = 0; bit < 8; ++bit) {
            float* const lower = sums[byte].data();
            std::transform(lower, lower + (1 << bit), lower + (1 << bit),
                           [own = soft[8 * byte + 7 - bit]](float sum) { return sum + own; });
        }
    }
    std::vector<std::pair<float, std::uint32_t>> costs(
        count, { std::numeric_limits<float>::infinity(), 0 });
    float worst = costs.back().first;
    for (const std::uint32_t word : codewords) {
        const float cost =
            -sums[0][word >> 16] - sums[1][(word >> 8) & 0xFFU] - sums[2][word & 0xFFU];
        if (cost < worst) {
            costs.back() = { cost, word % golay_words };
            std::sort(costs.begin(), costs.end());
            worst = costs.back().first;
        }
    }
    std::vector<std::uint32_t> best(count);
    for (std::size_t rank = 0; rank < count; ++rank) {
        best[rank] = costs[rank].second;
    }
    return best;
}

} // namespace gr::convcode
