// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>

// Polynomials over GF(2), held in the bits of a word.
namespace gr::convcode {

inline std::uint32_t parity(std::uint32_t word) { return __builtin_parity(word); }

inline int bit_length(std::uint64_t word) { return word == 0 ? 0 : 64 - __builtin_clzll(word); }

/// The low `width` bits of `word`, in the opposite order.
inline std::uint32_t reverse_bits(std::uint32_t word, int width)
{
    std::uint32_t reversed = 0;
    for (int bit = 0; bit < width; ++bit) {
        reversed = (reversed << 1) | ((word >> bit) & 1U);
    }
    return reversed;
}

} // namespace gr::convcode
