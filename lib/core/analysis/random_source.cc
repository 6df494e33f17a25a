// SPDX-License-Identifier: GPL-3.0-or-later
// Highway compiles this file once for each instruction set. The floating-point part is plain
// loops without branches or library calls: the compiler vectorises them, and IEEE arithmetic
// makes the results equal everywhere.
#include "core/analysis/random_source.h"

#include "core/instruction_set.h"
#include "core/simd.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/analysis/random_source.cc"
#include <hwy/foreach_target.h> // before highway.h
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::convcode::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

/// Counters a batch. Each gives four words, and each two words two Gaussian values.
constexpr std::size_t batch_blocks = 32;
constexpr std::size_t batch_values = 4 * batch_blocks;
constexpr std::size_t batch_bits = 32 * batch_values;
/// A frame's noise counts its blocks from 0, and its bits from here.
constexpr std::uint32_t first_block_of_bits = 1U << 31;

/// A Philox word is the low half of a 64-bit lane, which leaves room for its products.
using lane_tag = hn::CappedTag<std::uint64_t, batch_blocks>;
using lane_vector = hn::Vec<lane_tag>;
using block_words = std::array<std::uint32_t, batch_blocks>;
using batch_words = std::array<block_words, 4>;

HWY_INLINE lane_vector multiply(lane_vector words, std::uint32_t factor)
{
#if HWY_TARGET == HWY_SCALAR
    return hn::Set(lane_tag(), (hn::GetLane(words) & 0xFFFFFFFF) * factor);
#else
    const hn::Repartition<std::uint32_t, lane_tag> halves;
    return hn::MulEven(hn::BitCast(halves, words), hn::Set(halves, factor));
#endif
}

/// The words of the counters (block, point, index), for a batch of blocks from `first` on.
HWY_INLINE batch_words philox(const random_frame& frame, std::uint32_t first)
{
    const lane_tag lanes;
    HWY_ALIGN std::uint64_t state[4][batch_blocks];
    for (std::size_t block = 0; block < batch_blocks; ++block) {
        state[0][block] = first + block;
        state[1][block] = frame.point;
        state[2][block] = frame.index;
        state[3][block] = frame.index >> 32;
    }
    for (std::uint64_t round = 0; round < 10; ++round) {
        const auto low_key = hn::Set(lanes, frame.seed + round * 0x9E3779B9);
        const auto high_key = hn::Set(lanes, (frame.seed >> 32) + round * 0xBB67AE85);
        for (std::size_t block = 0; block < batch_blocks; block += hn::Lanes(lanes)) {
            const auto first_product = multiply(hn::Load(lanes, &state[0][block]), 0xD2511F53);
            const auto second_product = multiply(hn::Load(lanes, &state[2][block]), 0xCD9E8D57);
            const auto low = hn::Xor(hn::Load(lanes, &state[1][block]), low_key);
            const auto high = hn::Xor(hn::Load(lanes, &state[3][block]), high_key);
            hn::Store(hn::Xor(hn::ShiftRight<32>(second_product), low), lanes, &state[0][block]);
            hn::Store(second_product, lanes, &state[1][block]);
            hn::Store(hn::Xor(hn::ShiftRight<32>(first_product), high), lanes, &state[2][block]);
            hn::Store(first_product, lanes, &state[3][block]);
        }
    }
    batch_words words;
    for (std::size_t word = 0; word < words.size(); ++word) {
        for (std::size_t block = 0; block < batch_blocks; ++block) {
            words[word][block] = static_cast<std::uint32_t>(state[word][block]);
        }
    }
    return words;
}

template <class To, class From>
HWY_INLINE To same_bits(From from)
{
    To to;
    std::memcpy(&to, &from, sizeof to);
    return to;
}

HWY_INLINE float to_float(std::uint32_t small) { return static_cast<std::int32_t>(small); }

/// Negates the value if the word's top bit is set.
HWY_INLINE float signed_by(float value, std::uint32_t word)
{
    return same_bits<float>(same_bits<std::uint32_t>(value) ^ (word & 0x80000000));
}

