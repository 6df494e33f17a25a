// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/sync/parity_check.h"

namespace gr::convcode {

/// Tells cheaply where in noise a coded signal may be, so that the search can rest until then.
///
/// It scores a few rounds in the length of each frame, and runs a cumulative sum (CUSUM) test on
/// the scores of each alignment. They come from a parity_check where that is cheaper, and else from
/// how much better the alignment decodes than the decoy.
class code_detector
{
public:
    /// One that misses no frame of this many symbols, unless frames are too short for that.
    static std::optional<code_detector> make(alignment_trials& trials, std::int64_t frame_symbols);

    /// Forgets all, and goes on from an even position.
    void restart(std::int64_t position);
    /// The position of the first round that raises the alarm, if the input holds it before `end`.
    std::optional<std::int64_t> run(const symbol_history& input, std::int64_t end);
    /// Whether its alarm is so sure that its code need not be searched without one.
    bool is_sure() const { return d_check.has_value(); }
    /// Of the next round.
    std::int64_t position() const { return d_position; }
    /// Symbols that are read on either side of a round.
    int reach() const { return d_check ? d_check->reach() : d_trials->reach(); }

private:
    code_detector(alignment_trials& trials, int round, int stride) noexcept
        : d_trials(&trials), d_round(round), d_stride(stride)
    {
    }

    std::vector<std::vector<double>> score(const symbol_history& input, std::int64_t rounds) const;

    alignment_trials* d_trials;
    std::optional<parity_check> d_check;
    int d_round;  ///< its symbols
    int d_stride; ///< from one round to the next
    std::int64_t d_position = 0;
    std::vector<double> d_sums;
    bool d_is_raised = false;
};

} // namespace gr::convcode
