// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/framing/frame_tally.h"

#include <cmath>
#include <utility>

namespace gr::convcode {

void frame_tally::add(const located_frame& frame, double period, bool counts_gaps)
{
    const found_frame& found = frame.found;
    const double periods = d_last ? static_cast<double>(frame.position - d_last->position) /
                                        std::min(period, d_last->period)
                                  : 1;
    if (periods < 0.5 && found.frames.empty()) {
        return;
    }
    if (periods < 0.5 && d_last->before) { // a wrong hypothesis came first, and its failure is void
        const deframer_status& before = *d_last->before;
        status.markers = before.markers;
        status.failures = before.failures;
        status.shed = before.shed;
        status.lookalikes = before.lookalikes;
        status.cut = before.cut;
        d_last_loss.reset();
    }
    settle_last_loss();
    if (const std::int64_t lost = std::llround(periods) - 1; counts_gaps && lost > 0) {
        add_failures(lost, found.ebn0_db, false);
        d_last_loss = { static_cast<std::uint64_t>(frame.position - std::llround(period)),
                        static_cast<std::uint64_t>(lost), NAN };
        settle_last_loss();
    }
    d_last = { frame.position, period,
               found.frames.empty() ? std::optional(status) : std::nullopt };
    if (found.is_cut) {
        ++status.cut;
    } else if (found.failures > 0) {
        add_failures(found.failures, found.ebn0_db, found.was_shed);
        d_last_loss = { static_cast<std::uint64_t>(frame.position), found.failures, found.ebn0_db };
        status.lookalikes += found.is_lookalike ? 1 : 0;
    }
    for (const received_frame& each : found.frames) {
        add_frame(each, found);
    }
}

void frame_tally::restart()
{
    settle_last_loss();
    d_last.reset();
}

void frame_tally::settle_last_loss()
{
    if (const auto lost = std::exchange(d_last_loss, std::nullopt); lost && d_keeps_losses) {
        d_losses.push_back(*lost);
    }
}

std::vector<lost_frames> frame_tally::take_losses(int item_symbols)
{
    for (lost_frames& lost : d_losses) {
        lost.position /= item_symbols;
    }
    return std::exchange(d_losses, {});
}

void frame_tally::add_failures(std::uint64_t count, double ebn0_db, bool was_shed)
{
    status.markers += count;
    status.failures += count;
    status.shed += was_shed ? count : 0;
    status.ebn0_db = std::isnan(ebn0_db) ? status.ebn0_db : ebn0_db;
}

void frame_tally::add_frame(const received_frame& frame, const found_frame& from)
{
    ++status.markers;
    ++status.frames;
    status.verified += frame.verified ? 1 : 0;
    status.rescued += frame.rescued ? 1 : 0;
    status.corrected += frame.corrected;
    status.constant += from.is_constant ? 1 : 0;
    if (!std::isnan(from.ebn0_db)) {
        const double mean = d_measured_frames++ == 0 ? 0 : status.mean_ebn0_db;
        status.mean_ebn0_db = mean + (from.ebn0_db - mean) / static_cast<double>(d_measured_frames);
        status.ebn0_db = from.ebn0_db;
    }
}

} // namespace gr::convcode
