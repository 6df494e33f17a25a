// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/tcm/point_pairs.h"

#include "core/codes/bits.h"

#include <algorithm>
#include <stdexcept>
#include <string>

namespace gr::convcode {
namespace {

constexpr std::size_t most_pair_points = 1024;
/// The cost of a subset that a small constellation has no point in.
constexpr float no_point = 1e12F;
/// Symbols are clipped to this, which is far outside any constellation.
constexpr float farthest_symbol = 8;

/// The points with x = y = 1 modulo 4, by rising energy; of equal ones, the highest first.
std::vector<std::complex<int>> quarter_of(std::size_t size)
{
    std::vector<std::complex<int>> quarter;
    for (int y = 41; y > -41; y -= 4) {
        for (int x = 41; x > -41; x -= 4) {
            quarter.emplace_back(x, y);
        }
    }
    std::stable_sort(quarter.begin(), quarter.end(),
                     [](auto a, auto b) { return std::norm(a) < std::norm(b); });
    quarter.resize(size / 4);
    return quarter;
}

std::uint8_t plane_subset_of(std::complex<int> point)
{
    const auto x = static_cast<unsigned>(point.real());
    const unsigned both = x ^ static_cast<unsigned>(point.imag());
    return ((both >> 1) & 1U) | (x & 2U) | (((both << 1) ^ both) & 4U);
}

std::uint8_t pair_subset_of(unsigned a, unsigned b, unsigned checked)
{
    const std::array<unsigned, 4> y = { (a & ~b) ^ ((a ^ b) >> 1), a, a >> 1, (a ^ b) >> 2 };
    unsigned subset = (a ^ b) & 1U;
    for (unsigned input = 0, place = 1; input < y.size(); ++input) {
        subset |= ((checked >> input) & 1U) != 0 ? (y[input] & 1U) << place++ : 0;
    }
    return subset;
}

} // namespace

point_pairs::point_pairs(std::size_t size, unsigned checked)
    : d_has_outer_points(size % 3 == 0),
      d_index_bits(bit_length(size / (d_has_outer_points ? 12 : 4)) - 1)
{
    if (d_index_bits < 0 || size > most_pair_points ||
        size != std::size_t{ d_has_outer_points ? 12U : 4U } << d_index_bits) {
        throw std::invalid_argument(
            "a V.34 constellation has 4, 8, 12, 16, 24, 32, 48 and so on up to 1024 points, not " +
            std::to_string(size));
    }
    double energy = 0;
    for (std::complex<int> point : quarter_of(size)) {
        // Of the eight pairs of thirds, an inner third is first in three, and the outer one in two.
        const double share = !d_has_outer_points              ? 1
                             : 3 * d_points.size() < 2 * size ? 9.0 / 8
                                                              : 6.0 / 8;
        energy += share * 4 * std::norm(point) / static_cast<double>(size);
        for (int turn = 0; turn < 4; ++turn, point = { point.imag(), -point.real() }) {
            d_points.emplace_back(point.real(), point.imag());
            d_plane_subsets.push_back(plane_subset_of(point));
        }
    }
    for (std::complex<float>& point : d_points) {
        point /= static_cast<float>(std::sqrt(energy));
    }
    for (unsigned both = 0; both < plane_subsets * plane_subsets; ++both) {
        d_subsets[both / 8][both % 8] = pair_subset_of(both / 8, both % 8, checked);
    }
}

point_pairs::pair point_pairs::map(std::uint32_t word, std::uint32_t y0) const
{
    const std::uint32_t mask = (1U << d_index_bits) - 1;
    const std::uint32_t thirds = word >> (3 + 2 * d_index_bits);
    const std::uint32_t first = (thirds / 3) << d_index_bits | ((word >> 3) & mask);
    const std::uint32_t second =
        (thirds % 3) << d_index_bits | ((word >> (3 + d_index_bits)) & mask);
    return { 4 * first + word % 4, 4 * second + (word + ((word >> 1) & 2U) + y0) % 4 };
}

point_pairs::nearest point_pairs::nearest_to(std::complex<float> symbol) const
{
    const bool is_erased = std::isnan(symbol.real()) || std::isnan(symbol.imag());
    const auto clip = [](float value) {
        return std::clamp(value, -farthest_symbol, farthest_symbol);
    };
    const std::complex<float> clipped(clip(symbol.real()), clip(symbol.imag()));
    nearest found{};
    found.costs.fill(no_point);
    for (std::uint32_t point = 0; point < d_points.size(); ++point) {
        const std::complex<float> error = clipped - d_points[point];
        const float cost =
            is_erased ? 0 : (error.real() * error.real() + error.imag() * error.imag()) / 2;
        const std::uint8_t own = d_plane_subsets[point];
        found.points[own] = cost < found.costs[own] ? point : found.points[own];
        found.costs[own] = std::min(cost, found.costs[own]);
    }
    return found;
}

void point_pairs::measure(const std::complex<float>* symbols,
                          std::size_t count,
                          std::size_t stride,
                          float* costs) const
{
    const nearest first = nearest_to(symbols[0]);
    const nearest second = nearest_to(symbols[1]);
    for (std::size_t each = 0; each < count; ++each) {
        costs[each * stride] = no_point;
    }
    for (std::uint32_t a = 0; a < plane_subsets; ++a) {
        for (std::uint32_t b = 0; b < plane_subsets; ++b) {
            const std::size_t place = subset(a, b) * stride;
            costs[place] = std::min(costs[place], first.costs[a] + second.costs[b]);
        }
    }
}

std::uint32_t point_pairs::slice(const std::complex<float>* symbols, std::uint32_t wanted) const
{
    const nearest first = nearest_to(symbols[0]);
    const nearest second = nearest_to(symbols[1]);
    pair best{};
    float least = no_point;
    for (std::uint32_t a = 0; a < plane_subsets; ++a) {
        for (std::uint32_t b = 0; b < plane_subsets; ++b) {
            if (subset(a, b) == wanted && first.costs[a] + second.costs[b] < least) {
                least = first.costs[a] + second.costs[b];
                best = { first.points[a], second.points[b] };
            }
        }
    }
    const std::uint32_t mask = (1U << d_index_bits) - 1;
    const std::uint32_t thirds =
        std::min(3 * (best[0] / 4 >> d_index_bits) + (best[1] / 4 >> d_index_bits), 7U);
    const std::uint32_t indices =
        (thirds << d_index_bits | (best[1] / 4 & mask)) << d_index_bits | (best[0] / 4 & mask);
    return indices << 3 | ((best[1] - best[0]) & 2U) << 1 | best[0] % 4;
}

} // namespace gr::convcode
