// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/modem/track/timing_recovery.h"

#include "core/dsp/pulse.h"
#include "core/vectorised.h"

namespace gr::convcode::modem {
namespace {

constexpr double max_clock_error = 0.026;
constexpr index decimation = clock_line::decimation;
constexpr index cell_size = nrz_clock::step;
constexpr index samples_per_cell = cell_size * decimation;

/// At the threshold of a rate-1/2 code, the line needs some 2,000 symbols to stand 12 dB above the
/// noise.
phase_tracker::settings tracker_settings(double rate, int averaging)
{
    frequency_tracker::settings line;
    line.frame_size = 256 * averaging;
    line.max_frequency = max_clock_error * rate * decimation;
    line.lag = 4;
    line.move_costs = { 3, 8, 12 }; // a clock is steadier than a carrier
    line.clear_snr = 7;
    line.wanted_snr = 300;

    phase_tracker::settings settings;
    settings.trackers = { line };
    settings.cell_size = cell_size;
    settings.narrowest = 2;
    // Some 2,500 symbols to each side, times the averaging.
    settings.widest = (rate * samples_per_cell < 28 ? 7 : 6) + std::ilogb(averaging);
    return settings;
}

} // namespace

timing_recovery::timing_recovery(const settings& settings, clock_line::law source)
    : d_rate(1 / settings.samples_per_symbol),
      d_samples_wide(settings.samples_wide),
      d_line(settings.samples_per_symbol, source),
      d_tracker(tracker_settings(d_rate, settings.averaging))
{
}

void timing_recovery::run(baseband& input, symbol_stream& symbols)
{
    d_line.run(input, d_tracker);
    d_tracker.run();
    for (; d_next_cell + 1 < d_tracker.end(); ++d_next_cell) {
        vectorised([&] { sample_cell(input, symbols); });
    }
    d_tracker.forget_before(d_next_cell);
    const index needed = d_next_cell * samples_per_cell - decimation;
    input.samples().forget_before(needed);
    if (d_samples_wide) {
        input.wide().forget_before(std::llround(static_cast<double>(needed) * input.wide_ratio()));
    }
}

/// A symbol falls wherever the clock's phase passes a whole number of cycles.
void timing_recovery::sample_cell(baseband& input, symbol_stream& symbols)
{
    d_phase = d_next_cell == 0 ? d_tracker[0].phase : d_phase;
    const double from = d_rate * static_cast<double>(d_next_cell * samples_per_cell) + d_phase;
    d_phase = d_line.is_nrz() ? d_nrz_clock.next(d_line, d_tracker[d_next_cell + 1], d_phase)
                              : d_tracker[d_next_cell + 1].phase;
    const double to = d_rate * static_cast<double>((d_next_cell + 1) * samples_per_cell) + d_phase;
    const double period = samples_per_cell / (to - from);
    const auto count = static_cast<index>(std::ceil(to) - std::ceil(from));
    const double first = (std::ceil(from) - from) * period;

    const index start = d_next_cell * samples_per_cell;
    kernels::interpolate(input.samples().at(start), static_cast<float>(first),
                         static_cast<float>(period), count, symbols.values.extend(count));
    if (d_samples_wide) {
        const double place = (static_cast<double>(start) + first) * input.wide_ratio();
        kernels::interpolate(input.wide().at(static_cast<index>(place)),
                             static_cast<float>(place - std::floor(place)),
                             static_cast<float>(period * input.wide_ratio()), count,
                             symbols.wide_values.extend(count));
    }
    double* places = symbols.places.extend(count);
    for (int i = 0; i < static_cast<int>(count); ++i) {
        places[i] = static_cast<double>(start) + first + period * i;
    }
    if (symbols.notes.end() * group < symbols.values.end()) {
        const phase_tracker::point point = d_tracker[d_next_cell];
        symbols.notes.append({ point.locked, 0, d_rate + point.frequency / decimation });
    }
}

} // namespace gr::convcode::modem
