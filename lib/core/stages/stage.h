// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>
#include <cstdint>
#include <cstring>
#include <vector>

namespace gr::convcode {

using byte_string = std::vector<std::uint8_t>;

/// A reversible step between a frame and the line, on bytes whose first bit is the MSB.
///
/// The transmitter runs a link's stages forward and the receiver runs their inverses. Full-effort
/// decoding follows each bit through position_of(), so it needs to know none of them.
class stage
{
public:
    virtual ~stage() = default;

    virtual byte_string forward(byte_string bytes) const = 0;
    virtual byte_string inverse(byte_string bytes) const = 0;
    /// Where forward() puts a bit of its input.
    virtual std::size_t position_of(std::size_t bit) const { return bit; }
};

inline bool bit_at(const byte_string& bytes, std::size_t bit)
{
    return ((bytes[bit / 8] << (bit % 8)) & 0x80) != 0;
}

/// Reads 8 bits, each a byte that is 0 or 1.
inline std::uint8_t pack_byte(const std::uint8_t* bits)
{
    static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__);
    // The product moves the low bit of byte i to bit 63 - i, and no two of its terms collide.
    constexpr std::uint64_t gather = 0x8040201008040201U;
    std::uint64_t eight = 0;
    std::memcpy(&eight, bits, sizeof eight);
    return static_cast<std::uint8_t>((eight * gather) >> 56);
}

/// Reads 8 * `size` bits, each a byte that is 0 or 1.
byte_string pack_bits(const std::uint8_t* bits, std::size_t size);
void unpack_bits(const byte_string& bytes, std::uint8_t* bits);
/// With every bit from byte `first` on inverted.
byte_string complement(byte_string bytes, std::size_t first = 0);

} // namespace gr::convcode
