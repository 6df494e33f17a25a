// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/link/look_schedule.h"

#include <algorithm>

namespace gr::convcode {
namespace {

constexpr double core_share = 0.09;
// In seconds of a core: what there is at the start, what can be saved, and what glances leave.
constexpr double first_credit = 0.25;
constexpr double most_credit = 0.6;
constexpr double reserved_credit = 0.1;
/// While looks at every interval take less of a core than this, they wait for no sign of a signal.
constexpr double cheap_share = 0.05;

constexpr double glance_interval = 0.6;
/// The share of the allowed delay that is planned for. The rest is for those who take the frames.
constexpr double planned_share = 0.8;
/// Symbols that a deframer which is tracking waits for, beyond two frames.
constexpr double tracking_symbols = 4096;

} // namespace

look_schedule::look_schedule(const link_timing& timing, double max_delay)
    : d_timing(timing), d_max_delay(max_delay), d_credit(first_credit)
{
}

double look_schedule::poll_interval() const { return std::clamp(d_max_delay / 25, 0.002, 0.02); }

double look_schedule::first_needed(double settled) const
{
    const double after_frame = d_last_frame + d_timing.spacing;
    return std::max({ d_looked - d_timing.span, after_frame, settled }) - d_timing.lead;
}

bool look_schedule::follows_frames() const
{
    return d_looked < d_last_frame + 2 * d_timing.span + d_timing.spacing / 2;
}

/// It is prompt by itself, or no later than the looks that can be afforded, or adds little to the
/// delay of a long interleaver.
bool look_schedule::main_pass_will_do(const input_state& input) const
{
    const double delay =
        input.end - input.passed + 2 * d_timing.spacing + tracking_symbols * d_timing.symbol;
    return delay < std::max({ 0.7 * d_max_delay, d_cost / core_share / 2, d_timing.span / 10 });
}

std::optional<look_schedule::window> look_schedule::next(double now, const input_state& input)
{
    const double elapsed = now - std::exchange(d_now, now);
    const double added = input.end - std::exchange(d_end, input.end);
    if (std::isfinite(elapsed)) {
        d_credit = std::min(d_credit + core_share * elapsed, most_credit);
        d_lead = std::clamp(d_lead + added - 2 * elapsed, 0.0, 0.5);
    }

    // A weak signal may not show in a glance, so all input gets a look in the end.
    const bool is_cheap = d_cost < cheap_share * planned_share * d_max_delay;
    const double by_signal =
        follows_frames() || is_cheap ? never : d_quiet_until + d_timing.shortest;
    const double by_frames = d_last_frame + d_timing.spacing + d_timing.shortest;
    const double earliest =
        std::max(std::max(by_frames, d_timing.shortest),
                 std::min(by_signal, d_looked + std::max(d_timing.span, d_timing.lead)));
    if (!d_due && input.end > d_looked && input.end + 16 * d_timing.symbol >= earliest) {
        const double wait = std::max(planned_share * d_max_delay - 1.5 * d_cost, d_max_delay / 5);
        d_due = earliest > d_looked ? input.arrival + wait / 2
                                    : std::max(d_seen_at, input.arrival - added) + wait;
    }

    const bool is_flowing = now - input.arrival < 3 * poll_interval();
    const bool is_racing = d_lead > 0.4;
    if (d_credit < 0 || (is_flowing && (is_racing || main_pass_will_do(input)))) {
        return std::nullopt;
    }
    if (d_due && now >= *d_due) {
        return window{ first_needed(input.settled), input.end, false };
    }
    if (!d_due && input.end > d_seen && now >= d_seen_at + glance_interval &&
        d_credit > reserved_credit) {
        const double from = std::max(d_seen, input.end - 2 * glance_interval);
        return window{ std::min(from, input.end - d_timing.lead), input.end, true };
    }
    return std::nullopt;
}

void look_schedule::note(double now, const window& seen, const outcome& found)
{
    d_credit -= found.cost;
    d_seen = seen.until;
    d_seen_at = now - found.cost;
    d_last_frame = std::max(d_last_frame, found.last_frame.value_or(never));
    d_quiet_until = std::max(d_quiet_until, found.quiet_until);
    if (!seen.is_glance) {
        d_cost = found.cost;
        d_looked = seen.until;
        d_due.reset();
    }
}

} // namespace gr::convcode
