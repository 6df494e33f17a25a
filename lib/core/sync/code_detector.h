// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/sync/alignment_trials.h"

namespace gr::convcode {

/// Tells cheaply where in noise a coded signal may be, so that the search can rest until then.
///
/// It tries every alignment on a few rounds in the length of each frame, and runs a cumulative
/// sum (CUSUM) test on how much better each fits than the decoy.
class code_detector
{
public:
    /// Rounds are `stride` symbols apart, and the first is at an even `position`.
    code_detector(alignment_trials& trials, int stride, std::int64_t position);

    /// The stride that misses no frame of this many symbols; 0 if no round can be spared.
    static int stride_for(const scheme& code, std::int64_t frame_symbols);

    /// The position of the first round that raises the alarm, if the input holds one.
    std::optional<std::int64_t> run(const symbol_history& input);
    /// Of the next round.
    std::int64_t position() const { return d_position; }

private:
    alignment_trials& d_trials;
    int d_stride;
    std::int64_t d_position;
    std::vector<double> d_sums; ///< by alignment
    bool d_is_raised = false;
};

} // namespace gr::convcode
