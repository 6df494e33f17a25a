// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/modem/symbol_stream.h"
#include "core/modem/track/nrz_clock.h"

namespace gr::convcode::modem {

/// Recovers the symbol timing from a clock_line, and samples the baseband once per symbol. It
/// tracks a rate that is up to 2.5% off.
class timing_recovery
{
public:
    struct settings {
        double samples_per_symbol;
        int averaging;             ///< see waveform::averaging()
        bool samples_wide = false; ///< it fills symbol_stream::wide_values too
    };

    timing_recovery(const settings& settings, clock_line::law source);

    void run(baseband& input, symbol_stream& symbols);

private:
    void sample_cell(baseband& input, symbol_stream& symbols);

    double d_rate; ///< nominal symbols per sample
    bool d_samples_wide;
    clock_line d_line;
    phase_tracker d_tracker;
    index d_next_cell = 0;
    double d_phase = 0; ///< at that cell, in cycles from the nominal clock
    nrz_clock d_nrz_clock;
};

} // namespace gr::convcode::modem
