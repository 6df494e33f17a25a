// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/phase_tracker.h"
#include "core/modem/baseband.h"

#include <vector>

namespace gr::convcode::modem {

/// Makes a spectral line whose phase is that of the symbol clock, less its nominal course.
///
/// The envelope of a filtered signal has a line at the symbol rate (Oerder and Meyr, 1988), which
/// needs no carrier phase.
class clock_line
{
public:
    /// Sample i of the line is centred on baseband sample i * decimation.
    static constexpr index decimation = 32;

    /// In FM audio, noise is louder than the signal and comes in clicks, and the pulses have little
    /// skirt. There the magnitude has a line 2 to 10 dB clearer than the power.
    enum class law { power, magnitude };

    clock_line(double samples_per_symbol, law source);

    /// Appends to the tracker as much as the baseband allows.
    void run(baseband& input, phase_tracker& tracker);

private:
    double d_rate; ///< nominal symbols per sample
    law d_source;
    split_array d_taps; ///< a window times the nominal clock
    std::vector<float> d_envelope;
    index d_line_samples = 0;
};

} // namespace gr::convcode::modem
