// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/framing/stream/hypothesis.h"

namespace gr::convcode {
namespace {

using place = decoded_stream::place;

constexpr place everything = std::numeric_limits<place>::max();
/// A search starts this many symbols before the frame that it is for, so that it sees a slip at
/// that frame's start from both sides.
constexpr std::int64_t search_lead = 2 * round_symbols;
/// Whole batches are decoded only after this many frames, since a short burst would waste them.
constexpr int frames_before_batches = 2;

} // namespace

reading::reading(std::unique_ptr<convcode::finder> finder,
                 std::unique_ptr<alignment_trials> trials,
                 symbol_transform turn,
                 const symbol_history& input)
    : d_finder(std::move(finder)),
      d_trials(std::move(trials)),
      d_turn(turn),
      d_input(input),
      d_stream(d_finder->decoder().inner(), input)
{
}

void reading::start_search(std::int64_t position)
{
    d_start = position;
    d_finder->restart();
    d_stream.restart(d_finder->first_needed());
    if (d_trials) {
        d_sync.emplace(*d_trials, d_input, d_stream.aligned(), position);
    } else {
        d_stream.aligned().add({ position, position, d_turn });
    }
}

void reading::resume(const resume_point& from)
{
    d_finder->resume(from.finder);
    d_stream.restart(d_finder->first_needed());
    d_stream.aligned().add(from.alignment);
    d_sync.reset();
}

void reading::start_search(const resume_point& from)
{
    resume(from);
    if (d_trials) {
        const std::int64_t position = std::max(horizon() - search_lead, from.alignment.position);
        d_sync.emplace(*d_trials, d_input, d_stream.aligned(), position + position % 2);
    }
}

void reading::search(std::int64_t end, std::vector<located_frame>& found)
{
    while (d_sync && d_sync->step(end)) {
        d_sync->take_events();
    }
    d_stream.decode(d_sync ? d_sync->settled() : end, everything);
    find_frames(everything, found);
}

void reading::finish(std::vector<located_frame>& found)
{
    if (d_sync) {
        d_sync->finish();
    }
    const place stream_end = d_stream.finish(d_finder->look_ahead());
    if (!d_stream.aligned().is_empty()) {
        find_frames(stream_end, found);
    }
}

void reading::find_frames(place stream_end, std::vector<located_frame>& found)
{
    while (auto frame = d_finder->search(d_stream, stream_end)) {
        found.push_back(locate(std::move(*frame)));
    }
    d_stream.forget_before(d_finder->first_needed());
}

void reading::start_tracking(const resume_point& from)
{
    resume(from);
    d_tracked_frames = 0;
}

std::optional<resume_point> reading::track(std::int64_t end, std::vector<located_frame>& found)
{
    for (;; d_tracked_frames = std::min(d_tracked_frames + 1, frames_before_batches)) {
        const place needed = d_finder->cursor() + static_cast<place>(d_finder->look_ahead());
        while (d_stream.end() < needed) {
            const place before = d_stream.end();
            d_stream.forget_before(d_finder->first_needed());
            d_stream.decode(
                end, d_tracked_frames < frames_before_batches ? needed : before + d_stream.batch());
            if (d_stream.end() == before) {
                return std::nullopt;
            }
        }
        auto frame = d_finder->follow(d_stream);
        if (!frame) {
            return here();
        }
        found.push_back(locate(std::move(*frame)));
    }
}

resume_point reading::here() const
{
    return { d_stream.splice_at(d_finder->cursor()), d_finder->saved() };
}

located_frame reading::locate(found_frame frame) const
{
    const std::int64_t position = d_stream.position_of(frame.place);
    return { std::move(frame), position, here() };
}

std::unique_ptr<code_detector> reading::make_detector(std::int64_t position)
{
    const int stride = d_trials ? code_detector::stride_for(d_trials->code(), span_symbols()) : 0;
    return stride == 0 ? nullptr : std::make_unique<code_detector>(*d_trials, stride, position);
}

std::int64_t reading::horizon() const
{
    return d_stream.aligned().is_empty() ? d_start : d_stream.position_of(d_finder->cursor());
}

std::int64_t reading::symbols_of(std::size_t bits) const
{
    return static_cast<std::int64_t>(bits / code_rate());
}

std::int64_t reading::look_back() const
{
    return symbols_of(d_finder->look_back()) + d_stream.lead_in() + search_lead +
           (d_trials ? d_trials->reach() : 0);
}

double reading::period_symbols() const
{
    return static_cast<double>(d_finder->decoder().layout().format().sent_bits()) / code_rate();
}

std::int64_t reading::span_symbols() const
{
    return symbols_of(d_finder->decoder().layout().line_bits());
}

} // namespace gr::convcode
