// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/framing/stream/deinterleaving_decoder.h"

#include "core/stages/frame/interleaver.h"
#include "core/stages/stream/sync_word.h"

#include <algorithm>

namespace gr::convcode {
namespace {

/// Symbols that go to the next decoder together.
constexpr std::size_t piece = 1 << 18;

} // namespace

deinterleaving_decoder::deinterleaving_decoder(const stage_list& stream,
                                               double symbol_rate,
                                               const std::vector<symbol_transform>& ambiguities,
                                               std::unique_ptr<link_decoder> next)
    : d_pattern(stream[stream.size() - 2].as<interleaver_stage>()->bits()),
      d_marker(stream.back().as<sync_word_stage>()->word()),
      d_interval(stream.back().as<sync_word_stage>()->interval()),
      d_symbol_rate(symbol_rate),
      d_ambiguities(ambiguities),
      d_next(std::move(next))
{
    for (std::size_t item = 0; item < d_pattern.period(); ++item) {
        d_places.push_back(d_pattern.place_of(static_cast<std::int64_t>(item)));
    }
    restart();
}

void deinterleaving_decoder::restart()
{
    d_input = {};
    d_sync.emplace(d_marker, d_interval, d_ambiguities, d_input);
    d_ring.assign(d_pattern.span(1), 0);
    d_received = 0;
    d_ordered.clear();
    d_next->restart();
}

void deinterleaving_decoder::push(symbol_view symbols, std::vector<received_frame>& frames)
{
    d_input.append(symbols);
    d_symbols += symbols.size / (acts_on_pairs(d_ambiguities) ? 2 : 1);
    while (d_sync->step()) {
        take_periods(frames);
    }
    hand_on(frames);
    d_input.keep_from(d_sync->first_needed());
    d_sync->forget_positions_before(d_received - 2 * span() - static_cast<std::int64_t>(piece));
}

void deinterleaving_decoder::finish(std::vector<received_frame>& frames)
{
    d_sync->finish();
    take_periods(frames);
    const std::vector<float> erasures(d_pattern.period());
    for (std::int64_t left = d_was_locked ? d_pattern.delay() : 0; left > 0;
         left -= static_cast<std::int64_t>(erasures.size())) {
        deinterleave(erasures.data(), erasures.size());
        if (d_ordered.size() >= piece) {
            hand_on(frames);
        }
    }
    hand_on(frames);
    const std::size_t first = frames.size();
    d_next->finish(frames);
    relocate(frames, first);
    restart();
}

void deinterleaving_decoder::take_periods(std::vector<received_frame>& frames)
{
    const std::vector<float> symbols = d_sync->take_symbols();
    d_was_locked = d_was_locked || d_sync->is_locked();
    deinterleave(symbols.data(), symbols.size());
    if (d_ordered.size() >= piece) {
        hand_on(frames);
    }
}

/// Each whole period that comes in completes the one that is `delay` items earlier.
void deinterleaving_decoder::deinterleave(const float* symbols, std::size_t count)
{
    const auto period = static_cast<std::int64_t>(d_pattern.period());
    const auto size = static_cast<std::int64_t>(d_ring.size());
    for (const float* end = symbols + count; symbols != end; symbols += period) {
        std::copy_n(symbols, period, &d_ring[d_received % size]);
        for (const std::int64_t place : d_places) {
            d_ordered.push_back(d_ring[(d_received + period + place) % size]);
        }
        d_received += period;
    }
}

void deinterleaving_decoder::hand_on(std::vector<received_frame>& frames)
{
    const std::size_t first = frames.size();
    d_next->push({ d_ordered.data(), d_ordered.size() }, frames);
    d_ordered.clear();
    relocate(frames, first);
}

std::int64_t deinterleaving_decoder::with_markers(std::int64_t symbols) const
{
    const auto interval = static_cast<std::int64_t>(d_interval);
    return symbols * (interval + 8 * static_cast<std::int64_t>(d_marker.size())) / interval;
}

/// A frame starts where its first symbol would be if its branch had no delay. One that began before
/// the recording did has position 0, and its `seconds` say how long before.
void deinterleaving_decoder::relocate(std::vector<received_frame>& frames, std::size_t first)
{
    const auto item_of = [&](std::uint64_t position) {
        return d_sync->position_of(static_cast<std::int64_t>(position) - d_pattern.delay()) /
               (acts_on_pairs(d_ambiguities) ? 2 : 1);
    };
    for (lost_frames lost : d_next->take_losses()) {
        lost.position =
            static_cast<std::uint64_t>(std::max<std::int64_t>(item_of(lost.position), 0));
        d_losses.push_back(lost);
    }
    for (std::size_t i = first; i < frames.size(); ++i) {
        const std::int64_t item = item_of(frames[i].position);
        frames[i].position = static_cast<std::uint64_t>(std::max<std::int64_t>(item, 0));
        if (item < 0) {
            frames[i].seconds = static_cast<double>(item) / d_symbol_rate;
        }
    }
}

deframer_status deinterleaving_decoder::status() const
{
    deframer_status status = d_next->status();
    status.symbols = d_symbols;
    // The code shows only once the interleaver has filled. Until then, its marker stands for it.
    status.code_locked = status.code_locked || d_sync->is_locked();
    status.code_lock_seen = status.code_lock_seen || d_was_locked;
    return status;
}

} // namespace gr::convcode
