// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/modem/phase_tracker.h"
#include "core/modem/symbol_stream.h"
#include "core/modem/tuner.h"
#include "core/modem/waveform.h"

namespace gr::convcode::modem {

/// Turns BPSK symbols onto the real axis, and QPSK symbols onto the diagonals.
///
/// Multiplying each symbol's angle by 2 or 4 strips the data and leaves a line to track.
class carrier_recovery
{
public:
    explicit carrier_recovery(modulation modulation);

    void run(const tuner& tuner, symbol_stream& symbols);
    /// How many symbols are done.
    index end() const { return d_corrected; }

private:
    void feed_group(const tuner& tuner, symbol_stream& symbols);
    void correct_group(const tuner& tuner, symbol_stream& symbols);

    int d_order;
    index d_cell_size;
    phase_tracker d_tracker;
    index d_fed = 0;
    index d_corrected = 0;
};

} // namespace gr::convcode::modem
