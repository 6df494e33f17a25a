// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/modem/clock_line.h"

#include "core/dsp/pulse.h"

#include <algorithm>
#include <array>

namespace gr::convcode::modem {
namespace {

constexpr index taps = 2 * clock_line::decimation;
/// Samples of the line that are made at a time.
constexpr index line_batch = 16;

} // namespace

clock_line::clock_line(double samples_per_symbol, law source)
    : d_rate(1 / samples_per_symbol),
      d_source(source),
      d_taps(taps),
      d_envelope((line_batch + 1) * decimation)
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

void clock_line::run(baseband& input, phase_tracker& tracker)
{
    for (; (d_line_samples + line_batch) * decimation <= input.samples().end();
         d_line_samples += line_batch) {
        const auto samples = static_cast<index>(d_envelope.size());
        const split in = input.samples().at((d_line_samples - 1) * decimation);
        float gain = 1;
        if (d_source == law::magnitude) {
            const float mean = kernels::sum(in.re, samples) / static_cast<float>(samples);
            std::transform(in.re, in.re + samples, d_envelope.begin(),
                           [=](float value) { return std::abs(value - mean); });
            gain = static_cast<float>(samples) / (kernels::sum(d_envelope.data(), samples) + tiny);
        } else {
            kernels::power(in, samples, d_envelope.data());
        }
        const split extracted = tracker.extend(line_batch);
        kernels::decimate(d_envelope.data(), d_taps.data(), decimation, gain, line_batch,
                          extracted);
        std::array<float, line_batch> cycles{};
        fill_ramp(wrap(d_rate * static_cast<double>(d_line_samples * decimation)),
                  wrap(d_rate * decimation), line_batch, cycles.data());
        kernels::derotate(extracted, cycles.data(), line_batch, extracted);
    }
}

} // namespace gr::convcode::modem
