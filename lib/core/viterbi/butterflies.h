// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/codes/bits.h"

#include <gnuradio/convcode/code.h>

#include <array>
#include <cstdint>
#include <vector>

namespace gr::convcode {

/// Most work is held to vectors of 256 bits.
constexpr int max_lanes = 32;
/// AVX-512 serves where there are windows enough to fill it.
constexpr int wide_lanes = 64;
/// With a window in each lane, a state has to fit a byte.
constexpr int max_by_window_memory = 8;
/// Up to here a lone window's metrics fit vector registers, and a step's costs one shuffle.
constexpr int max_register_memory = 6;
constexpr int max_register_outputs = 4;
/// Up to this many outputs, a step computes the cost of every possible output word.
constexpr int max_tabulated_outputs = 6;

/// Few enough that the best path gains at most about 60 in between, even on noise.
constexpr int max_symbols_between_renormalisations = 64;

/// The byte offsets of the costs of branches 0→0, 0→1, 1→0 and 1→1 (oldest bit → newest).
using branch_slots = std::array<std::uint32_t, 4>;

/// Where each vector of `width` neighbouring butterflies finds its branch metrics.
///
/// The code is linear, so a lane's output word is its vector's first word XOR a constant of
/// the lane. Negating that lane's symbols makes up for the constant.
struct branch_plan {
    /// The words whose costs are needed; empty when all are, and a word is its own slot.
    std::vector<std::uint16_t> words;
    /// A step's branch metrics, max_lanes bytes for each word.
    std::size_t table_bytes;
    std::vector<branch_slots> slots; ///< by vector
    /// By output and lane: -1 where the symbol is negated, else 0.
    std::vector<std::array<std::int8_t, max_lanes>> negations;
};

/// The trellis of one shift register, as the kernel walks it.
///
/// Here, unlike everywhere else, a state's newest bit is its LSB, so that butterfly j reads
/// from the two halves of the metrics and writes neighbours:
///
///     j            ──┬─▶ 2j
///     j + states/2 ──┴─▶ 2j + 1
///
/// A recursive code has the trellis of its feed-forward twin; only the inputs differ.
struct butterflies {
    explicit butterflies(const code& code);

    int states() const { return 1 << memory; }
    bool fits_registers() const
    {
        return memory <= max_register_memory && outputs <= max_register_outputs;
    }
    /// Two windows can then share a vector of 256 bits.
    bool fits_pairs() const { return fits_registers() && memory >= 5; }
    /// `width` is a power of two, up to max_lanes and half the states.
    const branch_plan& plan(int width) const { return plans[trailing_zeros(width)]; }

    int memory;
    int outputs;
    /// Every generator taps both ends of the register, so 0→0 costs as 1→1, and 0→1 as 1→0.
    bool symmetric;
    int renormalisation_steps;
    /// By the register's contents, (oldest bit << memory) | next state. Output j is bit j.
    std::vector<std::uint16_t> words;
    /// The same by branch and butterfly, if the code fits the registers.
    std::array<std::array<std::uint8_t, max_lanes>, 4> words_by_branch{};
    std::vector<branch_plan> plans;
};

} // namespace gr::convcode
