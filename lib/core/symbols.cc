// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/codes/text.h"

#include <gnuradio/convcode/symbols.h>

#include <algorithm>

namespace gr::convcode {

symbol_format parse_symbol_format(std::string_view text)
{
    return static_cast<symbol_format>(choose(text, "symbol format", { "f32", "s8", "u8", "hard" }));
}

void symbol_view::copy_as_floats(float* symbols) const
{
    const auto* bytes = static_cast<const std::uint8_t*>(data);
    switch (format) {
    case symbol_format::f32:
        std::copy_n(static_cast<const float*>(data), size, symbols);
        break;
    case symbol_format::s8:
        std::copy_n(static_cast<const std::int8_t*>(data), size, symbols);
        break;
    case symbol_format::u8:
        std::transform(bytes, bytes + size, symbols,
                       [](int byte) { return static_cast<float>(byte - 128); });
        break;
    case symbol_format::hard:
        std::transform(bytes, bytes + size, symbols,
                       [](int byte) { return static_cast<float>(2 * (byte & 1) - 1); });
        break;
    }
}

} // namespace gr::convcode
