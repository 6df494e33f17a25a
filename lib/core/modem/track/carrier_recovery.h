// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/clipping.h"
#include "core/dsp/phase_tracker.h"
#include "core/modem/symbol_stream.h"

namespace gr::convcode::modem {

/// How to track a carrier's line. Frames of `frame_size` samples are as short as rate 1/2 allows;
/// `averaging` adds longer ones. `max_drift` is in cycles per sample squared.
phase_tracker::settings carrier_tracking(index frame_size, int averaging, double max_drift);

/// Turns BPSK symbols onto the real axis, and QPSK symbols onto the diagonals.
///
/// Viterbi & Viterbi's method: multiplying each symbol's angle by 2 or 4 strips the data and leaves
/// a line to track.
class carrier_recovery
{
public:
    struct settings {
        int order;     ///< 2 for BPSK and 4 for QPSK
        int averaging; ///< see waveform::averaging() and max_drift()
        double max_drift;
    };

    explicit carrier_recovery(const settings& settings);

    void run(const baseband& input, symbol_stream& symbols);
    /// How many symbols are done.
    index end() const { return d_corrected; }

private:
    void feed_block(const baseband& input, symbol_stream& symbols);
    void feed_group(const baseband& input, symbol_stream& symbols, split line);
    void correct_group(const baseband& input, symbol_stream& symbols);

    int d_order;
    phase_tracker d_tracker;
    index d_cell_size;
    index d_block; ///< symbols that are fed at a time
    clipping_canceller d_clipping;
    index d_fed = 0;
    index d_corrected = 0;
};

} // namespace gr::convcode::modem
