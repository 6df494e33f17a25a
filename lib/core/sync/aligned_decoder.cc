// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/sync/aligned_decoder.h"

namespace gr::convcode {

aligned_decoder::aligned_decoder(const scheme& scheme,
                                 viterbi_options options,
                                 const aligned_stream& stream,
                                 history<std::uint8_t>& bits)
    : d_decoder(scheme, options),
      d_stream(stream),
      d_bits(bits),
      d_batch(static_cast<std::uint64_t>(max_lanes) * options.threads),
      d_window_steps(d_decoder.grid().place(0, window_grid::endless).shape.payload),
      d_step_bits(scheme.code().inputs())
{
}

std::uint64_t aligned_decoder::decoded_windows() const
{
    return d_bits.end() / d_step_bits / d_window_steps;
}

std::uint64_t aligned_decoder::delay_steps() const
{
    return d_decoder.grid().place(0, window_grid::endless).shape.steps;
}

std::uint64_t aligned_decoder::windows_within(std::int64_t symbols) const
{
    const std::uint64_t steps = d_decoder.scheme().steps_in(std::max<std::int64_t>(symbols, 0));
    return d_decoder.grid().count(steps) - 1;
}

std::int64_t aligned_decoder::first_symbol_for(std::uint64_t step) const
{
    const window_place place = d_decoder.grid().place(step / d_window_steps, window_grid::endless);
    return static_cast<std::int64_t>(d_decoder.scheme().symbols_in(place.first_step));
}

void aligned_decoder::decode(std::uint64_t end)
{
    while (decoded_windows() < end) {
        decode_batch(std::min(d_batch, end - decoded_windows()), window_grid::endless);
    }
}

void aligned_decoder::decode_rest(std::uint64_t steps)
{
    decode(d_decoder.grid().count(steps) - 1);
    if (d_bits.end() < static_cast<std::int64_t>(steps) * d_step_bits) {
        decode_batch(1, steps);
    }
}

void aligned_decoder::decode_batch(std::uint64_t count, std::uint64_t stream_steps)
{
    const scheme& scheme = d_decoder.scheme();
    const std::uint64_t first_window = decoded_windows();
    const window_place last = d_decoder.grid().place(first_window + count - 1, stream_steps);
    d_bits.extend((last.first_payload_step() + last.shape.payload) * d_step_bits - d_bits.end());
    d_copies.resize(std::max<std::size_t>(d_copies.size(), count));

    std::vector<window> windows(count);
    for (std::size_t index = 0; index < count; ++index) {
        const window_place place = d_decoder.grid().place(first_window + index, stream_steps);
        const std::uint64_t first = scheme.symbols_in(place.first_step);
        windows[index] = { place.shape,
                           d_stream.view(static_cast<std::int64_t>(first),
                                         scheme.symbols_in(place.end_step()) - first,
                                         d_copies[index]),
                           place.first_step * scheme.code().outputs(),
                           d_bits.at(place.first_payload_step() * d_step_bits) };
    }
    d_decoder.decode_windows(windows);
}

} // namespace gr::convcode
