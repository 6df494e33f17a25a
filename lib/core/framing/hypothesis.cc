// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/framing/hypothesis.h"

namespace gr::convcode {
namespace {

constexpr bit_stream::place everything = std::numeric_limits<bit_stream::place>::max();
/// Whole batches are decoded only after this many frames, since a short burst would waste them.
constexpr int frames_before_batches = 2;

} // namespace

hypothesis::hypothesis(std::unique_ptr<frame_finder> finder,
                       stream_guess guess,
                       const symbol_history& input,
                       effort effort,
                       double outer_rate)
    : d_finder(std::move(finder)),
      d_stream(std::move(guess),
               input,
               d_finder->look_back(),
               d_finder->never_pauses() ? d_finder->span() : d_finder->spacing(),
               effort),
      d_outer_rate(outer_rate)
{
}

void hypothesis::shed_effort_when(const std::function<bool()>& is_behind)
{
    d_finder->shed_effort_when(is_behind);
    if (soft_bit_stream* soft = d_stream.soft_bits()) {
        soft->shed_effort_when(is_behind);
    }
}

void hypothesis::start_search(std::int64_t position)
{
    d_start = position;
    d_is_resting = false;
    d_finder->restart();
    d_stream.start_search(position, d_finder->first_needed());
}

void hypothesis::resume(const resume_point& from)
{
    d_is_resting = false;
    d_finder->resume(from.finder);
    d_stream.resume(from.alignment, d_finder->cursor(), d_finder->first_needed());
}

void hypothesis::start_search(const resume_point& from)
{
    resume(from);
    d_stream.search_from(d_finder->cursor());
}

void hypothesis::search(std::int64_t end, std::vector<located_frame>& found)
{
    d_stream.decode(end, everything);
    find_frames(everything, found);
}

void hypothesis::finish(std::vector<located_frame>& found)
{
    const bit_stream::place stream_end = d_stream.finish(d_finder->look_ahead());
    if (d_stream.is_aligned()) {
        find_frames(stream_end, found);
    }
}

void hypothesis::find_frames(bit_stream::place stream_end, std::vector<located_frame>& found)
{
    while (auto frame = d_finder->search(d_stream.bits(), stream_end)) {
        found.push_back(locate(std::move(*frame)));
    }
    d_stream.forget_before(d_finder->first_needed());
}

void hypothesis::start_tracking(const resume_point& from)
{
    resume(from);
    d_tracked_frames = 0;
}

std::optional<resume_point> hypothesis::track(std::int64_t end, std::vector<located_frame>& found)
{
    const bit_stream& bits = d_stream.bits();
    for (;; d_tracked_frames = std::min(d_tracked_frames + 1, frames_before_batches)) {
        const bit_stream::place needed =
            d_finder->cursor() + static_cast<bit_stream::place>(d_finder->look_ahead());
        while (bits.end() < needed) {
            const bit_stream::place before = bits.end();
            d_stream.forget_before(d_finder->first_needed());
            d_stream.decode(
                end, d_tracked_frames < frames_before_batches ? needed : before + d_stream.batch());
            if (bits.end() == before) {
                return std::nullopt;
            }
        }
        auto frame = d_finder->follow(bits);
        if (!frame) {
            return here();
        }
        found.push_back(locate(std::move(*frame)));
    }
}

resume_point hypothesis::here() const
{
    return { d_stream.splice_at(d_finder->cursor()), d_finder->saved() };
}

located_frame hypothesis::locate(found_frame frame)
{
    if (const soft_bit_stream* soft =
            d_stream.soft_bits()) { // soft bits say nothing of the channel
        frame.ebn0_db = soft->ebn0_db(frame.at, frame.length, d_outer_rate);
    }
    const std::int64_t position = d_stream.position_of(frame.at);
    return { std::move(frame), position, here() };
}

void hypothesis::start_resting(std::int64_t position, std::int64_t look_back)
{
    d_start = position;
    d_rest_look_back = look_back;
    d_is_resting = true;
    d_stream.start_resting(position);
}

std::int64_t hypothesis::horizon() const
{
    if (d_is_resting) {
        return std::max(d_stream.resting_position() - d_rest_look_back, d_start);
    }
    return d_stream.is_aligned() ? d_stream.position_of(d_finder->cursor()) : d_start;
}

} // namespace gr::convcode
