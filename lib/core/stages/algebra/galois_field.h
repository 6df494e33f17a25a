// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <vector>

namespace gr::convcode {

/// A matrix over GF(256), stored for galois_field::multiply().
class galois_matrix
{
public:
    /// Columns are worked on in groups of this many.
    static constexpr std::size_t group = 32;

    galois_matrix(std::size_t rows, std::size_t columns)
        : d_rows(rows),
          d_groups((columns + group - 1) / group),
          d_nibbles(2 * group * d_groups * rows)
    {
    }

    void set(std::size_t row, std::size_t column, std::uint8_t value)
    {
        std::uint8_t* low =
            &d_nibbles[2 * group * (column / group * d_rows + row) + column % group];
        low[0] = value & 0x0FU;
        low[group] = value >> 4;
    }

    std::size_t groups() const { return d_groups; }
    /// For each row in turn: the low nibbles of a group's elements, then their high nibbles.
    const std::uint8_t* nibbles(std::size_t index) const
    {
        return &d_nibbles[2 * group * index * d_rows];
    }

private:
    std::size_t d_rows;
    std::size_t d_groups;
    std::vector<std::uint8_t> d_nibbles;
};

/// GF(256), whose elements are bytes in the polynomial basis.
class galois_field
{
public:
    static constexpr int order = 255; ///< of α

    /// Whether α = x generates the whole field modulo this polynomial.
    static bool is_primitive(int polynomial);
    explicit galois_field(int polynomial);

    /// α to the power of any exponent.
    std::uint8_t power(int exponent) const { return d_powers[(exponent % order + order) % order]; }
    std::uint8_t multiply(std::uint8_t a, std::uint8_t b) const
    {
        return d_products[a][b & 0x0FU] ^ d_products[a][16 + (b >> 4)];
    }
    /// `b` is not zero.
    std::uint8_t divide(std::uint8_t a, std::uint8_t b) const { return multiply(a, d_inverses[b]); }

    /// A row vector times the first `rows` rows of a matrix. Writes whole groups of columns.
    ///
    /// A product is the XOR of two 16-entry look-ups, one for each nibble, and a byte shuffle does
    /// a whole vector of those at once.
    void multiply(const std::uint8_t* vector,
                  std::size_t rows,
                  const galois_matrix& matrix,
                  std::uint8_t* product) const;

    /// An element times 0x00 to 0x0F, then times 0x00 to 0xF0.
    using nibble_products = std::array<std::uint8_t, 32>;

private:
    std::array<std::uint8_t, order> d_powers{};
    std::array<std::uint8_t, 256> d_inverses{};
    alignas(32) std::array<nibble_products, 256> d_products{};
};

} // namespace gr::convcode
