// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/stages/stage.h"

#include <string_view>

namespace gr::convcode {

/// Where each item of a stream is sent. The pattern repeats after a period.
class interleaver
{
public:
    /// Writes a matrix row by row, and reads it column by column.
    static interleaver block(std::size_t rows, std::size_t columns);
    /// Forney's: items go to the branches in turn, and branch b holds b * `step` of them.
    static interleaver convolutional(std::size_t branches, std::size_t step);
    /// "block ROWSxCOLUMNS", "convolutional BRANCHESxSTEP", or "table" and the place of each item.
    /// Throws std::invalid_argument.
    static interleaver parse(std::string_view text);

    std::size_t period() const { return d_rows * d_columns; }
    std::int64_t place_of(std::int64_t item) const
    {
        const auto size = static_cast<std::int64_t>(period());
        const std::int64_t phase = (item % size + size) % size;
        return item - phase +
               (d_table.empty() ? phase % d_columns * d_stride + phase / d_columns
                                : d_table[phase]);
    }
    /// The most by which an item is sent beyond the end of its period.
    std::int64_t delay() const;
    /// The places that whole periods of `items` items take up.
    std::size_t span(std::size_t items) const;

private:
    interleaver(std::size_t rows,
                std::size_t columns,
                std::size_t stride,
                std::vector<std::int64_t> table = {});

    // Neighbours in a row are sent `stride` apart. Forney's has one row.
    std::int64_t d_rows;
    std::int64_t d_columns;
    std::int64_t d_stride;
    std::vector<std::int64_t> d_table; ///< if not empty, the places of the first period
};

/// Spreads a block's bytes over the stretch of an interleaved stream that carries them. The bytes
/// of other blocks are zero.
class byte_spreader final : public stage
{
public:
    byte_spreader(const interleaver& pattern, std::size_t size);

    std::size_t span() const { return d_span; }
    byte_string forward(byte_string bytes) const override;
    byte_string inverse(byte_string bytes) const override;
    std::size_t position_of(std::size_t bit) const override
    {
        return 8 * d_places[bit / 8] + bit % 8;
    }

private:
    std::vector<std::uint32_t> d_places;
    std::size_t d_span;
};

/// Interleaves a stream piece by piece. Places that no item reaches keep pseudo-random bytes.
class stream_interleaver
{
public:
    /// The filling is ANDed with `mask`: 1 for a stream of bits.
    stream_interleaver(interleaver pattern, std::uint8_t mask);

    /// Appends the items of whole periods.
    void push(const std::uint8_t* items, std::size_t count, byte_string& sent);
    /// How many more items it takes to bring out all that have been pushed.
    std::size_t flush_items() const;

private:
    interleaver d_pattern;
    byte_string d_ring;
    std::int64_t d_pushed = 0;
};

} // namespace gr::convcode
