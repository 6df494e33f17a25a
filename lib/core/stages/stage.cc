// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/stages/stage.h"

#include <algorithm>

namespace gr::convcode {

byte_string pack_bits(const std::uint8_t* bits, std::size_t size)
{
    byte_string bytes(size);
    for (std::uint8_t& byte : bytes) {
        byte = pack_byte(bits);
        bits += 8;
    }
    return bytes;
}

void unpack_bits(const byte_string& bytes, std::uint8_t* bits)
{
    for (const std::uint8_t byte : bytes) {
        for (int shift = 7; shift >= 0; --shift) {
            *bits++ = (byte >> shift) & 1U;
        }
    }
}

byte_string complement(byte_string bytes, std::size_t first)
{
    const auto start = bytes.begin() + static_cast<std::ptrdiff_t>(first);
    std::transform(start, bytes.end(), start, [](std::uint8_t byte) { return byte ^ 0xFFU; });
    return bytes;
}

} // namespace gr::convcode
