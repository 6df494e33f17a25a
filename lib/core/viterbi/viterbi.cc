// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/viterbi/window_decoder.h"

#include <gnuradio/convcode/viterbi.h>

#include <algorithm>

namespace gr::convcode {

viterbi::viterbi(const convcode::scheme& scheme, viterbi_options options)
    : d_windows(std::make_shared<window_decoder>(scheme, options))
{
}

const scheme& viterbi::scheme() const { return d_windows->scheme(); }

void viterbi::decode(symbol_view symbols,
                     std::size_t frames,
                     std::size_t frame_bits,
                     std::uint8_t* bits) const
{
    d_windows->decode_frames(symbols, frames, frame_bits, bits);
}

std::vector<std::uint8_t> viterbi::decode(symbol_view symbols) const
{
    std::vector<std::uint8_t> bits(scheme().frame_bits(symbols.size));
    if (!bits.empty()) {
        decode(symbols.subview(0, scheme().frame_symbols(bits.size())), 1, bits.size(),
               bits.data());
    }
    return bits;
}

viterbi_stream::viterbi_stream(viterbi decoder) : d_decoder(std::move(decoder)) {}

void viterbi_stream::hold(symbol_view symbols)
{
    d_held.resize(d_held.size() + symbols.size);
    symbols.copy_as_floats(d_held.data() + d_held.size() - symbols.size);
}

symbol_view viterbi_stream::held(std::uint64_t first_symbol, std::uint64_t end_symbol) const
{
    return { d_held.data() + (first_symbol - d_first_held),
             static_cast<std::size_t>(end_symbol - first_symbol) };
}

void viterbi_stream::push(symbol_view symbols, std::vector<std::uint8_t>& bits)
{
    const window_decoder& decoder = *d_decoder.d_windows;
    const scheme& scheme = decoder.scheme();
    const std::uint64_t first_new = d_first_held + d_held.size();
    const std::uint64_t end_new = first_new + symbols.size;
    // The last window of what has come so far may yet turn out to be the last of all.
    const std::uint64_t end_window = decoder.grid().count(scheme.steps_in(end_new)) - 1;
    if (end_window == d_next_window || scheme.termination() == termination::tailbiting) {
        hold(symbols);
        return;
    }

    // Only windows that begin among the held symbols need a copy of new ones.
    const auto place = [&](std::uint64_t index) {
        return decoder.grid().place(index, window_grid::endless);
    };
    const std::size_t window_bits =
        static_cast<std::size_t>(place(0).shape.payload) * scheme.code().inputs();
    std::uint64_t end_held = first_new;
    for (auto index = d_next_window;
         index < end_window && scheme.symbols_in(place(index).first_step) < first_new; ++index) {
        end_held = std::max(end_held, scheme.symbols_in(place(index).end_step()));
    }
    hold(symbols.subview(0, end_held - first_new));

    std::vector<window> windows(end_window - d_next_window);
    bits.resize(bits.size() + windows.size() * window_bits);
    std::uint8_t* next_bits = bits.data() + bits.size() - windows.size() * window_bits;
    for (window& w : windows) {
        const window_place at = place(d_next_window++);
        const std::uint64_t first = scheme.symbols_in(at.first_step);
        const std::uint64_t end = scheme.symbols_in(at.end_step());
        w = { at.shape,
              first < first_new ? held(first, end)
                                : symbols.subview(first - first_new, end - first),
              at.first_step * scheme.code().outputs(), next_bits };
        next_bits += window_bits;
    }
    decoder.decode_windows(windows);

    const std::uint64_t first_needed = scheme.symbols_in(place(d_next_window).first_step);
    d_held.erase(d_held.begin(),
                 d_held.begin() +
                     static_cast<std::ptrdiff_t>(std::min(first_needed, end_held) - d_first_held));
    d_first_held = first_needed;
    const std::uint64_t first_unheld = std::max(first_needed, end_held);
    hold(symbols.subview(first_unheld - first_new, end_new - first_unheld));
}

void viterbi_stream::finish(std::vector<std::uint8_t>& bits)
{
    const window_decoder& decoder = *d_decoder.d_windows;
    const scheme& scheme = decoder.scheme();
    if (d_next_window == 0) {
        const auto whole = d_decoder.decode(held(0, d_held.size()));
        bits.insert(bits.end(), whole.begin(), whole.end());
    } else {
        const std::uint64_t steps =
            scheme.frame_steps(scheme.frame_bits(d_first_held + d_held.size()));
        const window_place last = decoder.grid().place(d_next_window, steps);
        const std::size_t count =
            static_cast<std::size_t>(last.shape.payload) * scheme.code().inputs();
        bits.resize(bits.size() + count);
        decoder.decode_windows(
            { { last.shape, held(d_first_held, scheme.symbols_in(steps)),
                last.first_step * scheme.code().outputs(), bits.data() + bits.size() - count } });
    }
    reset();
}

void viterbi_stream::reset()
{
    d_held.clear();
    d_first_held = 0;
    d_next_window = 0;
}

} // namespace gr::convcode
