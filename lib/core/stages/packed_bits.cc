// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/stages/packed_bits.h"

#include <algorithm>
#include <random>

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

byte_string pack_bits(bit_string bits)
{
    bits.resize((bits.size() + 7) / 8 * 8);
    return pack_bits(bits.data(), bits.size() / 8);
}

void unpack_bits(const byte_string& bytes, std::uint8_t* bits)
{
    for (const std::uint8_t byte : bytes) {
        const std::uint64_t eight = unpack_byte(byte);
        std::memcpy(bits, &eight, sizeof eight);
        bits += sizeof eight;
    }
}

bit_string unpack_bits(const byte_string& bytes)
{
    bit_string bits(8 * bytes.size());
    unpack_bits(bytes, bits.data());
    return bits;
}

byte_string complement(byte_string bytes, std::size_t first)
{
    const auto start = bytes.begin() + static_cast<std::ptrdiff_t>(first);
    std::transform(start, bytes.end(), start, [](std::uint8_t byte) { return byte ^ 0xFFU; });
    return bytes;
}

bit_string filler_bits(std::size_t count)
{
    std::mt19937 random;
    bit_string bits(count);
    std::generate(bits.begin(), bits.end(), [&] { return random() >> 31; });
    return bits;
}

} // namespace gr::convcode
