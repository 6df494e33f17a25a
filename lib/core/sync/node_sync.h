// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/sync/alignment_search.h"

#include <limits>

namespace gr::convcode {

struct sync_status {
    bool locked = false;
    bool lock_seen = false;
    /// Changes of alignment while locked: slips and phase jumps.
    std::uint64_t realignments = 0;
    /// Input symbols before the first whole period of the pattern, were it always aligned so.
    std::uint32_t offset = 0;
    /// What was done to the input, in this order: I and Q swapped, Q negated, all negated.
    bool swapped = false;
    bool conjugated = false;
    bool inverted = false;
    /// Both are running means, which keep their last values while there is no lock.
    double symbol_error_rate = std::numeric_limits<double>::quiet_NaN();
    double ebn0_db = std::numeric_limits<double>::quiet_NaN();
};

/// Node synchronisation: finds which symbols make a step of the trellis, and how they are turned.
///
/// It decodes under every alignment (alignment_trials.h), decides among them
/// (alignment_search.h), and splices the input into one continuous stream (aligned_stream.h).
class node_sync
{
public:
    /// A lock, a loss of lock or a realignment while locked, at an input position.
    using event = std::pair<std::int64_t, sync_status>;

    /// Searches from an even position. If `output` has a splice already, that holds there.
    node_sync(alignment_trials& trials,
              const symbol_history& input,
              aligned_stream& output,
              std::int64_t position);

    /// Goes on from a later, even position, in the state last decided.
    void restart(std::int64_t position);
    /// Takes in the next round. False if that would read input at or beyond `end`.
    bool step(std::int64_t end);
    /// Decides all that is left of the input.
    void finish();

    const alignment_search& search() const { return d_search; }
    /// No later splice can change the output before this input position.
    std::int64_t settled() const { return d_search.decided() - alignment_trials::splice_range; }
    /// The events since the last call.
    std::vector<event> take_events();
    /// Where the decisions have got to.
    sync_status decided_status() const;
    /// As of the latest round, which is ahead of the decisions.
    sync_status status() const;
    link_meter& meter() { return d_meter; }

private:
    void follow(const std::vector<sync_decision>& decisions);
    splice splice_for(const sync_decision& decision);

    alignment_trials& d_trials;
    const symbol_history& d_input;
    aligned_stream& d_output;
    alignment_search d_search;
    link_meter d_meter;
    std::deque<round_costs> d_tried; ///< a batch of rounds, from d_search.end() on
    std::vector<event> d_events;
    std::size_t d_alignment = 0;
    std::int64_t d_locked_shift = 0;
    sync_status d_decided;
};

} // namespace gr::convcode
