// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/tcm/tcm_stream.h"

namespace gr::convcode {

tcm_stream::tcm_stream(const tcm_code& code, std::optional<float> gain)
    : d_decoder(code, termination::stream, gain)
{
}

void tcm_stream::get_in_step()
{
    if (!d_is_in_step && d_decoder.find_step(d_held.data(), d_held.size()) != 0) {
        d_held.erase(d_held.begin());
    }
    d_is_in_step = true;
}

void tcm_stream::decode_up_to(std::uint64_t end_window, std::vector<std::uint8_t>& bits)
{
    std::vector<std::uint32_t> words(d_held.size());
    std::vector<tcm_decoder::piece> pieces;
    std::size_t count = 0;
    for (; d_next_window < end_window; ++d_next_window) {
        const window_place at = d_decoder.d_grid.place(d_next_window, steps());
        pieces.push_back(
            { at.shape, &d_held[(at.first_step - d_first_held) * width()], &words[count] });
        count += at.shape.payload;
    }
    d_decoder.decode_pieces(pieces);
    const std::size_t first = bits.size();
    bits.resize(first + count * d_decoder.code().step_bits());
    d_previous_word = d_decoder.unpack(words.data(), count, d_previous_word, bits.data() + first);
}

void tcm_stream::push(const std::complex<float>* symbols,
                      std::size_t count,
                      std::vector<std::uint8_t>& bits)
{
    d_held.insert(d_held.end(), symbols, symbols + count);
    if (!d_is_in_step && d_held.size() < tcm_decoder::telling_symbols) {
        return;
    }
    get_in_step();
    // The last window of what has come so far may yet turn out to be the last of all.
    const window_grid& grid = d_decoder.d_grid;
    const std::uint64_t end_window = grid.count(steps()) - 1;
    if (end_window == d_next_window) {
        return;
    }
    decode_up_to(end_window, bits);
    const std::uint64_t first_needed = grid.place(end_window, window_grid::endless).first_step;
    d_held.erase(d_held.begin(), d_held.begin() + static_cast<std::ptrdiff_t>(
                                                      (first_needed - d_first_held) * width()));
    d_first_held = first_needed;
}

void tcm_stream::finish(std::vector<std::uint8_t>& bits)
{
    get_in_step();
    if (d_held.size() >= width()) {
        decode_up_to(d_next_window + 1, bits);
    }
    d_held.clear();
    d_first_held = 0;
    d_next_window = 0;
    d_previous_word = 0;
    d_is_in_step = false;
}

} // namespace gr::convcode
