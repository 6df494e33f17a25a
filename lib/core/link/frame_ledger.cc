// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/link/frame_ledger.h"

#include <algorithm>
#include <cmath>

namespace gr::convcode {

/// Bytes that differ make another frame only if they are verified.
bool frame_ledger::are_one(const received_frame& known, const received_frame& found) const
{
    return std::abs(known.seconds - found.seconds) < d_timing.spacing / 2 &&
           (known.data == found.data || !found.verified);
}

void frame_ledger::add(std::vector<received_frame>& frames, double settled)
{
    for (received_frame& frame : frames) {
        if (frame.seconds < d_repeated) {
            continue;
        }
        settle(frame.seconds - d_timing.spacing / 2);
        bool is_new = true;
        const double end = frame.seconds + d_timing.spacing / 2;
        for (; !d_early.empty() && d_early.front().frame.seconds < end; d_early.pop_front()) {
            is_new = is_new && !(d_early.front().is_given && are_one(d_early.front().frame, frame));
        }
        d_last = frame.seconds;
        d_settled = std::max(d_settled, end);
        if (is_new) {
            give(std::move(frame));
        }
    }
    settle(settled);
    give_ready();
}

void frame_ledger::add_early(std::vector<received_frame>& frames,
                             bool may_have_missed,
                             double until)
{
    d_missed = may_have_missed ? until : d_missed;
    for (received_frame& frame : frames) {
        const auto is_known = [&](const early_frame& each) { return are_one(each.frame, frame); };
        if (frame.seconds < d_settled || std::any_of(d_early.begin(), d_early.end(), is_known)) {
            continue;
        }
        const auto next =
            std::partition_point(d_early.begin(), d_early.end(), [&](const early_frame& each) {
                return each.frame.seconds < frame.seconds;
            });
        const double previous = next == d_early.begin() ? d_last : std::prev(next)->frame.seconds;
        const bool waits = d_in_order && may_follow_lost_frame(previous, frame.seconds);
        d_early.insert(next, { std::move(frame), waits });
    }
    give_ready();
}

/// A gap may hide a frame if a look saw one fail there, or if whole frames would just fill it.
bool frame_ledger::may_follow_lost_frame(double previous, double place) const
{
    constexpr double slack_symbols = 2;
    const double periods = (place - std::max(previous, -d_timing.spacing)) / d_timing.spacing;
    if (periods < 1.9) {
        return false;
    }
    return d_missed > std::max(previous + d_timing.span, d_settled) ||
           (!d_timing.has_free_size && previous + d_timing.lag > place &&
            std::abs(periods - std::rint(periods)) <
                slack_symbols * d_timing.symbol / d_timing.spacing);
}

void frame_ledger::settle(double place)
{
    for (; !d_early.empty() && d_early.front().frame.seconds < place; d_early.pop_front()) {
        d_last = d_early.front().frame.seconds;
        if (!d_early.front().is_given) {
            give(std::move(d_early.front().frame));
        }
    }
    d_settled = std::max(d_settled, place);
}

void frame_ledger::give_ready()
{
    for (early_frame& each : d_early) {
        if (each.waits && each.frame.seconds > d_settled + d_timing.spacing) {
            return;
        }
        if (!std::exchange(each.is_given, true)) {
            give(each.frame);
        }
    }
}

void frame_ledger::end_pass()
{
    settle(std::numeric_limits<double>::infinity());
    d_settled = d_repeated = d_last + d_timing.spacing / 2;
}

void frame_ledger::restart()
{
    d_early.clear();
    d_settled = d_last = d_repeated = d_missed = never;
}

void frame_ledger::give(received_frame frame)
{
    ++d_counts.frames;
    d_counts.verified += frame.verified ? 1 : 0;
    d_counts.rescued += frame.rescued ? 1 : 0;
    d_counts.corrected += static_cast<std::uint64_t>(frame.corrected);
    d_given.push_back(std::move(frame));
}

void frame_ledger::correct(deframer_status& status) const
{
    const bool are_all_constant = status.frames > 0 && status.constant == status.frames;
    status.constant =
        are_all_constant ? d_counts.frames : std::min(status.constant, d_counts.frames);
    status.frames = d_counts.frames;
    status.verified = d_counts.verified;
    status.rescued = d_counts.rescued;
    status.corrected = d_counts.corrected;
    status.markers = status.frames + status.failures;
}

} // namespace gr::convcode
