// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/convcode/api.h>

#include <cstddef>
#include <cstdint>
#include <string_view>

namespace gr::convcode {

/// How a symbol is stored. Soft symbols are positive for 1, zero when erased, of any scale.
enum class symbol_format {
    f32, ///< NaN is erased too; infinity is clipped
    s8,
    u8,   ///< offset binary: 128 is erased
    hard, ///< a byte a bit, 0 or 1
};

/// Throws std::invalid_argument, listing the names.
CONVCODE_API symbol_format parse_symbol_format(std::string_view text);

/// Symbols that someone else owns.
struct CONVCODE_API symbol_view {
    const void* data = nullptr;
    std::size_t size = 0;
    symbol_format format = symbol_format::f32;

    symbol_view subview(std::size_t first, std::size_t count) const
    {
        const std::size_t width = format == symbol_format::f32 ? sizeof(float) : 1;
        return { static_cast<const char*>(data) + first * width, count, format };
    }
    /// Writes `size` soft symbols.
    void copy_as_floats(float* symbols) const;
};

} // namespace gr::convcode
