// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/split.h"

#include <array>
#include <complex>

// The inner loops of signal processing, dispatched at run time to the best instruction set.
// An output may be the same array as an input.
namespace gr::convcode::dsp::kernels {

float sum(const float* values, index count);
float dot(const float* a, const float* b, index count);
/// The sum of (value - mean)^3.
float sum_of_cubes(const float* values, float mean, index count);
/// The sum of the values whose keys are above a threshold; and how many keys are.
float sum_where_above(const float* values, const float* keys, float threshold, index count);
float count_above(const float* keys, float threshold, index count);
float maximum(const float* values, index count);
/// The first place of the largest value.
index place_of_maximum(const float* values, index count);
/// out[i] is the sum of the i-th run of `run` values. `run` is a multiple of 4.
void sum_runs(const float* values, index run, index count, float* out);
/// The sum of |re| + |im|: a measure of level that cannot overflow as a power can.
float absolute_sum(split values, index count);

/// The largest |re| + |im|.
float absolute_maximum(split values, index count);

void deinterleave(const float* in, index count, split out);
/// out[i] = in[first + i * step], by cubic interpolation. Reads 1 value before and 2 after.
void interpolate(split in, float first, float step, index count, split out);
/// out = |in|^2.
void power(split in, index count, float* out);
/// The angle in cycles, from -0.5 to 0.5.
void angle(split in, index count, float* out);
/// out = in * weights * factor.
void weigh(split in, const float* weights, std::complex<float> factor, index count, split out);
/// out = in * exp(-2 pi j cycles).
void derotate(split in, const float* cycles, index count, split out);
/// The same for a steady frequency: cycles[i] = phase + i * frequency. `count` is a multiple of 16.
void mix(split in, double phase, double frequency, index count, split out);
/// Filters real values with 2 * `factor` complex taps, for every `factor`-th one, times `gain`.
/// `factor` and `count` are multiples of 16.
void decimate(const float* in, split taps, index factor, float gain, index count, split out);
/// out = (in - offset) * gain, or zero where |re| + |im| is not below `limit` (as NaN is not).
void blank(split in, float limit, std::complex<float> offset, float gain, index count, split out);

/// out = (in * scale)^2.
void square(split in, float scale, index count, split out);
/// Multiplies the angle by `order`, 2 or 4, which maps all points of BPSK or QPSK onto one.
void strip_modulation(split in, int order, index count, split out);
/// out[i] = in[i - distance] + 2 in[i] + in[i + distance]. Not in place.
void smooth(const float* in, index distance, index count, float* out);
/// The sum of each cell's component along (smoothed - own_weight * cell).
float agreement(split cells, split smoothed, float own_weight, index count);

/// What it costs a ridge to move by 1, 2 and 3 bins.
using move_costs = std::array<float, 3>;
/// out[i] = scores[i] - base + the best of `entry` and of metrics[i + move] less the cost of the
/// move.
void extend_ridges(const float* metrics,
                   const float* scores,
                   const move_costs& costs,
                   float entry,
                   float base,
                   index count,
                   float* out);

} // namespace gr::convcode::dsp::kernels
