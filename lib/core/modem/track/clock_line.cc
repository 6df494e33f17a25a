// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/modem/track/clock_line.h"

#include "core/dsp/pulse.h"

#include <algorithm>
#include <array>

namespace gr::convcode::modem {
namespace {

constexpr index taps = 2 * clock_line::decimation;
/// Samples of the line that are made at a time.
constexpr index line_batch = 16;
/// Between its symbols NRZ passes through the middle, so even a clean signal's eye is only 5 to 8.
constexpr float untimed_eye = 3.4F;
constexpr double least_minority_symbols = 4;
/// How much more a cell with an open eye counts than one that may be noise.
constexpr float open_weight = 2;

} // namespace

clock_line::clock_line(double samples_per_symbol, law source)
    : d_rate(1 / samples_per_symbol),
      d_source(source),
      d_taps(taps),
      d_envelope((line_batch + 1) * decimation),
      d_least_minority(static_cast<float>(least_minority_symbols * samples_per_symbol)),
      d_levels(untimed_eye, d_least_minority)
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

/// The envelope's mean is taken out, or each change of it would leak into the line.
void clock_line::rectify(const float* samples, float* envelope)
{
    constexpr index count = cell * decimation;
    const two_levels levels = d_levels.next(samples, count);
    std::transform(samples, samples + count, envelope,
                   [middle = levels.middle](float value) { return std::abs(value - middle); });
    const float mean = kernels::sum(envelope, count) / count;
    const float weight = levels.half > 0 ? open_weight : levels.power() > 0 ? 1 : 0;
    const float gain = weight / (mean + tiny);
    std::transform(envelope, envelope + count, envelope,
                   [=](float value) { return (value - mean) * gain; });
    d_activities.append(levels.half == 0                          ? activity::unknown
                        : levels.minority >= 2 * d_least_minority ? activity::frequent
                        : levels.minority > 0                     ? activity::rare
                                                                  : activity::none);
}

void clock_line::forget_before(index place)
{
    d_activities.forget_before(place);
    d_kept.forget_before(place * cell);
}

void clock_line::run(baseband& input, phase_tracker& tracker)
{
    for (; (d_line_samples + line_batch) * decimation <= input.samples().end();
         d_line_samples += line_batch) {
        const auto samples = static_cast<index>(d_envelope.size());
        const split in = input.samples().at((d_line_samples - 1) * decimation);
        if (is_nrz()) {
            std::copy_n(d_envelope.end() - decimation, decimation, d_envelope.begin());
            for (index first = decimation; first < samples; first += cell * decimation) {
                rectify(in.re + first, &d_envelope[first]);
            }
        } else {
            kernels::power(in, samples, d_envelope.data());
        }
        const split extracted = tracker.extend(line_batch);
        kernels::decimate(d_envelope.data(), d_taps.data(), decimation, 1, line_batch, extracted);
        std::array<float, line_batch> cycles{};
        fill_ramp(wrap(d_rate * static_cast<double>(d_line_samples * decimation)),
                  wrap(d_rate * decimation), line_batch, cycles.data());
        kernels::derotate(extracted, cycles.data(), line_batch, extracted);
        if (is_nrz()) {
            copy(extracted, line_batch, d_kept.extend(line_batch));
        }
    }
}

} // namespace gr::convcode::modem
