// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/viterbi/butterflies.h"
#include "core/viterbi/table_plan.h"
#include "core/viterbi/window.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <limits>

// The 8-bit Viterbi kernel for one shift register. Every instruction set and both layouts
// do exactly this arithmetic, so all of them give the same bits:
//
// - Symbols are scaled segment by segment to a fixed geometric mean, clipped and rounded.
// - In a window with impulse noise, the clipped symbols are made small (quantiser.cc).
// - A branch costs the magnitudes of the symbols that contradict it. The best path then
//   gains little cost, and only hopeless paths saturate at 255: 8 bits serve every code.
// - Of two equal paths, that whose oldest bit is 0 survives. Of equal end states, the lowest.
// - Every few steps the lowest metric is taken off all of them.
namespace gr::convcode {

/// Symbols that share a gain; a window's last segment takes the remainder too.
constexpr std::size_t gain_segment = 256;
/// A gain is measured on whole chunks, so a segment's last chunk may overlap the one before.
constexpr std::size_t gain_chunk = 64;
inline std::size_t segment_size(std::size_t left)
{
    return left < 2 * gain_segment ? left : gain_segment;
}
constexpr std::uint8_t saturated = 255;
/// Three to four times a typical symbol: room for fading, while a spike rarely flips a bit.
inline float symbol_clip(float level) { return std::rint(std::clamp(4.5F * level, 48.0F, 127.0F)); }
/// Bytes that a kernel may touch beyond the end of each buffer or row that it is given.
constexpr std::size_t row_padding = 64;

/// A float's exponent and top two mantissa bits, plus 4: a logarithm in quarter octaves.
/// Infinity and NaN wrap around to join zero below `lowest_logarithm`, and are not counted.
constexpr int logarithm_shift = 21;
constexpr int lowest_logarithm = 8;

/// Cuts a gain to nine bits, of which the last is 1. Its product with a whole number then lies
/// halfway between two others only where it is clipped, so fixed point rounds it as floats do.
inline float shorten_gain(float gain)
{
    constexpr std::uint32_t last_bit = 1U << 15;
    gain = std::min(gain, std::numeric_limits<float>::max());
    std::uint32_t word = 0;
    std::memcpy(&word, &gain, sizeof word);
    word = (word & ~(last_bit - 1)) | last_bit;
    std::memcpy(&gain, &word, sizeof word);
    return gain;
}

/// The gain that brings the geometric mean of the `count` symbols that were counted to `level`.
/// If some of those `seen` were erased, the code was punctured upstream, and can afford more.
/// It has no branch and no integer division, so that a loop over segments is vectorised.
inline float segment_gain(int logarithm_sum, int count, int seen, float level)
{
    // Take the 4 off again, add half a unit for the bits cut off, and read the mean as a float.
    const auto divisor = static_cast<float>(std::max(count, 1));
    const float mean = static_cast<float>(logarithm_sum) / divisor - 3.5F;
    const auto word = static_cast<std::int32_t>(mean * (1 << logarithm_shift));
    float geometric_mean = 0;
    std::memcpy(&geometric_mean, &word, sizeof word);
    const float boost = std::min(static_cast<float>(seen) / divisor, 1.75F); // 1/2 to 7/8
    const float gain = level * boost / geometric_mean;
    return shorten_gain(count == 0 ? level : gain);
}

/// For each phase of a pattern, where the next 16 code bits stand among the sent symbols.
struct depuncture_table {
    static constexpr std::size_t width = 16;
    static constexpr std::uint8_t erased = 0x80;
    std::vector<std::array<std::uint8_t, width>> sources;
    std::vector<std::uint8_t> consumed;
};

/// Windows of one shape on their way through the kernel, a row each.
struct window_batch {
    window_shape shape;
    int count;
    const std::int8_t* symbols; ///< quantised and depunctured
    std::size_t symbol_stride;
    std::uint8_t* metrics;        ///< aligned; room for two steps
    std::uint8_t* branch_metrics; ///< aligned; scratch
    std::uint8_t* decisions; ///< aligned; a row a step, after `memory` rows that may only be read
    std::uint8_t* paths; ///< every bit that was in the register: memory + steps, from lead_in on
    std::size_t path_stride;
    std::array<std::uint16_t, wide_lanes> end_states;
};

struct kernel_layout {
    void (*add_compare_select)(const butterflies&, window_batch&);
    void (*trace_back)(const butterflies&, const window_batch&);
};

struct kernel {
    int lanes;
    void (*quantise)(const float* symbols, std::size_t count, float level, std::int8_t* quantised);
    /// How many quantised symbols have a magnitude above `limit`.
    std::size_t (*count_above)(const std::int8_t* symbols, std::size_t count, int limit);
    void (*depuncture)(const depuncture_table&,
                       const std::int8_t* sent,
                       std::size_t phase,
                       std::size_t count,
                       std::int8_t* symbols);
    /// One window, its states across the lanes.
    kernel_layout by_state;
    /// Up to `lanes` windows, one a lane; up to max_by_window_memory.
    kernel_layout by_window;
    /// Add-compare-select for any trellis, a window a lane. It leaves the last metrics at the start
    /// of `metrics`.
    void (*run_table)(const table_plan&, const window_batch&);

    // Short cuts with the same results, which may be null.
    /// For gain_chunk symbols or more.
    void (*quantise_bytes)(const std::int8_t* symbols,
                           std::size_t count,
                           float level,
                           std::int8_t* quantised);
    /// All of by_state, for two windows of any shapes.
    void (*decode_pair)(const butterflies&, std::array<window_batch, 2>&);
    /// The same with wide_lanes lanes, and nothing by state.
    const kernel* wider;

    /// The kernel that decodes this many windows side by side soonest. Wide vectors slow the
    /// clock, so they have to be well filled.
    const kernel& for_windows(std::size_t count) const
    {
        return wider != nullptr && 2 * count >= 3 * static_cast<std::size_t>(lanes) ? *wider
                                                                                    : *this;
    }
};

/// How many windows from the first on have its shape, up to wide_lanes.
inline int count_alike(const window* first, const window* end)
{
    int alike = 1;
    while (alike < wide_lanes && first + alike != end && first[alike].shape == first->shape) {
        ++alike;
    }
    return alike;
}

/// Bytes of one window's decisions in one step. Even and odd states never share a byte.
inline std::size_t decision_bytes(int memory)
{
    return memory < 4 ? 2 : std::size_t{ 1 } << (memory - 3);
}

/// The first output is the label's MSB.
inline int cost_of_label(const std::int8_t* symbols, int outputs, unsigned label)
{
    int cost = 0;
    for (int output = 0; output < outputs; ++output) {
        cost += std::max(0, ((label >> (outputs - 1 - output)) & 1U) != 0 ? -symbols[output]
                                                                          : symbols[output]);
    }
    return cost;
}

const kernel& portable_kernel();
/// The kernel for the instruction set in use.
const kernel& active_kernel();

} // namespace gr::convcode
