// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/framing/stream/stream_decoder.h"

#include <cmath>
#include <limits>

namespace gr::convcode {
namespace {

/// A search starts this many symbols before the frame that it is for, so that it sees a slip at
/// that frame's start from both sides.
constexpr std::int64_t search_lead = 2 * round_symbols;
constexpr std::int64_t endless = std::numeric_limits<std::int64_t>::max();

} // namespace

stream_decoder::stream_decoder(stream_guess guess,
                               const symbol_history& input,
                               std::size_t look_back,
                               place frame_bits,
                               effort effort)
    : d_input(input),
      d_turn(guess.rails.front().is_direct() ? guess.rails.front().turn : symbol_transform{}),
      d_trials(std::move(guess.trials))
{
    std::vector<const decoded_stream*> streams;
    for (channel_view::settings& settings : guess.rails) {
        streams.push_back(
            &d_rails
                 .emplace_back(input, std::move(settings),
                               d_trials ? std::optional(d_trials->code()) : std::nullopt)
                 .stream);
    }
    if (guess.hides_code) {
        d_soft.emplace(d_trials->code(), std::move(streams), guess.inner_lines, effort);
    }
    const place rail_bits = static_cast<place>(look_back) / rails() + rail_reach();
    d_look_back = static_cast<std::int64_t>(static_cast<double>(rail_bits) / code_rate()) +
                  first_rail().lead_in() + search_lead + (d_trials ? d_trials->reach() : 0);
    if (d_trials) {
        const double rail_frame = static_cast<double>(frame_bits) / static_cast<double>(rails());
        d_detector =
            code_detector::make(*d_trials, static_cast<std::int64_t>(rail_frame / code_rate()));
    }
}

const bit_stream& stream_decoder::bits() const
{
    return d_soft ? static_cast<const bit_stream&>(*d_soft) : first_rail();
}

void stream_decoder::restart(place first)
{
    d_sync.reset();
    for (rail& each : d_rails) {
        each.stream.restart(first / rails() - rail_reach());
    }
    if (d_soft) {
        d_soft->restart(first);
    }
}

void stream_decoder::restart_views(std::int64_t position)
{
    for (rail& each : d_rails) {
        each.view.restart(position);
    }
}

void stream_decoder::start_search(std::int64_t position, place first)
{
    const std::int64_t start = position / scale() / 2 * 2;
    restart(first);
    restart_views(start - (d_trials ? d_trials->reach() : 0));
    rail& leader = d_rails.front();
    if (d_trials) {
        d_sync.emplace(*d_trials, leader.view.symbols(), leader.stream.aligned(), start);
    } else {
        leader.stream.aligned().add({ start, start, d_turn });
    }
}

void stream_decoder::resume(const splice& alignment, place cursor, place first)
{
    restart(first);
    d_rails.front().stream.aligned().add(alignment);
    share_splices();
    restart_views(position_of(cursor) / scale() - d_look_back);
}

void stream_decoder::search_from(place cursor)
{
    rail& leader = d_rails.front();
    if (d_trials) {
        const std::int64_t position = std::max(position_of(cursor) / scale() - search_lead,
                                               leader.stream.aligned().latest().position);
        d_sync.emplace(*d_trials, leader.view.symbols(), leader.stream.aligned(),
                       position + position % 2);
    }
}

/// Both rails slip together, so the first is synchronised for both.
void stream_decoder::share_splices()
{
    if (rails() > 1) {
        d_rails.back().stream.aligned().copy_splices(first_rail().aligned());
    }
}

void stream_decoder::decode(std::int64_t end, place wanted)
{
    const bool is_bounded = wanted != endless;
    const place rail_wanted = is_bounded ? wanted / rails() + rail_reach() : endless;
    const std::int64_t last =
        is_bounded ? first_rail().position_of(rail_wanted) + first_rail().lead_in() + 2 : endless;
    std::int64_t settled = 0;
    for (rail& each : d_rails) {
        settled = each.view.fill(end, last);
    }
    if (d_sync) {
        while (d_sync->step(settled)) {
            d_sync->take_events();
        }
        settled = d_sync->settled();
        share_splices();
    }
    for (rail& each : d_rails) {
        each.stream.decode(settled, rail_wanted);
    }
    if (d_soft && is_aligned()) {
        d_soft->update();
    }
}

stream_decoder::place stream_decoder::finish(std::size_t zeros)
{
    for (rail& each : d_rails) {
        each.view.finish();
    }
    if (d_sync) {
        d_sync->finish();
        share_splices();
    }
    place end = 0;
    for (rail& each : d_rails) {
        end = each.stream.finish(zeros + rail_reach());
    }
    if (d_soft && is_aligned()) {
        d_soft->finish(end, zeros);
    }
    return end * rails();
}

void stream_decoder::forget_before(place first)
{
    for (rail& each : d_rails) {
        if (is_aligned()) {
            each.view.forget_before(position_of(first) / scale() - d_look_back);
        }
    }
    for (rail& each : d_rails) {
        each.stream.forget_before(first / rails() - rail_reach());
    }
    if (d_soft) {
        d_soft->forget_before(first);
    }
}

void stream_decoder::start_resting(std::int64_t position)
{
    const std::int64_t start = position / scale() / 2 * 2;
    d_sync.reset();
    d_detector->restart(start);
    restart_views(start - d_detector->reach());
}

std::optional<std::int64_t> stream_decoder::rest(std::int64_t end)
{
    channel_view& view = d_rails.front().view;
    const std::optional<std::int64_t> alarm =
        d_detector->run(view.symbols(), view.fill(end, endless));
    view.forget_before(d_detector->position() - d_detector->reach());
    return alarm ? std::optional(*alarm * scale()) : std::nullopt;
}

} // namespace gr::convcode
