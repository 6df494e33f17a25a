// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/stages/stage.h"

#include <algorithm>
#include <cstring>

namespace gr::convcode {

byte_string pack_bits(const std::uint8_t* bits, std::size_t size)
{
    static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__);
    // The product moves the low bit of byte i to bit 63 - i, and no two of its terms collide.
    constexpr std::uint64_t gather = 0x8040201008040201U;
    byte_string bytes(size);
    for (std::uint8_t& byte : bytes) {
        std::uint64_t eight = 0;
        std::memcpy(&eight, bits, sizeof eight);
        byte = static_cast<std::uint8_t>((eight * gather) >> 56);
        bits += sizeof eight;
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
