// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/viterbi/window_decoder.h"

#include "core/parallel.h"

#include <algorithm>
#include <cmath>
#include <stdexcept>

namespace gr::convcode {
namespace {

/// A frame of up to this many steps, tail aside, has too few symbols to set a gain from, so
/// it is decoded unquantised.
constexpr std::uint64_t longest_tiny_frame = 24;
/// In units of the code's memory. Beyond it, wrapping around is as good as maximum likelihood.
constexpr std::size_t longest_short_loop = 16;
/// The exact search for a loop takes up to a pass for each state.
constexpr int most_memory_for_loop_search = 8;

int checked_threads(int threads)
{
    if (threads < 1 || threads > max_threads) {
        throw std::invalid_argument("threads must be 1 to " + std::to_string(max_threads) +
                                    ", not " + std::to_string(threads));
    }
    return threads;
}

/// Repeats the `period` values at `middle` through the whole of [first, end).
void wrap_around(float* first, float* middle, std::size_t period, float* end)
{
    for (float* to = middle + period; to < end; to += std::min<std::size_t>(period, end - to)) {
        std::copy_n(middle, std::min<std::size_t>(period, end - to), to);
    }
    for (float* to = middle; to > first;) {
        const std::size_t count = std::min<std::size_t>(period, to - first);
        to = std::copy_backward(middle + period - count, middle + period, to);
    }
}

} // namespace

window_decoder::window_decoder(const convcode::scheme& scheme, viterbi_options options)
    : d_scheme(scheme),
      d_threads(checked_threads(options.threads)),
      d_scalar(scheme.code()),
      d_grid(scheme, options.max_delay)
{
    if (scheme.termination() == termination::tailbiting) {
        d_unwrapped = std::make_unique<window_decoder>(
            convcode::scheme(scheme.code(), {}, termination::stream), viterbi_options{});
    } else if (scheme.code().is_single_register()) {
        d_kernel.emplace(scheme);
    } else {
        d_table = table_driver::make(scheme);
    }
}

window_decoder::frame_batch window_decoder::frame_batch::slice(std::size_t first,
                                                               std::size_t frames) const
{
    return { symbols.subview(first * frame_symbols, frames * frame_symbols),
             frames,
             steps,
             frame_symbols,
             frame_bits,
             bits + first * frame_bits };
}

bool window_decoder::is_tiny(std::uint64_t steps) const
{
    return steps - d_scheme.tail_steps() <= longest_tiny_frame && d_grid.count(steps) == 1;
}

void window_decoder::depuncture(symbol_view sent,
                                std::uint64_t position,
                                std::size_t steps,
                                float* symbols) const
{
    std::vector<float> widened;
    if (sent.format != symbol_format::f32) {
        widened.resize(sent.size);
        sent.copy_as_floats(widened.data());
        sent.data = widened.data();
    }
    d_scheme.pattern().depuncture(static_cast<const float*>(sent.data),
                                  steps * d_scheme.code().outputs(), position, symbols);
}

void window_decoder::decode_slice(const window* windows, std::size_t count) const
{
    if (d_kernel) {
        d_kernel->decode(windows, count);
        return;
    }
    if (d_table) {
        d_table->decode(windows, count);
        return;
    }
    for (const window* w = windows; w != windows + count; ++w) {
        std::vector<float> symbols(static_cast<std::size_t>(w->shape.steps) *
                                   d_scheme.code().outputs());
        depuncture(w->symbols, w->position, w->shape.steps, symbols.data());
        d_scalar.decode(symbols.data(), w->shape, w->bits);
    }
}

void window_decoder::decode_windows(const std::vector<window>& windows) const
{
    // A slice restarts the grouping by shape, so slices are whole vectors of windows.
    const bool side_by_side =
        d_table || (d_kernel && d_scheme.code().memory() <= max_by_window_memory);
    const std::size_t slice = d_threads == 1 ? windows.size() : side_by_side ? wide_lanes : 1;
    for_each_slice(windows.size(), slice, d_threads, [&](std::size_t first, std::size_t count) {
        decode_slice(&windows[first], count);
    });
}

void window_decoder::decode_exactly(const frame_batch& frames) const
{
    std::vector<float> symbols(frames.steps * d_scheme.code().outputs());
    for (std::size_t index = 0; index < frames.count; ++index) {
        const frame_batch frame = frames.slice(index, 1);
        depuncture(frame.symbols, 0, frame.steps, symbols.data());
        if (d_unwrapped) {
            d_scalar.decode_tailbiting(symbols.data(), static_cast<int>(frame.steps), frame.bits);
        } else {
            d_scalar.decode(symbols.data(), d_grid.place(0, frame.steps).shape, frame.bits);
        }
    }
}

void window_decoder::decode_in_windows(const frame_batch& frames) const
{
    const code& code = d_scheme.code();
    const std::size_t per_frame = d_grid.count(frames.steps);
    std::vector<window> windows;
    windows.reserve(per_frame * frames.count);
    for (std::size_t index = 0; index < per_frame; ++index) {
        const window_place place = d_grid.place(index, frames.steps);
        const std::size_t first = d_scheme.symbols_in(place.first_step);
        const std::size_t size = d_scheme.symbols_in(place.end_step()) - first;
        for (std::size_t frame = 0; frame < frames.count; ++frame) {
            windows.push_back({ place.shape,
                                frames.symbols.subview(frame * frames.frame_symbols + first, size),
                                place.first_step * code.outputs(),
                                frames.bits + frame * frames.frame_bits +
                                    place.first_payload_step() * code.inputs() });
        }
    }
    decode_windows(windows);
}

/// Decodes tail-biting frames as streams that repeat. The best path through a short frame
/// may then fail to close on itself; only those frames get the exact search.
void window_decoder::decode_around(const frame_batch& frames) const
{
    const code& code = d_scheme.code();
    const std::size_t memory = code.tail_steps();
    const bool is_short =
        frames.steps <= longest_short_loop * memory && code.memory() <= most_memory_for_loop_search;
    if (is_short && !code.is_feed_forward()) { // the bits alone do not show whether a path closes
        decode_exactly(frames);
        return;
    }
    const auto settling = static_cast<std::size_t>(
        std::ceil(3 * static_cast<double>(memory) / std::max(1 - d_scheme.rate(), 0.1)));
    const std::size_t margin = is_short ? settling : d_grid.depth();
    const std::size_t steps = margin + frames.steps + margin;
    const std::size_t row_symbols = steps * code.outputs();
    const std::size_t row_bits = steps * code.inputs();

    std::vector<float> symbols(frames.count * row_symbols);
    for (std::size_t index = 0; index < frames.count; ++index) {
        float* row = &symbols[index * row_symbols];
        float* middle = row + margin * code.outputs();
        depuncture(frames.slice(index, 1).symbols, 0, frames.steps, middle);
        wrap_around(row, middle, frames.steps * code.outputs(), row + row_symbols);
    }
    std::vector<std::uint8_t> bits(frames.count * row_bits);
    d_unwrapped->decode_in_windows({ { symbols.data(), symbols.size() },
                                     frames.count,
                                     steps,
                                     row_symbols,
                                     row_bits,
                                     bits.data() });

    const std::size_t state_bits = memory * code.inputs();
    for (std::size_t index = 0; index < frames.count; ++index) {
        const std::uint8_t* decoded = &bits[index * row_bits + margin * code.inputs()];
        const frame_batch frame = frames.slice(index, 1);
        if (is_short &&
            !std::equal(decoded - state_bits, decoded, decoded + frames.frame_bits - state_bits)) {
            decode_exactly(frame);
        } else {
            std::copy_n(decoded, frames.frame_bits, frame.bits);
        }
    }
}

void window_decoder::decode_frames(symbol_view symbols,
                                   std::size_t frames,
                                   std::size_t frame_bits,
                                   std::uint8_t* bits) const
{
    const std::size_t steps = d_scheme.frame_steps(frame_bits);
    const std::size_t frame_symbols = d_scheme.symbols_in(steps);
    const frame_batch all{ symbols, frames, steps, frame_symbols, frame_bits, bits };
    if (symbols.size != frames * all.frame_symbols) {
        throw std::invalid_argument(std::to_string(frames) + " frame(s) of " +
                                    std::to_string(frame_bits) + " bits have " +
                                    std::to_string(frames * all.frame_symbols) + " symbols, not " +
                                    std::to_string(symbols.size));
    }
    if (frames == 0 || frame_bits == 0) {
        return;
    }
    if (!is_tiny(steps) && !d_unwrapped) {
        decode_in_windows(all);
        return;
    }
    for_each_slice(frames, wide_lanes, d_threads, [&](std::size_t first, std::size_t count) {
        if (is_tiny(steps)) {
            decode_exactly(all.slice(first, count));
        } else {
            decode_around(all.slice(first, count));
        }
    });
}

} // namespace gr::convcode
