// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/viterbi/frame_stream.h"

#include <algorithm>
#include <stdexcept>

namespace gr::convcode {

frame_stream::frame_stream(const scheme& scheme, std::int64_t frame_bits, viterbi_options options)
    : d_decoder(scheme, options), d_frame_bits(frame_bits), d_stream(d_decoder)
{
    if (frame_bits < 0 || frame_bits > max_streamed_frame_bits) {
        throw std::invalid_argument("frame_bits must be 0 to " +
                                    std::to_string(max_streamed_frame_bits) + ", not " +
                                    std::to_string(frame_bits));
    }
    if (frame_bits == 0) {
        if (scheme.termination() == termination::tailbiting) {
            throw std::invalid_argument("termination tailbiting needs frame_bits");
        }
        return;
    }
    d_frame_symbols = scheme.frame_symbols(d_frame_bits);
    if (d_frame_symbols == 0) {
        throw std::invalid_argument("the puncture pattern sends nothing of a frame of " +
                                    std::to_string(frame_bits) + " bits");
    }
    const bool symbols_tell_length =
        scheme.steps_in(d_frame_symbols) == scheme.frame_steps(d_frame_bits);
    d_holds_frames = frame_bits <= options.max_delay / 2 || !symbols_tell_length;
}

void frame_stream::push(symbol_view symbols, std::vector<std::uint8_t>& bits)
{
    if (d_frame_bits == 0) {
        continue_frame(symbols, bits);
        return;
    }
    std::size_t used = 0;
    if (d_symbols_in_frame > 0) {
        used = std::min<std::uint64_t>(symbols.size, d_frame_symbols - d_symbols_in_frame);
        continue_frame(symbols.subview(0, used), bits);
        if (d_symbols_in_frame == d_frame_symbols) {
            end_frame(bits);
        }
    }
    const std::size_t rest = (symbols.size - used) % d_frame_symbols;
    decode_whole(symbols.subview(used, symbols.size - used - rest), bits);
    continue_frame(symbols.subview(symbols.size - rest, rest), bits);
}

bool frame_stream::finish(std::vector<std::uint8_t>& bits)
{
    const scheme& scheme = d_decoder.scheme();
    const std::uint64_t received = d_symbols_in_frame;
    const bool is_endless_stream = d_frame_bits == 0 && scheme.termination() == termination::stream;
    if (received == 0 || is_endless_stream) {
        d_stream.finish(bits);
        d_symbols_in_frame = 0;
        return true;
    }

    // Erasures stand in for what is missing, and the bits that rest on them alone are dropped.
    const std::uint64_t whole =
        d_frame_bits > 0 ? d_frame_symbols : shortest_frame_symbols(received);
    const std::uint64_t whole_bits = d_frame_bits > 0 ? d_frame_bits : scheme.frame_bits(whole);
    const std::vector<std::int8_t> erasures(whole - received);
    continue_frame({ erasures.data(), erasures.size(), symbol_format::s8 }, bits);
    end_frame(bits);
    const std::uint64_t kept = scheme.steps_in(received) * scheme.code().inputs();
    bits.resize(bits.size() - (whole_bits - std::min(kept, whole_bits)));
    return erasures.empty();
}

std::uint64_t frame_stream::bit_of(std::uint64_t symbol) const
{
    const scheme& scheme = d_decoder.scheme();
    const auto bit_in_frame = [&](std::uint64_t index) {
        return scheme.pattern().position_of(index) / scheme.code().outputs() *
               scheme.code().inputs();
    };
    if (d_frame_bits == 0) {
        return bit_in_frame(symbol);
    }
    return symbol / d_frame_symbols * d_frame_bits +
           std::min(bit_in_frame(symbol % d_frame_symbols), d_frame_bits - 1);
}

void frame_stream::continue_frame(symbol_view symbols, std::vector<std::uint8_t>& bits)
{
    d_symbols_in_frame += symbols.size;
    if (d_holds_frames) {
        d_held.resize(d_symbols_in_frame);
        symbols.copy_as_floats(d_held.data() + d_held.size() - symbols.size);
    } else {
        d_stream.push(symbols, bits);
    }
}

void frame_stream::end_frame(std::vector<std::uint8_t>& bits)
{
    if (d_holds_frames) {
        decode_whole({ d_held.data(), d_held.size() }, bits);
    } else {
        d_stream.finish(bits);
    }
    d_symbols_in_frame = 0;
}

void frame_stream::decode_whole(symbol_view frames, std::vector<std::uint8_t>& bits) const
{
    const std::size_t count = frames.size / d_frame_symbols;
    bits.resize(bits.size() + count * d_frame_bits);
    d_decoder.decode(frames, count, d_frame_bits, bits.data() + bits.size() - count * d_frame_bits);
}

std::uint64_t frame_stream::shortest_frame_symbols(std::uint64_t symbols) const
{
    const scheme& scheme = d_decoder.scheme();
    const std::uint64_t steps =
        scheme.pattern().position_of(symbols - 1) / scheme.code().outputs() + 1;
    return scheme.symbols_in(std::max<std::uint64_t>(steps, scheme.tail_steps()));
}

} // namespace gr::convcode
