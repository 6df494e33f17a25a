// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/modem/track/baseband_carrier.h"

#include "core/dsp/pulse.h"
#include "core/modem/track/carrier_recovery.h"

#include <array>
#include <cmath>
#include <numeric>

namespace gr::convcode::modem {
namespace {

/// Samples of the line that are handled at a time, and over which a phase is taken to be straight.
constexpr index chunk = 128;
constexpr index straight = 8;

} // namespace

/// In OQPSK one rail is always between two symbols, so its fourth power has half the line of
/// QPSK's.
baseband_carrier::baseband_carrier(int order,
                                   int averaging,
                                   const waveform& waveform,
                                   const baseband_format& input)
    : d_order(order),
      d_step(static_cast<index>(input.samples_per_symbol)),
      d_tracker(carrier_tracking(order == 4 ? 1024 : 256, averaging, order * waveform.max_drift())),
      d_block(order == 4 ? 2048 : chunk),
      d_stripped(order == 4 ? chunk * d_step : 0)
{
}

void baseband_carrier::run(baseband& input)
{
    while ((d_fed + d_block) * d_step < input.samples().end() - d_step) {
        feed_block(input);
    }
    d_tracker.run();
    for (; d_corrected + chunk < (d_tracker.end() - 1) * d_tracker.cell_size();
         d_corrected += chunk) {
        correct_chunk(input, input.samples(), 1);
        if (input.wide_ratio() > 0) {
            correct_chunk(input, input.wide(), input.wide_ratio());
        }
    }
}

double baseband_carrier::middle_of(index line_sample) const
{
    return static_cast<double>(line_sample * d_step) + static_cast<double>(d_step - 1) / 2;
}

void baseband_carrier::feed_block(baseband& input)
{
    const split line = d_tracker.extend(d_block);
    for (index first = 0; first < d_block; first += chunk, d_fed += chunk) {
        feed_chunk(input, line + first);
    }
    if (const tuning tuned = input.tuning_at(middle_of(d_fed - 1));
        d_order == 4 && tuned.is_clipped) {
        d_clipping.run(line, d_block,
                       -(tuned.shift + tuned.reference) * static_cast<double>(d_step));
    }
}

/// The tracker must not see the front end's retuning, so that is undone.
void baseband_carrier::feed_chunk(baseband& input, split line)
{
    split in = input.samples().at(d_fed * d_step);
    if (d_order == 4) {
        kernels::strip_modulation(in, d_order, chunk * d_step, d_stripped.data());
        in = d_stripped.data();
    }
    static_assert(chunk == phase_tracker::expected_run);
    d_tracker.expect(input.tuning_at(middle_of(d_fed + chunk / 2)).frequency *
                     static_cast<double>(d_order * d_step));
    for (index i = 0; i < chunk; ++i, in = in + d_step) {
        line.re[i] = std::accumulate(in.re, in.re + d_step, 0.0F) / static_cast<float>(d_step);
        line.im[i] = std::accumulate(in.im, in.im + d_step, 0.0F) / static_cast<float>(d_step);
    }
    std::array<float, chunk> cycles{};
    const auto phase_at = [&](index i) {
        return -d_order * input.tuning_at(middle_of(d_fed + i)).phase;
    };
    for (index i = 0; i < chunk; i += straight) {
        const double from = phase_at(i);
        fill_ramp(wrap(from), (phase_at(i + straight) - from) / straight, straight, &cycles[i]);
    }
    kernels::derotate(line, cycles.data(), chunk, line);
}

/// `ratio` is the rate of `samples` over that of the baseband.
void baseband_carrier::correct_chunk(const baseband& input, split_history& samples, double ratio)
{
    const double diagonal = d_order == 4 ? 0.125 : 0;
    const auto phase_at = [&](index i) {
        return d_tracker.phase_at(static_cast<double>(d_corrected + i)) / d_order -
               input.tuning_at(middle_of(d_corrected + i)).phase - diagonal;
    };
    const auto start_of = [&](index i) {
        return std::llround(static_cast<double>((d_corrected + i) * d_step) * ratio);
    };

    const index first = start_of(0);
    d_cycles.resize(start_of(chunk) - first);
    double from = phase_at(0);
    for (index i = 0, start = first; i < chunk; i += straight) {
        const double to = phase_at(i + straight);
        const double slope = (to - from) / (static_cast<double>(straight * d_step) * ratio);
        const double lead = static_cast<double>(start) - middle_of(d_corrected + i) * ratio;
        const index end = start_of(i + straight);
        fill_ramp(wrap(from + slope * lead), slope, end - start, &d_cycles[start - first]);
        from = to;
        start = end;
    }
    kernels::derotate(samples.at(first), d_cycles.data(), static_cast<index>(d_cycles.size()),
                      samples.at(first));
}

void baseband_carrier::describe(const baseband& input, symbol_stream& symbols)
{
    for (; d_described < symbols.notes.end(); ++d_described) {
        const double place = symbols.places[d_described * group];
        const index line_sample = std::max<index>(std::llround(place), 0) / d_step;
        const phase_tracker::point line = d_tracker[line_sample / d_tracker.cell_size()];
        const tuning tuned = input.tuning_at(place);
        symbol_notes& notes = symbols.notes[d_described];
        notes.locked = line.locked;
        notes.carrier =
            tuned.shift + tuned.reference + line.frequency / static_cast<double>(d_order * d_step);
        d_tracker.forget_before(line_sample / d_tracker.cell_size());
    }
}

} // namespace gr::convcode::modem
