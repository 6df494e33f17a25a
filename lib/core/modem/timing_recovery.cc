// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/modem/timing_recovery.h"

#include "core/dsp/pulse.h"

#include <array>

namespace gr::convcode::modem {
namespace {

constexpr double max_clock_error = 0.026;
/// Baseband samples for each sample of the line: 6 to 13 symbols.
constexpr index decimation = 32;
constexpr index taps = 2 * decimation;
/// Samples of the line that are made at a time.
constexpr index batch = 16;
constexpr index cell_size = 4;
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
    settings.widest = (rate * samples_per_cell < 28 ? 7 : 6) + (averaging > 1 ? 2 : 0);
    return settings;
}

} // namespace

timing_recovery::timing_recovery(double samples_per_symbol, line source, int averaging)
    : d_rate(1 / samples_per_symbol),
      d_source(source),
      d_tracker(tracker_settings(d_rate, averaging)),
      d_taps(taps),
      d_envelope((batch + 1) * decimation)
{
    // The taps sum to zero, because the mean power is far stronger than the line.
    const auto window = [](index i) {
        return static_cast<float>(hann(static_cast<double>(i) / taps) / decimation);
    };
    const auto clock = [&](index i) { return turn(d_rate * static_cast<double>(decimation - i)); };
    std::complex<float> mean = 0;
    for (index i = 0; i < taps; ++i) {
        mean += window(i) * clock(i);
    }
    for (index i = 0; i < taps; ++i) {
        const std::complex<float> tap = window(i) * (clock(i) - mean);
        d_taps.data().re[i] = tap.real();
        d_taps.data().im[i] = tap.imag();
    }
}

void timing_recovery::run(split_history& baseband, symbol_stream& symbols)
{
    while ((d_line_samples + batch) * decimation <= baseband.end()) {
        extract_line(baseband);
    }
    d_tracker.run();
    for (; d_next_cell + 1 < d_tracker.end(); ++d_next_cell) {
        sample_cell(baseband, symbols);
    }
    d_tracker.forget_before(d_next_cell);
    baseband.forget_before(d_next_cell * samples_per_cell - decimation);
}

void timing_recovery::extract_line(split_history& baseband)
{
    const auto samples = static_cast<index>(d_envelope.size());
    const split in = baseband.at((d_line_samples - 1) * decimation);
    float gain = 1;
    if (d_source == line::magnitude) {
        const float mean = kernels::sum(in.re, samples) / static_cast<float>(samples);
        std::transform(in.re, in.re + samples, d_envelope.begin(),
                       [=](float value) { return std::abs(value - mean); });
        gain = static_cast<float>(samples) / (kernels::sum(d_envelope.data(), samples) + tiny);
    } else {
        kernels::power(in, samples, d_envelope.data());
    }
    const split extracted = d_tracker.extend(batch);
    kernels::decimate(d_envelope.data(), d_taps.data(), decimation, gain, batch, extracted);
    std::array<float, batch> cycles{};
    fill_ramp(wrap(d_rate * static_cast<double>(d_line_samples * decimation)),
              wrap(d_rate * decimation), batch, cycles.data());
    kernels::derotate(extracted, cycles.data(), batch, extracted);
    d_line_samples += batch;
}

/// A symbol falls wherever the clock's phase passes a whole number of cycles.
void timing_recovery::sample_cell(split_history& baseband, symbol_stream& symbols)
{
    const auto clock_at = [&](index cell) {
        return d_rate * static_cast<double>(cell * samples_per_cell) + d_tracker[cell].phase;
    };
    const double from = clock_at(d_next_cell);
    const double to = clock_at(d_next_cell + 1);
    const double period = samples_per_cell / (to - from);
    const auto count = static_cast<index>(std::ceil(to) - std::ceil(from));
    const double first = (std::ceil(from) - from) * period;

    const index start = d_next_cell * samples_per_cell;
    kernels::interpolate(baseband.at(start), static_cast<float>(first), static_cast<float>(period),
                         count, symbols.values.extend(count));
    double* places = symbols.places.extend(count);
    for (int i = 0; i < static_cast<int>(count); ++i) {
        places[i] = static_cast<double>(start) + first + period * i;
    }
    if (symbols.notes.end() * symbol_stream::group < symbols.values.end()) {
        const phase_tracker::point point = d_tracker[d_next_cell];
        symbols.notes.append({ point.locked, 0, d_rate + point.frequency / decimation });
    }
}

} // namespace gr::convcode::modem
