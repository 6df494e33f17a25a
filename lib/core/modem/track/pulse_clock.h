// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/running_sum.h"
#include "core/modem/track/timing_recovery.h"

#include <utility>

namespace gr::convcode::modem {

/// Finds the timing of rectangular pulses from their moving sum.
class pulse_clock
{
public:
    pulse_clock(double samples_per_pulse, int averaging)
        : d_length(samples_per_pulse),
          d_step(samples_per_pulse / sums_per_pulse),
          d_sums({ sums_per_pulse, d_step, 1 }),
          d_timing({ sums_per_pulse, averaging }, clock_line::law::power)
    {
    }

    /// `im` is null for a real signal.
    void run(const running_sum& re, const running_sum* im)
    {
        split_history& sums = d_sums.samples();
        const auto scale = static_cast<float>(1 / d_length);
        for (double from = 0;
             (from = static_cast<double>(sums.end()) * d_step - d_length / 2) + 2 * d_length <
             re.end();) {
            const split out = sums.extend(1);
            *out.re = scale * re.between(from, from + d_length);
            *out.im = im != nullptr ? scale * im->between(from, from + d_length) : 0;
        }
        d_timing.run(d_sums, pulses);
    }

    const baseband& sums() const { return d_sums; }
    /// In the signal's samples.
    double centre(index pulse) const { return pulses.places[pulse] * d_step; }
    std::pair<double, double> extent(index pulse) const
    {
        const double half = (centre(pulse + 1) - centre(pulse)) / 2;
        return { centre(pulse) - half, centre(pulse) + half };
    }
    float integral(const running_sum& signal, index pulse) const
    {
        const auto [from, to] = extent(pulse);
        return signal.between(from, to) / static_cast<float>(d_length);
    }
    /// A group's notes, with the clock in symbols per sample of the signal.
    symbol_notes notes(index pulse, double pulses_per_symbol = 1) const
    {
        return { false, 0, pulses.notes[pulse / group].clock / d_step / pulses_per_symbol };
    }

    symbol_stream pulses;

private:
    /// The sum's power has many harmonics. At this rate none of the first six aliases onto its
    /// line.
    static constexpr double sums_per_pulse = 5.4;

    double d_length;
    double d_step;
    baseband d_sums;
    timing_recovery d_timing;
};

} // namespace gr::convcode::modem
