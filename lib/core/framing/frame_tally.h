// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/framing/hypothesis.h"

namespace gr::convcode {

/// Keeps the counts of a deframer_status. Several hypotheses may report the same frame, and it
/// counts once.
class frame_tally
{
public:
    deframer_status status;

    /// Takes frames in the order of their positions, each `period` input symbols long. With
    /// `counts_gaps`, the frames that would fill a gap count as lost.
    void add(const located_frame& frame, double period, bool counts_gaps);
    /// Positions start again.
    void restart();

    void keep_losses() { d_keeps_losses = true; }
    /// Those that no later frame can make void. Their positions count items of `item_symbols`.
    std::vector<lost_frames> take_losses(int item_symbols);

private:
    struct counted {
        std::int64_t position;
        double period;
        std::optional<deframer_status> before; ///< if it gave no frame
    };

    void settle_last_loss();
    void add_failures(std::uint64_t count, double ebn0_db, bool was_shed);
    void add_frame(const received_frame& frame, const found_frame& from);

    std::optional<counted> d_last;
    bool d_keeps_losses = false;
    std::vector<lost_frames> d_losses;
    std::optional<lost_frames> d_last_loss;
    std::uint64_t d_measured_frames = 0;
};

} // namespace gr::convcode
