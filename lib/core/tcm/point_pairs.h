// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <array>
#include <complex>
#include <cstdint>
#include <vector>

namespace gr::convcode {

/// V.34's mapping of a step's bits to two points, and the four-dimensional subsets that they fall
/// in.
///
/// Point 4 q + z is point q of a quarter of the constellation, turned clockwise by z quarters. A
/// *word* holds, from its LSB up: the first point's z; whether the second is turned by a further
/// half; and the q of both. The code adds one more quarter to the second point, or none.
class point_pairs
{
public:
    static constexpr std::size_t plane_subsets = 8;
    using pair = std::array<std::uint32_t, 2>;

    /// `size` is a power of two, or three times one; then, as Wei proposed, no pair has two points
    /// of the outer third. Bit i of `checked` tells whether the code takes Y(i+1). Throws
    /// std::invalid_argument.
    point_pairs(std::size_t size, unsigned checked);

    /// Of mean energy 1 as they are sent.
    const std::vector<std::complex<float>>& points() const { return d_points; }
    int word_bits() const { return 3 + (d_has_outer_points ? 3 : 0) + 2 * d_index_bits; }
    std::uint32_t plane_subset(std::uint32_t point) const { return d_plane_subsets[point]; }
    /// Of two points, from their plane subsets: Y0, and the code's inputs above it.
    std::uint32_t subset(std::uint32_t first, std::uint32_t second) const
    {
        return d_subsets[first][second];
    }

    pair map(std::uint32_t word, std::uint32_t y0) const;
    /// Writes half the squared distance from two symbols to each of `count` subsets, `stride`
    /// apart.
    void measure(const std::complex<float>* symbols,
                 std::size_t count,
                 std::size_t stride,
                 float* costs) const;
    /// The word of the nearest pair in a subset.
    std::uint32_t slice(const std::complex<float>* symbols, std::uint32_t subset) const;

private:
    struct nearest {
        std::array<float, plane_subsets> costs;
        std::array<std::uint32_t, plane_subsets> points;
    };

    nearest nearest_to(std::complex<float> symbol) const;

    bool d_has_outer_points;
    int d_index_bits; ///< of a point within its third, or within the whole quarter
    std::vector<std::complex<float>> d_points;
    std::vector<std::uint8_t> d_plane_subsets;
    std::array<std::array<std::uint8_t, plane_subsets>, plane_subsets> d_subsets{};
};

} // namespace gr::convcode
