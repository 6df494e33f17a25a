// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/stages/stage.h"

namespace gr::convcode {

/// A block interleaver of bytes: it takes a matrix row by row, and gives it column by column.
class block_interleaver final : public stage
{
public:
    block_interleaver(std::size_t rows, std::size_t columns) : d_rows(rows), d_columns(columns) {}

    byte_string forward(byte_string bytes) const override;
    byte_string inverse(byte_string bytes) const override;
    std::size_t position_of(std::size_t bit) const override;

private:
    std::size_t d_rows;
    std::size_t d_columns;
};

} // namespace gr::convcode
