// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <array>
#include <cstdint>
#include <vector>

namespace gr::convcode {

// Codes that run on from frame to frame. Each is sent on bits, a byte a bit, and undone on soft
// bits, positive for 1. A sum of soft bits is as sure as the least sure of them.

/// A self-synchronising, or multiplicative, scrambler: each bit is XORed with those that were sent
/// `taps` bits earlier. G3RUH's has the taps 12 and 17.
class self_sync_scrambler
{
public:
    static constexpr int longest_tap = 63;

    /// Throws std::invalid_argument.
    explicit self_sync_scrambler(std::vector<int> taps);

    void scramble(std::uint8_t* bits, std::size_t count);
    void descramble(float* soft, std::size_t count);

private:
    std::vector<int> d_taps;
    std::array<float, longest_tap + 1> d_line{}; ///< a ring of the latest bits on the line
    std::size_t d_count = 0;
};

/// Differential coding of pairs (a, b), which makes them proof against quarter turns. The data is
/// the changes of a and b if a = b, and otherwise those of b and a.
class pair_differential
{
public:
    void encode(std::uint8_t* pairs, std::size_t count);
    void decode(float* pairs, std::size_t count);

private:
    std::array<float, 2> d_last{ -1, -1 };
};

} // namespace gr::convcode