/// ln x = e ln 2 + 2 atanh((m - 1) / (m + 1)), where x = m 2^e and m is within sqrt 2 of 1.
HWY_INLINE float logarithm(float x)
{
    constexpr std::int32_t root_half = 0x3F3504F3;
    const std::int32_t shifted = same_bits<std::int32_t>(x) - root_half;
    const auto mantissa = same_bits<float>((shifted & 0x7FFFFF) + root_half);
    const float t = (mantissa - 1) / (mantissa + 1);
    const float t2 = t * t;
    return static_cast<float>(shifted >> 23) * 0.69314718F +
           t * (2 + t2 * (2.0F / 3 + t2 * (2.0F / 5 + t2 * (2.0F / 7))));
}

/// Of each two words, 44 bits make a radius, 18 an angle in the first quadrant, and 2 the signs.
/// Short loops, one after another, keep the processor busier than one long chain would.
HWY_INLINE void box_muller(const block_words& high, const block_words& low, float* values)
{
    float radii[batch_blocks]; // over sqrt 2
    for (std::size_t pair = 0; pair < batch_blocks; ++pair) {
        const float fine = to_float((high[pair] & 0x3FF) << 12 | (low[pair] & 0xFFF)) + 0.5F;
        radii[pair] = to_float(high[pair] >> 10) * 0x1p-22F + fine * 0x1p-44F;
    }
    for (float& radius : radii) {
        radius = logarithm(radius);
    }
    for (float& radius : radii) {
        radius = std::sqrt(std::fabs(radius));
    }
    for (std::size_t pair = 0; pair < batch_blocks; ++pair) {
        // The angle is a + pi/4, which keeps |a| small enough for short Taylor series.
        const float a =
            (to_float(low[pair] >> 12 & 0x3FFFF) - (0x1p17F - 0.5F)) * (1.57079633F * 0x1p-18F);
        const float a2 = a * a;
        const float a4 = a2 * a2;
        const float sine = a * (1 - a2 * (1.0F / 6) + a4 * (1.0F / 120 - a2 * (1.0F / 5040)));
        const float cosine =
            1 - a2 * 0.5F + a4 * (1.0F / 24 - a2 * (1.0F / 720) + a4 * (1.0F / 40320));
        values[pair] = signed_by(radii[pair] * (cosine - sine), low[pair]);
        values[batch_blocks + pair] = signed_by(radii[pair] * (cosine + sine), low[pair] << 1);
    }
}

void fill_gaussian(const random_frame& frame, std::size_t count, float* noise)
{
    float last_batch[batch_values];
    for (std::size_t done = 0; done < count; done += batch_values) {
        const batch_words words = philox(frame, done / 4);
        const bool is_whole = count - done >= batch_values;
        float* values = is_whole ? noise + done : last_batch;
        box_muller(words[0], words[1], values);
        box_muller(words[2], words[3], values + 2 * batch_blocks);
        if (!is_whole) {
            std::copy_n(last_batch, count - done, noise + done);
        }
    }
}

void fill_bits(const random_frame& frame, std::size_t count, std::uint8_t* bits)
{
    for (std::size_t done = 0; done < count;) {
        const auto bytes = same_bits<std::array<std::uint8_t, batch_bits / 8>>(
            philox(frame, first_block_of_bits + done / batch_bits * batch_blocks));
        for (int plane = 0; plane < 8 && done < count; ++plane, done += bytes.size()) {
            const std::size_t wanted = std::min(bytes.size(), count - done);
            const auto mask = static_cast<std::uint8_t>(1U << plane);
            for (std::size_t byte = 0; byte < wanted; ++byte) {
                bits[done + byte] = (bytes[byte] & mask) != 0 ? 1 : 0;
            }
        }
    }
}

} // namespace gr::convcode::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::convcode {

HWY_EXPORT(fill_bits);
HWY_EXPORT(fill_gaussian);

void draw_bits(const random_frame& frame, std::size_t count, std::uint8_t* bits)
{
    if (runs_portable()) {
        HWY_STATIC_DISPATCH(fill_bits)(frame, count, bits);
    } else {
        HWY_DYNAMIC_DISPATCH(fill_bits)(frame, count, bits);
    }
}

void draw_gaussian(const random_frame& frame, std::size_t count, float* noise)
{
    if (runs_portable()) {
        HWY_STATIC_DISPATCH(fill_gaussian)(frame, count, noise);
    } else {
        HWY_DYNAMIC_DISPATCH(fill_gaussian)(frame, count, noise);
    }
}

} // namespace gr::convcode
#endif
