// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/framing/deframer.h"

#include "core/framing/accept/lookalikes.h"
#include "core/framing/find/marker_finder.h"
#include "core/framing/find/sync_byte_finder.h"

#include <cmath>
#include <stdexcept>

namespace gr::convcode {
namespace {

/// Symbols that are searched between two looks at whether to change the mode.
constexpr std::int64_t search_piece = 8192;
/// The longest that the search's decisions trail its input.
constexpr std::int64_t search_delay = 16 * round_symbols;
/// Only a code that is of no use has more.
constexpr int max_readings = 8;

std::int64_t even(std::int64_t position) { return std::max<std::int64_t>(position, 0) / 2 * 2; }

/// The code, and any other that a sender may mean by it. CCSDS drops the inversion of its second
/// output when it punctures, but some senders keep it. DVB-S may have any of its rates.
std::vector<scheme> forms_of(const std::optional<scheme>& given, framing shape)
{
    if (!given) {
        return {};
    }
    std::vector<scheme> forms{ *given };
    for (const char* name : { "ccsds-2/3", "ccsds-3/4", "ccsds-5/6", "ccsds-7/8" }) {
        if (given->pattern().mask() == puncture_pattern::parse(name).mask() &&
            given->code() == code::parse("ccsds")) {
            forms.emplace_back(code::parse("ccsds-punctured"), given->pattern(),
                               termination::stream);
        }
    }
    for (const char* name : { "none", "dvb-2/3", "dvb-3/4", "dvb-5/6", "dvb-7/8" }) {
        const puncture_pattern pattern = puncture_pattern::parse(name);
        if (shape == framing::dvb && given->code() == code::parse("dvb") &&
            pattern.mask() != given->pattern().mask()) {
            forms.emplace_back(given->code(), pattern, termination::stream);
        }
    }
    return forms;
}

} // namespace

deframer::deframer(const frame_layout& layout, const deframer_options& options)
    : deframer(layout.format(),
               framing::continuous,
               options.inner,
               phase_ambiguities(options.qpsk),
               { options.effort, options.marker_errors, options.keep_parity })
{
    if (!options.inner && options.qpsk) {
        throw std::invalid_argument("without a code the deframer takes bits, not QPSK symbols");
    }
}

deframer::deframer(const frame_format& format,
                   framing shape,
                   const std::optional<scheme>& code,
                   const std::vector<symbol_transform>& ambiguities,
                   const frame_options& options,
                   const undone_stages& undone)
    : d_layout(format),
      d_keeps_parity(options.keep_parity),
      d_item_symbols(acts_on_pairs(ambiguities) ? 2 : 1),
      d_counts_gaps(shape == framing::dvb)
{
    const bool is_upright = std::none_of(ambiguities.begin(), ambiguities.end(),
                                         [](symbol_transform turn) { return turn.inverted; });
    const auto finder_for = [&](const std::optional<scheme>& form) -> std::unique_ptr<finder> {
        if (shape == framing::dvb) {
            return std::make_unique<sync_byte_finder>(format, form, options.effort);
        }
        return std::make_unique<marker_finder>(
            frame_decoder(d_layout, form, options.effort, undone), options.marker_errors,
            is_upright);
    };
    for (const scheme& form : forms_of(code, shape)) {
        for (int index = 0, count = 1; index < count; ++index) {
            auto trials = std::make_unique<alignment_trials>(form, ambiguities, 1, index);
            count = std::min(trials->readings(), max_readings);
            d_readings.emplace_back(finder_for(form), std::move(trials), symbol_transform{},
                                    d_input);
        }
    }
    for (const symbol_transform turn : ambiguities) {
        if (!code && !turn.inverted) { // the marker is sought in both polarities
            d_readings.emplace_back(finder_for(std::nullopt), nullptr, turn, d_input);
        }
    }
    for (const reading& each : d_readings) {
        d_span = std::max(d_span, each.span_symbols());
        d_look_back = std::max(d_look_back, each.look_back());
    }
    restart();
}

void deframer::restart()
{
    d_input = {};
    d_floor = 0;
    d_last_counted.reset();
    start_search(0);
}

void deframer::shed_effort_when(const std::function<bool()>& is_behind)
{
    for (reading& each : d_readings) {
        each.finder().shed_effort_when(is_behind);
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
        const resume_point last = d_readings[d_tracked].here();
        start_search(horizon(), &last);
    } else if (d_mode == mode::resting) {
        start_search(horizon());
    }
    for (std::size_t index = 0; index < d_readings.size(); ++index) {
        d_readings[index].finish(d_found[index]);
    }
    note_lock();
    deliver_found(std::numeric_limits<std::int64_t>::max(), false, frames);
    restart();
}

/// No frame that starts before this is yet to be found.
std::int64_t deframer::horizon() const
{
    if (d_mode == mode::tracking) {
        return d_readings[d_tracked].horizon();
    }
    std::int64_t least = std::numeric_limits<std::int64_t>::max();
    for (std::size_t index = 0; index < d_readings.size(); ++index) {
        least =
            std::min(least, d_mode == mode::searching
                                ? d_readings[index].horizon()
                                : std::max(d_detectors[index]->position() - 2 * d_span, d_floor));
    }
    return least;
}

bool deframer::track(std::vector<received_frame>& frames)
{
    std::vector<located_frame> found;
    const std::optional<resume_point> failure = d_readings[d_tracked].track(paired_end(), found);
    for (const located_frame& frame : found) {
        deliver(frame, d_readings[d_tracked], frames);
    }
    if (failure) {
        start_search(horizon(), &*failure);
    }
    return failure.has_value();
}

std::int64_t deframer::spacing() const
{
    std::int64_t least = d_span;
    for (const reading& each : d_readings) {
        least = std::min<std::int64_t>(least, std::llround(each.period_symbols()));
    }
    return least;
}

/// Looks for frames from `position` on. The reading that was tracked keeps what it knew.
void deframer::start_search(std::int64_t position, const resume_point* from)
{
    for (std::size_t index = 0; index < d_readings.size(); ++index) {
        if (from != nullptr && index == d_tracked) {
            d_readings[index].start_search(*from);
        } else {
            d_readings[index].start_search(even(position - round_symbols));
        }
    }
    d_mode = mode::searching;
    d_found.assign(d_readings.size(), {});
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
        for (std::size_t index = 0; index < d_readings.size(); ++index) {
            d_readings[index].search(std::min(piece_end, paired_end()), d_found[index]);
        }
        note_lock();
        if (deliver_found(horizon(), true, frames)) {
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

bool deframer::start_resting()
{
    const std::int64_t position = horizon();
    d_detectors.clear();
    for (reading& each : d_readings) {
        if (!d_detectors.emplace_back(each.make_detector(even(position)))) {
            return false;
        }
    }
    d_floor = std::max(d_floor, position);
    d_mode = mode::resting;
    return true;
}

bool deframer::rest()
{
    std::optional<std::int64_t> alarm;
    for (const auto& detector : d_detectors) {
        if (const auto position = detector->run(d_input)) {
            alarm = std::min(*position, alarm.value_or(*position));
        }
    }
    if (alarm) {
        start_search(horizon());
        stay_awake_after(*alarm);
    }
    return alarm.has_value();
}

void deframer::note_lock()
{
    d_tally.status.code_locked = false;
    for (const reading& each : d_readings) {
        const sync_status sync = each.status();
        d_tally.status.code_locked = d_tally.status.code_locked || sync.locked;
        d_tally.status.code_lock_seen = d_tally.status.code_lock_seen || sync.lock_seen;
        if (sync.lock_seen && d_tally.status.markers == 0) { // a frame's own estimate is better
            d_tally.status.ebn0_db = sync.ebn0_db - 10 * std::log10(d_layout.format().rate());
        }
    }
}

/// Delivers, in order, the frames of all readings that start before a position. Returns true if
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
        if (frame.position < d_floor) {
            continue;
        }
        deliver(frame, d_readings[next - d_found.begin()], frames);
        stay_awake_after(frame.position + d_span);
        if (may_track && frame.found.is_in_step) {
            d_tracked = next - d_found.begin();
            d_readings[d_tracked].start_tracking(frame.after);
            d_mode = mode::tracking;
            d_tally.status.code_locked =
                d_readings[d_tracked].finder().decoder().inner().has_value();
            d_tally.status.code_lock_seen =
                d_tally.status.code_lock_seen || d_tally.status.code_locked;
            return true;
        }
    }
}

void deframer::deliver(const located_frame& frame,
                       const reading& from,
                       std::vector<received_frame>& frames)
{
    const found_frame& found = frame.found;
    const decoded_block& decoded = found.decoded;
    if (found.is_cut) {
        ++d_tally.status.cut;
        return;
    }
    if (d_counts_gaps) {
        const double since =
            static_cast<double>(frame.position - d_last_counted.value_or(frame.position)) /
            from.period_symbols();
        if (!decoded.passed && d_last_counted && since < 0.5) {
            return; // another reading has counted it
        }
        d_tally.add_failure(found.ebn0_db, false, std::max(std::llround(since) - 1, 0LL));
        d_last_counted = frame.position;
    }
    if (!decoded.passed) {
        d_tally.add_failure(found.ebn0_db, found.was_shed);
        d_tally.status.lookalikes += found.is_lookalike ? 1 : 0;
        return;
    }
    d_floor = frame.position + std::llround(from.period_symbols() / 2);
    frames.push_back({ d_layout.frame_of(decoded.block, d_keeps_parity),
                       static_cast<std::uint64_t>(frame.position / d_item_symbols),
                       decoded.corrected, found.marker.errors, found.marker.inverted,
                       decoded.rescued, found.ebn0_db, found.is_verified });
    d_tally.add_frame(frames.back(), d_layout.words() > 0 && is_constant(d_layout, decoded.block));
    d_tally.status.code_rate = from.code_rate();
}

} // namespace gr::convcode
