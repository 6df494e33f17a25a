// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/kernels.h"
#include "core/dsp/pulse.h"

namespace gr::convcode::dsp {

/// A numerically controlled oscillator and its mixer. The phase runs on when it is retuned.
class mixer
{
public:
    /// In cycles per sample. It takes effect within `run` samples.
    void set_frequency(double frequency) { d_wanted = frequency; }

    void mix_down(split samples, index count)
    {
        if (d_wanted == 0 && d_phase == 0) {
            return;
        }
        for (index done = 0, size = 0; done < count; done += size) {
            if (d_used == run) {
                fill_ramp(d_phase, d_wanted, run, d_cycles.data());
                d_phase = wrap(d_phase + d_wanted * run);
                d_used = 0;
            }
            size = std::min(count - done, run - d_used);
            kernels::derotate(samples + done, &d_cycles[d_used], size, samples + done);
            d_used += size;
        }
    }

private:
    /// Samples whose phases are worked out at a time; few enough for the precision of a float.
    static constexpr index run = 256;

    std::array<float, run> d_cycles{};
    index d_used = run;
    double d_wanted = 0;
    double d_phase = 0;
};

} // namespace gr::convcode::dsp
