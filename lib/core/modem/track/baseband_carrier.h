// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/clipping.h"
#include "core/dsp/phase_tracker.h"
#include "core/modem/symbol_stream.h"
#include "core/modem/waveform.h"

namespace gr::convcode::modem {

/// Removes the carrier from the baseband itself, for modulations whose timing shows only after
/// that.
class baseband_carrier
{
public:
    /// With `order` 1 it tracks a residual carrier, and turns that onto the real axis. With 4 it
    /// tracks the fourth power, and turns QPSK onto the diagonals.
    baseband_carrier(int order,
                     int averaging,
                     const waveform& waveform,
                     const baseband_format& input);

    /// Works in place, on the wide samples too. The caller forgets them.
    void run(baseband& input);
    /// How many samples are done.
    index end() const { return d_corrected * d_step; }

    /// Fills in the carrier and its lock, in the notes that have been added since the last call.
    void describe(const baseband& input, symbol_stream& symbols);

private:
    double middle_of(index line_sample) const;
    void feed_block(baseband& input);
    void feed_chunk(baseband& input, split line);
    void correct_chunk(const baseband& input, split_history& samples, double ratio);

    int d_order;
    index
        d_step; ///< baseband samples that are added up for each sample of the line: about a symbol
    phase_tracker d_tracker;
    index d_block; ///< samples of the line that are fed at a time
    clipping_canceller d_clipping;
    split_array d_stripped;
    std::vector<float> d_cycles;
    index d_fed = 0;
    index d_corrected = 0;
    index d_described = 0; ///< groups of symbols
};

} // namespace gr::convcode::modem
