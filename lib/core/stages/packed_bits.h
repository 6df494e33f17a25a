// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>
#include <cstdint>
#include <cstring>
#include <vector>

namespace gr::convcode {

/// Bytes whose first bit is the MSB.
using byte_string = std::vector<std::uint8_t>;
/// A byte for each bit, which is 0 or 1.
using bit_string = std::vector<std::uint8_t>;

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

/// The reverse: a word whose 8 bytes in memory are the bits.
inline std::uint64_t unpack_byte(std::uint8_t byte)
{
    return (byte * 0x8040201008040201U >> 7) & 0x0101010101010101U;
}

/// Reads 8 * `size` bits, each a byte that is 0 or 1.
byte_string pack_bits(const std::uint8_t* bits, std::size_t size);
/// Zeros complete the last byte.
byte_string pack_bits(bit_string bits);
void unpack_bits(const byte_string& bytes, std::uint8_t* bits);
bit_string unpack_bits(const byte_string& bytes);
/// With every bit from byte `first` on inverted.
byte_string complement(byte_string bytes, std::size_t first = 0);
/// The same bits at every call, which look random.
bit_string filler_bits(std::size_t count);

template <class T>
void append(std::vector<T>& items, const std::vector<T>& more)
{
    items.insert(items.end(), more.begin(), more.end());
}

template <class T>
std::vector<T> part_of(const std::vector<T>& items, std::size_t first, std::size_t count)
{
    return { items.data() + first, items.data() + first + count };
}

} // namespace gr::convcode
