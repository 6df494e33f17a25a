// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/framing/deframer.h"

#include "core/framing/accept/lookalikes.h"
#include "core/framing/stream/stream_guesses.h"

#include <cmath>

namespace gr::convcode {
namespace {

/// Symbols that are searched between two looks at whether to change the mode.
constexpr std::int64_t search_piece = 8192;
/// The longest that the search's decisions trail its input.
constexpr std::int64_t search_delay = 16 * round_symbols;
/// Hypotheses that find one frame may place it this many symbols apart.
constexpr std::int64_t rival_symbols = 128;

bool is_verified(const located_frame& frame)
{
    return !frame.found.frames.empty() && frame.found.frames.front().verified;
}

std::int64_t even(std::int64_t position) { return std::max<std::int64_t>(position, 0) / 2 * 2; }

} // namespace

deframer::deframer(link_plan plan,
                   const std::vector<symbol_transform>& ambiguities,
                   const frame_options& options)
    : d_plan(std::move(plan)),
      d_outer_rate(d_plan.outer_rate()),
      d_code_rate(d_plan.code_rate()),
      d_item_symbols(acts_on_pairs(ambiguities) ? 2 : 1)
{
    for (stream_guess& guess : stream_guesses(d_plan, ambiguities)) {
        finder_settings settings{ {}, { {}, d_plan.has_sync_word() }, ambiguities, options };
        settings.undone.polarity = guess.rails.size() == 2;
        if (guess.trials) {
            (guess.hides_code ? settings.undone.code : settings.code) = guess.trials->code();
        }
        const hypothesis& added = d_hypotheses.emplace_back(
            make_finder(d_plan, settings), std::move(guess), d_input, options.effort, d_outer_rate);
        d_span =
            std::max(d_span, static_cast<std::int64_t>(added.symbols_of(added.finder().span())));
        d_look_back = std::max(d_look_back, added.stream().look_back() + rival_symbols);
    }
    restart();
}

void deframer::restart_at(std::int64_t position)
{
    d_input = {};
    d_input.restart(position);
    d_floor = position;
    d_alarm = -1;
    d_tally.restart();
    d_mode = mode::searching;
    start_search(position);
}

void deframer::shed_effort_when(const std::function<bool()>& is_behind)
{
    for (hypothesis& each : d_hypotheses) {
        each.shed_effort_when(is_behind);
    }
}

void deframer::push(symbol_view symbols, std::vector<received_frame>& frames)
{
    d_input.append(symbols);
    while (d_mode == mode::tracking    ? track(frames)
           : d_mode == mode::searching ? search(frames)
                                       : rest()) {
    }
    d_tally.status.symbols += symbols.size / d_item_symbols;
    d_input.keep_from(horizon() - d_look_back);
}

void deframer::finish(std::vector<received_frame>& frames)
{
    if (d_mode == mode::tracking) {
        const resume_point last = d_hypotheses[d_tracked].here();
        start_search(horizon(), &last);
    } else if (d_mode == mode::resting) {
        start_search(horizon());
    }
    wake_alarmed(paired_end());
    for (std::size_t index = 0; index < d_hypotheses.size(); ++index) {
        if (!d_hypotheses[index].is_resting()) {
            d_hypotheses[index].finish(d_found[index]);
        }
    }
    note_lock();
    deliver_found(std::numeric_limits<std::int64_t>::max(), false, frames);
    restart();
}

/// No frame that starts before this is yet to be found.
std::int64_t deframer::horizon() const
{
    if (d_mode == mode::tracking) {
        return d_hypotheses[d_tracked].horizon();
    }
    std::int64_t least = std::numeric_limits<std::int64_t>::max();
    for (const hypothesis& each : d_hypotheses) {
        least = std::min(least, each.horizon());
    }
    return least;
}

/// The same for the hypotheses that search. One that rests has seen the whole of any frame that
/// those find, so it has no earlier one.
std::int64_t deframer::searched_horizon() const
{
    std::optional<std::int64_t> least;
    for (const hypothesis& each : d_hypotheses) {
        if (!each.is_resting()) {
            least = std::min(each.horizon(), least.value_or(each.horizon()));
        }
    }
    return least.value_or(std::max(d_searched - 2 * d_span, horizon()));
}

bool deframer::track(std::vector<received_frame>& frames)
{
    std::vector<located_frame> found;
    const std::optional<resume_point> failure = d_hypotheses[d_tracked].track(paired_end(), found);
    for (located_frame& frame : found) {
        deliver(std::move(frame), d_hypotheses[d_tracked], frames);
    }
    if (failure) {
        start_search(horizon(), &*failure);
    }
    return failure.has_value();
}

std::int64_t deframer::spacing() const
{
    std::int64_t least = d_span;
    for (const hypothesis& each : d_hypotheses) {
        least =
            std::min<std::int64_t>(least, std::llround(each.symbols_of(each.finder().spacing())));
    }
    return least;
}

/// Looks for frames from `position` on. The hypothesis that was tracked keeps what it knew.
void deframer::start_search(std::int64_t position, const resume_point* from)
{
    for (std::size_t index = 0; index < d_hypotheses.size(); ++index) {
        if (from != nullptr && index == d_tracked) {
            d_hypotheses[index].start_search(*from);
        } else if (!d_hypotheses[index].waits_for_alarm()) {
            d_hypotheses[index].start_search(even(position - round_symbols));
        } else if (d_mode != mode::resting) {
            d_hypotheses[index].start_resting(even(position), 2 * d_span);
        }
    }
    d_mode = mode::searching;
    d_found.assign(d_hypotheses.size(), {});
    d_searched = even(position);
    d_awake_until = 0;
    stay_awake_after(position);
}

/// Long enough to finish any frame that has begun by then.
void deframer::stay_awake_after(std::int64_t position)
{
    d_awake_until = std::max(d_awake_until, position + 2 * d_span + search_delay);
}

bool deframer::search(std::vector<received_frame>& frames)
{
    for (;;) {
        const std::int64_t piece_end = d_searched + search_piece;
        wake_alarmed(d_searched);
        for (std::size_t index = 0; index < d_hypotheses.size(); ++index) {
            if (!d_hypotheses[index].is_resting()) {
                d_hypotheses[index].search(std::min(piece_end, paired_end()), d_found[index]);
            }
        }
        note_lock();
        if (deliver_found(searched_horizon() - (d_hypotheses.size() > 1 ? rival_symbols : 0), true,
                          frames)) {
            return true;
        }
        if (piece_end > paired_end()) {
            return false;
        }
        d_searched = piece_end;
        if (d_tally.status.code_locked) {
            stay_awake_after(piece_end);
        }
        if (d_searched >= d_awake_until && start_resting()) {
            return true;
        }
    }
}

void deframer::wake_alarmed(std::int64_t end)
{
    for (hypothesis& each : d_hypotheses) {
        if (const auto alarm = each.is_resting() ? each.stream().rest(end) : std::nullopt) {
            each.start_search(even(each.horizon() - round_symbols));
            d_alarm = std::max(d_alarm, *alarm);
            stay_awake_after(*alarm);
        }
    }
}

bool deframer::start_resting()
{
    if (!std::all_of(d_found.begin(), d_found.end(),
                     [](const auto& found) { return found.empty(); })) {
        return false;
    }
    const std::int64_t position = searched_horizon();
    if (position <= d_alarm || // it would raise the same alarm again
        !std::all_of(d_hypotheses.begin(), d_hypotheses.end(),
                     [](const hypothesis& each) { return each.stream().detector().has_value(); })) {
        return false;
    }
    for (hypothesis& each : d_hypotheses) {
        each.start_resting(even(position), 2 * d_span);
    }
    d_floor = std::max(d_floor, position);
    d_mode = mode::resting;
    return true;
}

bool deframer::rest()
{
    std::optional<std::int64_t> alarm;
    for (hypothesis& each : d_hypotheses) {
        if (const auto position = each.stream().rest(d_input.end())) {
            alarm = std::min(*position, alarm.value_or(*position));
        }
    }
    if (alarm) {
        start_search(std::max(*alarm - 2 * d_span, even(d_floor)));
        d_alarm = *alarm;
        stay_awake_after(*alarm);
    }
    return alarm.has_value();
}

void deframer::note_lock()
{
    d_tally.status.code_locked = false;
    for (const hypothesis& each : d_hypotheses) {
        const sync_status sync = each.stream().status();
        d_tally.status.code_locked = d_tally.status.code_locked || sync.locked;
        d_tally.status.code_lock_seen = d_tally.status.code_lock_seen || sync.lock_seen;
        if (sync.lock_seen && d_tally.status.markers == 0) { // a frame's own estimate is better
            d_tally.status.ebn0_db = sync.ebn0_db - 10 * std::log10(d_outer_rate);
        }
    }
}

/// Delivers, in order, the frames of all hypotheses that start before a position. Returns true if
/// it has gone over to tracking.
bool deframer::deliver_found(std::int64_t before,
                             bool may_track,
                             std::vector<received_frame>& frames)
{
    const auto first_position = [&](const std::vector<located_frame>& found) {
        return found.empty() ? before : found.front().position;
    };
    for (;;) {
        const auto next = std::min_element(d_found.begin(), d_found.end(), [&](auto& a, auto& b) {
            return first_position(a) < first_position(b);
        });
        if (first_position(*next) >= before) {
            return false;
        }
        located_frame frame = std::move(next->front());
        next->erase(next->begin());
        if (frame.position < d_floor ||
            (!is_verified(frame) && d_hypotheses.size() > 1 && has_verified_rival(frame))) {
            continue;
        }
        stay_awake_after(frame.position + d_span);
        const std::optional<resume_point> in_step =
            frame.found.is_in_step ? std::optional(frame.after) : std::nullopt;
        deliver(std::move(frame), d_hypotheses[next - d_found.begin()], frames);
        if (may_track && in_step) {
            d_tracked = next - d_found.begin();
            d_hypotheses[d_tracked].start_tracking(*in_step);
            d_mode = mode::tracking;
            d_tally.status.code_locked = d_hypotheses[d_tracked].stream().has_code();
            d_tally.status.code_lock_seen =
                d_tally.status.code_lock_seen || d_tally.status.code_locked;
            return true;
        }
    }
}

/// A hypothesis that is nearly right can rescue a frame that the right one decodes for sure.
bool deframer::has_verified_rival(const located_frame& frame) const
{
    return std::any_of(
        d_found.begin(), d_found.end(), [&](const std::vector<located_frame>& found) {
            return !found.empty() && found.front().position < frame.position + rival_symbols &&
                   is_verified(found.front());
        });
}

void deframer::deliver(located_frame frame,
                       const hypothesis& from,
                       std::vector<received_frame>& frames)
{
    const double period = from.symbols_of(frame.found.length);
    d_tally.add(frame, period, from.finder().never_pauses());
    for (received_frame& each : frame.found.frames) {
        const std::int64_t offset =
            std::llround(from.symbols_of(static_cast<std::int64_t>(each.position)));
        each.position = static_cast<std::uint64_t>((frame.position + offset) / d_item_symbols);
        each.ebn0_db = frame.found.ebn0_db;
        frames.push_back(std::move(each));
        d_floor = frame.position + std::llround(period / 2);
        d_tally.status.code_rate =
            from.stream().has_code() ? from.stream().code_rate() : d_code_rate;
    }
}

} // namespace gr::convcode
