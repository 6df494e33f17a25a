// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/phase_tracker.h"
#include "core/modem/symbol_stream.h"

#include <vector>

namespace gr::convcode::modem {

/// Recovers the symbol timing, and samples the baseband once a symbol.
///
/// The power of the filtered signal has a line at the symbol rate, whose phase is the timing
/// (Oerder and Meyr, 1988). It needs no carrier phase, and tracks a rate that is up to 2.5% off.
class timing_recovery
{
public:
    /// What the line is taken from. In FM audio, noise is louder than the signal and comes in
    /// clicks, and the pulses have little skirt. There the magnitude has a line 2 to 10 dB clearer.
    enum class line { power, magnitude };

    /// See waveform::averaging().
    timing_recovery(double samples_per_symbol, line source, int averaging);

    void run(split_history& baseband, symbol_stream& symbols);

private:
    void extract_line(split_history& baseband);
    void sample_cell(split_history& baseband, symbol_stream& symbols);

    double d_rate; ///< nominal symbols a sample
    line d_source;
    phase_tracker d_tracker;
    split_array d_taps; ///< a window times the nominal clock
    std::vector<float> d_envelope;

    index d_line_samples = 0;
    index d_next_cell = 0;
};

} // namespace gr::convcode::modem
