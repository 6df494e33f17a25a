// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/link/link_encoder.h"

#include <gnuradio/convcode/transmitter.h>

#include <algorithm>
#include <random>

namespace gr::convcode {
namespace {

void append_random_bits(std::size_t count, byte_string& bits)
{
    std::mt19937 random;
    std::generate_n(std::back_inserter(bits), count, [&] { return random() >> 31; });
}

} // namespace

link_encoder::link_encoder(const link_description& link) : d_link(link)
{
    link.check();
    if (!link.self_sync_taps.empty()) {
        d_scrambler.emplace(link.self_sync_taps);
    }
    if (link.framing == framing::block) {
        d_blocks = block_layouts(link, {});
        return;
    }
    if (link.framing == framing::continuous) {
        frame_format format = link.frames;
        format.differential = format.differential && link.encoders == 1; // two have their own
        d_framer.emplace(frame_layout(format));
    }
    if (link.inner) {
        d_rails.assign(link.encoders, { stream_encoder(link.inner->code()) });
    }
    if (!link.bit_interleaver.empty()) {
        d_interleaver.emplace(interleaver::parse(link.bit_interleaver), 1);
    }
}

void link_encoder::begin_burst(byte_string& sent)
{
    append_random_bits(transmitter::idle_bits, d_line);
    if (d_framer) {
        d_framer->follow(d_line.back());
    } else if (d_link.framing == framing::dvb) {
        d_packet_framer.emplace(d_link.frames);
    }
    send_line(sent);
}

void link_encoder::encode(const std::uint8_t* data, std::size_t count, byte_string& sent)
{
    byte_string frame(data, data + count);
    frame.resize(d_link.frames.data_size());
    if (d_framer) {
        d_line.resize(d_link.frames.sent_bits());
        d_framer->encode(frame.data(), d_line.data());
    } else if (d_packet_framer) {
        d_packet_framer->encode(frame.data(), d_line);
    } else {
        const auto needed = static_cast<int>(d_link.frames.frame_size - (frame.size() - count));
        std::find_if(d_blocks.begin(), d_blocks.end(), [=](const block_layout& each) {
            return each.frame_size >= needed;
        })->encode(frame.data(), d_line);
    }
    send_line(sent);
}

void link_encoder::end_burst(byte_string& sent)
{
    if (d_packet_framer) {
        d_packet_framer->flush(d_line);
    }
    append_random_bits(transmitter::idle_bits, d_line);
    send_line(sent);
    if (d_interleaver) {
        byte_string filler;
        append_random_bits(d_interleaver->flush_items(), filler);
        interleave(filler, sent);
    }
}

double link_encoder::bits_before(std::uint64_t frame) const
{
    for (const block_layout& each : d_blocks) {
        if (each.frame_size == d_link.frames.frame_size) {
            return static_cast<double>(transmitter::idle_bits + frame * each.span);
        }
    }
    const double markers = d_interleaver
                               ? 8.0 * static_cast<double>(d_link.interleaver_marker.size()) /
                                     d_link.interleaver_interval
                               : 0;
    return static_cast<double>(transmitter::idle_bits + frame * d_link.frames.sent_bits()) /
           d_link.code_rate() * (1 + markers);
}

void link_encoder::send_line(byte_string& sent)
{
    if (d_scrambler) {
        d_scrambler->scramble(d_line.data(), d_line.size());
    }
    if (d_rails.size() == 2) {
        d_differential.encode(d_line.data(), d_line.size() / 2);
    }
    interleave(d_rails.empty() ? d_line : encode_rails(), sent);
    d_line.clear();
}

/// Encodes and punctures all whole steps. The rails take the bits in turn, and send in turn.
byte_string link_encoder::encode_rails()
{
    const code& code = d_link.inner->code();
    const std::size_t rails = d_rails.size();
    d_unencoded.insert(d_unencoded.end(), d_line.begin(), d_line.end());
    const std::size_t steps = d_unencoded.size() / rails / code.inputs();
    byte_string bits(steps * code.inputs());
    byte_string code_bits(steps * code.outputs());
    byte_string kept(code_bits.size());
    byte_string sent;
    for (std::size_t index = 0; index < rails; ++index) {
        for (std::size_t bit = 0; bit < bits.size(); ++bit) {
            bits[bit] = d_unencoded[bit * rails + index];
        }
        rail& own = d_rails[index];
        own.encoder.encode(bits.data(), steps, code_bits.data());
        const std::size_t count = d_link.inner->pattern().puncture(
            code_bits.data(), code_bits.size(), own.code_bits, kept.data());
        own.code_bits += code_bits.size();
        sent.resize(count * rails);
        for (std::size_t bit = 0; bit < count; ++bit) {
            sent[bit * rails + index] = kept[bit];
        }
    }
    d_unencoded.erase(d_unencoded.begin(),
                      d_unencoded.begin() + static_cast<std::ptrdiff_t>(bits.size() * rails));
    return sent;
}

void link_encoder::interleave(const byte_string& bits, byte_string& sent)
{
    if (!d_interleaver) {
        sent.insert(sent.end(), bits.begin(), bits.end());
        return;
    }
    byte_string mixed;
    d_interleaver->push(bits.data(), bits.size(), mixed);
    const byte_string& marker = d_link.interleaver_marker;
    for (const std::uint8_t bit : mixed) {
        if (d_interleaved++ % d_link.interleaver_interval == 0) {
            sent.resize(sent.size() + 8 * marker.size());
            unpack_bits(marker, &sent[sent.size() - 8 * marker.size()]);
        }
        sent.push_back(bit);
    }
}

} // namespace gr::convcode
