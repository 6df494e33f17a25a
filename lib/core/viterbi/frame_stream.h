// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/convcode/viterbi.h>

#include <cstdint>
#include <vector>

namespace gr::convcode {

/// Some frames are held whole, so their length has a limit.
constexpr std::int64_t max_streamed_frame_bits = std::int64_t{ 1 } << 24;

/// Decodes back-to-back frames of one length, or one endless frame, from pieces of any size.
///
/// Unlike viterbi_stream, it takes an input that ends anywhere: a live source has no say in
/// where it stops. The last frame then gives the bits of its complete steps.
class frame_stream
{
public:
    /// `frame_bits` is 0 for one endless frame. Throws std::invalid_argument.
    frame_stream(const scheme& scheme, std::int64_t frame_bits, viterbi_options options);

    /// Appends to `bits` all that can be decided now.
    void push(symbol_view symbols, std::vector<std::uint8_t>& bits);
    /// Appends the rest and starts afresh. False if the input ended inside a frame.
    bool finish(std::vector<std::uint8_t>& bits);

    /// The first bit of a symbol's step; for a symbol of a tail, the last bit of its frame.
    std::uint64_t bit_of(std::uint64_t symbol) const;

private:
    void continue_frame(symbol_view symbols, std::vector<std::uint8_t>& bits);
    void end_frame(std::vector<std::uint8_t>& bits);
    void decode_whole(symbol_view frames, std::vector<std::uint8_t>& bits) const;
    std::uint64_t shortest_frame_symbols(std::uint64_t symbols) const;

    viterbi d_decoder;
    std::uint64_t d_frame_bits;
    std::uint64_t d_frame_symbols = 0;
    /// The frame under way waits in d_held, or goes through d_stream if it is a long one.
    bool d_holds_frames = false;
    std::vector<float> d_held;
    viterbi_stream d_stream;
    std::uint64_t d_symbols_in_frame = 0;
};

} // namespace gr::convcode
