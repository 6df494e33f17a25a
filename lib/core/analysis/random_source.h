// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>
#include <cstdint>

// Random bits and noise for simulations. They are a function of the seed and of their place,
// so any worker can make any frame, and every instruction set gives the same values.
// The generator is Philox4x32-10 (Salmon, Moraes, Dror and Shaw, 2011).
// Saved error-rate results are resumed on that promise: the sequences must never change.
namespace gr::convcode {

/// Names one frame's bits and noise. Frames that differ in any field are independent.
struct random_frame {
    std::uint64_t seed;
    std::uint32_t point; ///< of a curve
    std::uint64_t index;
};

/// Writes `count` bits, a byte each.
void draw_bits(const random_frame& frame, std::size_t count, std::uint8_t* bits);

/// Writes `count` values of unit Gaussian noise, by the Box-Muller transform. Its radius comes
/// from 44 random bits, so the tails are true out to 7.9 standard deviations.
void draw_gaussian(const random_frame& frame, std::size_t count, float* noise);

} // namespace gr::convcode
