// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/stages/packed_bits.h"

#include <string_view>

namespace gr::convcode {

/// The pattern of an interleaver: where each item of a stream is sent.
/// The pattern repeats after a period.
class permutation
{
public:
    /// Writes a matrix row by row, and reads it column by column.
    static permutation block(std::size_t rows, std::size_t columns);
    /// Forney's: items go to the branches in turn, and branch b holds b * `step` of them.
    static permutation convolutional(std::size_t branches, std::size_t step);
    /// "block ROWSxCOLUMNS", "convolutional BRANCHESxSTEP", "linear SIZExSTEP", or "table" and the
    /// place of each item.
    /// Throws std::invalid_argument.
    static permutation parse(std::string_view text);

    /// The same with each item as `width` items that stay together. Throws std::invalid_argument.
    permutation widened(std::size_t width) const;

    std::size_t period() const { return d_rows * d_columns * d_width; }
    std::int64_t place_of(std::int64_t item) const
    {
        const auto size = static_cast<std::int64_t>(period());
        const std::int64_t phase = (item % size + size) % size;
        const std::int64_t own = phase / d_width;
        const std::int64_t place =
            d_table.empty() ? own % d_columns * d_stride + own / d_columns : d_table[own];
        return item - phase + place * d_width + phase % d_width;
    }
    /// The same for each of the first `count` items.
    std::vector<std::uint32_t> places(std::size_t count) const;
    /// The most by which an item is sent beyond the end of its period.
    std::int64_t delay() const;
    /// The places that whole periods of `items` items take up.
    std::size_t span(std::size_t items) const;

private:
    permutation(std::size_t rows,
                std::size_t columns,
                std::size_t stride,
                std::vector<std::int64_t> table = {});

    // Neighbours in a row are sent `stride` apart. Forney's has one row.
    std::int64_t d_rows;
    std::int64_t d_columns;
    std::int64_t d_stride;
    std::int64_t d_width = 1;
    std::vector<std::int64_t> d_table; ///< if not empty, the places of the first period
};

/// Interleaves a stream piece by piece. Places that no item reaches keep pseudo-random bytes.
class stream_interleaver
{
public:
    /// The filling is ANDed with `mask`: 1 for a stream of bits.
    stream_interleaver(permutation pattern, std::uint8_t mask);

    /// Appends the items of whole periods.
    void push(const std::uint8_t* items, std::size_t count, byte_string& sent);
    /// How many more items it takes to bring out all that have been pushed.
    std::size_t flush_items() const;

private:
    permutation d_pattern;
    byte_string d_ring;
    std::int64_t d_pushed = 0;
};

} // namespace gr::convcode
