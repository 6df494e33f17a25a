// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/link/receive_chain.h"

namespace gr::convcode {

/// Merges the frames of the main pass with those of early looks, so that each is given once. Frames
/// are matched by their place in the input, in seconds.
class frame_ledger
{
public:
    /// If `in_order`, an early frame waits while the main pass may yet find one before it.
    frame_ledger(const link_timing& timing, bool in_order) : d_timing(timing), d_in_order(in_order)
    {
    }

    /// From the main pass, which will find no more that start before `settled`.
    void add(std::vector<received_frame>& frames, double settled);
    /// From a look. If it `may_have_missed` some, that was before `until`.
    void add_early(std::vector<received_frame>& frames, bool may_have_missed, double until);
    /// The main pass has ended. If it goes over some input again, no frame is given twice.
    void end_pass();
    /// The next frames are of a new stream. The counts run on.
    void restart();

    std::vector<received_frame> take() { return std::exchange(d_given, {}); }
    /// No frame that starts before this is still to come.
    double settled() const { return d_settled; }
    /// Puts the counts of the frames that were given in place of the main pass's.
    void correct(deframer_status& status) const;

private:
    struct early_frame {
        received_frame frame;
        bool waits = false;
        bool is_given = false;
    };

    bool are_one(const received_frame& known, const received_frame& found) const;
    bool may_follow_lost_frame(double previous, double place) const;
    void settle(double place);
    void give_ready();
    void give(received_frame frame);

    const link_timing d_timing;
    const bool d_in_order;
    static constexpr double never = -std::numeric_limits<double>::infinity();

    std::deque<early_frame> d_early; ///< in order, until the main pass has got there
    std::vector<received_frame> d_given;
    double d_settled = never;
    double d_last = never;     ///< the latest frame before those in d_early
    double d_repeated = never; ///< the main pass has found all before this once already
    double d_missed = never;   ///< looks may have missed frames before this
    deframer_status d_counts;
};

} // namespace gr::convcode
