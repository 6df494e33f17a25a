// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/framing/layout/frame_layout.h"
#include "core/rescue/detours.h"

#include <array>
#include <cstdint>
#include <functional>
#include <vector>

namespace gr::convcode {

/// A vector over GF(2).
struct bit_vector {
    static constexpr int size = 256;
    std::array<std::uint64_t, size / 64> words{};

    bool test(int bit) const { return ((words[bit / 64] >> (bit % 64)) & 1U) != 0; }
    void flip(int bit) { words[bit / 64] ^= std::uint64_t{ 1 } << (bit % 64); }
    bit_vector operator^(bit_vector other) const
    {
        for (std::size_t i = 0; i < words.size(); ++i) {
            other.words[i] ^= words[i];
        }
        return other;
    }
};

/// Finds the detours that turn a failed Reed-Solomon word into a codeword.
///
/// The code is linear over bits, so those detours' syndromes add up to the word's. Erasing a
/// byte spends 8 of the 256 parity bits; leaving a whole detour open spends one. So the search
/// leaves the 224 cheapest independent detours open and solves for them. The 32 parity bits
/// that remain pick, by a hash table, up to two more from among the thousands that follow.
/// This is ordered-statistics decoding of order 2, with detours in the place of bits.
class ordered_statistics
{
public:
    /// Is shown each solution, as the numbers of its detours; returns true to end the search.
    using judge = std::function<bool(const std::vector<std::size_t>&)>;

    explicit ordered_statistics(const frame_layout& layout);

    /// `block` holds the best path of `routes`, which has `steps` steps. True if judged good.
    bool solve(const byte_string& block,
               int word,
               const detours& routes,
               std::size_t steps,
               const judge& is_good) const;

private:
    frame_layout d_layout;
    std::vector<bit_vector> d_columns; ///< the syndrome of each bit of a word
};

} // namespace gr::convcode
