// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/simd.h"

#include <hwy/base.h>

#include <cstdint>

// Polynomials over GF(2), held in the bits of a word.
namespace gr::convcode {

inline int count_ones(std::uint64_t word) { return static_cast<int>(hwy::PopCount(word)); }

inline std::uint32_t parity(std::uint32_t word) { return hwy::PopCount(word) & 1U; }

/// The word must not be zero.
inline int trailing_zeros(std::uint64_t word)
{
    return static_cast<int>(hwy::Num0BitsBelowLS1Bit_Nonzero64(word));
}

inline int bit_length(std::uint64_t word)
{
    return word == 0 ? 0 : 64 - static_cast<int>(hwy::Num0BitsAboveMS1Bit_Nonzero64(word));
}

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
