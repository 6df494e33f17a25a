// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cmath>
#include <complex>
#include <cstdint>

namespace gr::convcode::dsp {

constexpr double pi = 3.14159265358979323846;

/// exp(2 pi j cycles).
inline std::complex<float> turn(double cycles)
{
    return std::complex<float>(std::polar(1.0, 2 * pi * cycles));
}

/// What is left of a phase, or of a frequency in cycles a sample, after whole cycles: -0.5 to 0.5.
inline double wrap(double cycles) { return cycles - std::rint(cycles); }

/// Writes the phase of a steady frequency at `count` samples.
inline void fill_ramp(double first, double step, std::int64_t count, float* cycles)
{
    for (int i = 0; i < static_cast<int>(count); ++i) {
        cycles[i] = static_cast<float>(first) + static_cast<float>(step) * static_cast<float>(i);
    }
}

/// The root-raised-cosine pulse of unit energy, `time` symbols from its centre.
double pulse(double time, double rolloff);

/// Its spectrum, `frequency` symbol rates from the carrier.
double pulse_spectrum(double frequency, double rolloff);

inline double sinc(double x) { return x == 0 ? 1 : std::sin(pi * x) / (pi * x); }

/// The Hann window, for `place` from 0 to 1.
inline double hann(double place) { return 0.5 - 0.5 * std::cos(2 * pi * place); }

} // namespace gr::convcode::dsp
