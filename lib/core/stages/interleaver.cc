// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/stages/interleaver.h"

namespace gr::convcode {
namespace {

byte_string transpose(const byte_string& matrix, std::size_t rows, std::size_t columns)
{
    byte_string result(matrix.size());
    std::uint8_t* out = result.data();
    for (std::size_t column = 0; column < columns; ++column) {
        const std::uint8_t* in = &matrix[column];
        for (std::size_t row = 0; row < rows; ++row) {
            *out++ = in[row * columns];
        }
    }
    return result;
}

} // namespace

byte_string block_interleaver::forward(byte_string bytes) const
{
    return transpose(bytes, d_rows, d_columns);
}

byte_string block_interleaver::inverse(byte_string bytes) const
{
    return transpose(bytes, d_columns, d_rows);
}

std::size_t block_interleaver::position_of(std::size_t bit) const
{
    const std::size_t byte = bit / 8;
    return 8 * (byte % d_columns * d_rows + byte / d_columns) + bit % 8;
}

} // namespace gr::convcode
