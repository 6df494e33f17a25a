// SPDX-License-Identifier: GPL-3.0-or-later
// One BCJR pass over many windows of a recursive code, a window in each lane:
//
//                      lane 0     lane 1          lane 31
//     metrics[state] | window 0 | window 1 | ... | window 31 |
//
// Every instruction set does exactly the arithmetic of portable_pass.cc. Values are 16-bit
// log-likelihoods in sixteenths of a nat, and sums saturate. A branch gains the values of the bits
// of its label that are 1.
#pragma once

#include <gnuradio/convcode/turbo.h>

namespace gr::convcode {

/// Metrics are brought back towards zero this often.
constexpr std::size_t turbo_normalising_steps = 4;

constexpr std::size_t turbo_lanes = 32;
constexpr int turbo_nat = 16;
/// With these limits, the metrics of 64 states stay within 16 bits.
constexpr std::int16_t turbo_symbol_clip = 255;
constexpr std::int16_t extrinsic_clip = 767;
constexpr std::int16_t no_turbo_path = -8000;
/// Log-MAP adds a quarter of what two paths differ by less than this, which is near log(1 + e^-d).
constexpr std::uint16_t correction_reach = 42;

struct alignas(64) lane_row {
    std::array<std::int16_t, turbo_lanes> lanes;
};

/// State s leads to s / 2, its *low* successor, and to s / 2 + states / 2.
struct turbo_trellis {
    int memory;
    int parities;
    path_sum sum;
    /// By state, of its low and its high branch: the input as bit 0, and the parity bits above it.
    std::array<std::array<std::uint8_t, 2>, 1U << max_turbo_memory> labels;
};

struct turbo_pass {
    std::size_t steps;
    std::size_t lanes;       ///< those in use; others may be spoilt
    const lane_row* symbols; ///< [step][the input's, and each parity bit's]
    const lane_row* priors;  ///< [step]
    lane_row* forward;       ///< [state]: before the first step, and then after the last
    lane_row* backward;      ///< [state]: after the last step, and then before the first
    lane_row* extrinsics;    ///< [step]
    lane_row* posteriors;    ///< [step]
    lane_row* scratch;       ///< room for [step][state]
};

/// Makes a row of the bytes of one other. LTE's interleavers need no more, at any number of
/// windows.
struct row_shuffle {
    std::uint32_t row;
    std::array<std::uint8_t, sizeof(lane_row)> bytes;
};

/// Returns false, and does nothing, if no vectors are in use.
bool shuffle_rows(const std::vector<row_shuffle>& shuffles, const lane_row* from, lane_row* to);

void run_portable_pass(const turbo_trellis& trellis, const turbo_pass& pass);
/// With the instruction set in use.
void run_turbo_pass(const turbo_trellis& trellis, const turbo_pass& pass);

} // namespace gr::convcode
