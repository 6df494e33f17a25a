// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/framing/stream/deinterleaving_decoder.h"

#include "core/stages/frame/interleaver.h"
#include "core/stages/stream/sync_word.h"

#include <algorithm>

namespace gr::convcode {
namespace {

/// Symbols that go to the next decoder together.
constexpr std::size_t piece = 1 << 18;
constexpr std::size_t deinterleaved_at_a_time = 1 << 13; ///< they stay in the cache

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
    const auto period = static_cast<std::int64_t>(d_pattern.period());
    std::size_t held = 0;
    for (std::int64_t item = 0; item < period; ++item) {
        const std::int64_t place = d_pattern.place_of(item);
        const auto length = static_cast<std::size_t>(d_pattern.delay() / period - place / period);
        d_branches.push_back({ static_cast<std::size_t>(place % period), held, length });
        held += length;
    }
    d_held.resize(held);
    restart();
}

void deinterleaving_decoder::restart()
{
    d_input = {};
    d_sync.emplace(d_marker, d_interval, d_ambiguities, d_input);
    std::fill(d_held.begin(), d_held.end(), 0.0F);
    d_received = 0;
    d_ordered.clear();
    d_next->restart();
}

void deinterleaving_decoder::push(symbol_view symbols, std::vector<received_frame>& frames)
{
    d_input.append(symbols);
    d_symbols += symbols.size / (acts_on_pairs(d_ambiguities) ? 2 : 1);
    while (d_sync->step()) {
        d_was_locked = d_was_locked || d_sync->is_locked();
        if (d_sync->symbols_ready() >= deinterleaved_at_a_time) {
            take_periods(frames);
        }
    }
    take_periods(frames);
    hand_on(frames);
    d_input.keep_from(d_sync->first_needed());
    d_sync->forget_positions_before(d_received - 2 * span() - static_cast<std::int64_t>(piece));
}

void deinterleaving_decoder::finish(std::vector<received_frame>& frames)
{
    d_sync->finish();
    take_periods(frames);
    const std::vector<float> erasures(d_pattern.span(deinterleaved_at_a_time) - d_pattern.delay());
    for (std::int64_t left = d_was_locked ? d_pattern.delay() : 0; left > 0;
         left -= static_cast<std::int64_t>(erasures.size())) {
        deinterleave(erasures.data(), std::min<std::size_t>(erasures.size(), left));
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
    d_sync->take_symbols(d_taken);
    d_was_locked = d_was_locked || d_sync->is_locked();
    deinterleave(d_taken.data(), d_taken.size());
    if (d_ordered.size() >= piece) {
        hand_on(frames);
    }
}

/// Each whole period that comes in completes the one that is `delay` items earlier.
void deinterleaving_decoder::deinterleave(const float* symbols, std::size_t count)
{
    const std::size_t period = d_pattern.period();
    const auto periods_before = static_cast<std::uint64_t>(d_received) / period;
    d_ordered.resize(d_ordered.size() + count);
    float* ordered = d_ordered.data() + d_ordered.size() - count;
    for (const branch_line& line : d_branches) {
        const float* sent = symbols + line.slot;
        float* const held = d_held.data() + line.first;
        const std::size_t length = line.length;
        std::size_t oldest = length == 0 ? 0 : periods_before % length;
        for (std::size_t i = 0; i < count; i += period) {
            ordered[i] = length == 0 ? sent[i] : std::exchange(held[oldest], sent[i]);
            oldest = oldest + 1 == length ? 0 : oldest + 1;
        }
        ++ordered;
    }
    d_received += static_cast<std::int64_t>(count);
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
