// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/framing/find/sync_byte_finder.h"

#include <algorithm>
#include <bitset>
#include <random>
#include <stdexcept>

namespace gr::convcode {
namespace {

constexpr int branches = 12;
constexpr int group_packets = 8;

/// Of the 96 bits of a span's sync bytes. Random bits come as near at one place in 2^40.
constexpr int most_errors = 14;
/// Where a packet is expected: one in 2^14.
constexpr int most_expected_errors = 26;
/// A wrong place in the group would descramble a packet wrongly. Two sound sync bytes give 16.
constexpr int least_margin = 12;
/// Packets for which one that passed vouches for the place in the group. A break in the stream
/// spoils more.
constexpr int vouched_packets = 4;

interleaver pattern_of(const frame_format& format)
{
    return interleaver::convolutional(branches, format.codeblock_size() / branches);
}

/// The Reed-Solomon word alone, with neither marker nor scrambler.
frame_layout word_layout(frame_format format, bool is_spread)
{
    const auto spreader =
        std::make_shared<byte_spreader>(pattern_of(format), format.codeblock_size());
    format.marker.clear();
    format.marker_in_frame = false;
    format.scrambler.clear();
    return { std::move(format), is_spread ? spreader : nullptr };
}

std::uint8_t sync_byte(const frame_format& format, int phase)
{
    return format.marker[0] ^ (phase == 0 ? 0xFFU : 0U);
}

/// The sequence runs on over the sync bytes, but leaves them as they are.
void scramble(const frame_format& format, int phase, byte_string& packet)
{
    const std::size_t size = format.scrambler.size();
    for (std::size_t byte = 1, at = size == 0 ? 0 : phase * format.frame_size % size;
         size > 0 && byte < format.data_size(); ++byte) {
        packet[byte] ^= format.scrambler[at];
        at = at + 1 == size ? 0 : at + 1;
    }
}

} // namespace

void check_packet_format(const frame_format& format)
{
    if (format.marker.size() != 1 || !format.marker_in_frame || !format.rs ||
        format.interleave != 1 || format.codeblock_size() % branches != 0 || format.crc ||
        format.differential) {
        throw std::invalid_argument(
            "dvb framing has a marker of one byte in the frame, and one Reed-Solomon word whose "
            "length is a multiple of 12; it has no CRC and no differential coding");
    }
}

packet_framer::packet_framer(const frame_format& format)
    : d_format(format),
      d_layout(word_layout(format, false)),
      d_interleaver(pattern_of(format), 0xFF)
{
}

void packet_framer::encode(const std::uint8_t* packet, byte_string& bits)
{
    byte_string bytes(packet, packet + d_format.data_size());
    bytes[0] = sync_byte(d_format, d_phase);
    scramble(d_format, d_phase, bytes);
    send(d_layout.build(bytes.data()), bits);
}

void packet_framer::flush(byte_string& bits)
{
    std::minstd_rand random;
    byte_string filler(d_format.codeblock_size());
    for (std::size_t left = d_interleaver.flush_items(); left > 0; left -= filler.size()) {
        std::generate(filler.begin(), filler.end(), [&] { return random() >> 16; });
        filler[0] = sync_byte(d_format, d_phase);
        send(filler, bits);
    }
}

void packet_framer::send(const byte_string& word, byte_string& bits)
{
    byte_string sent;
    d_interleaver.push(word.data(), word.size(), sent);
    bits.resize(bits.size() + 8 * sent.size());
    unpack_bits(sent, &bits[bits.size() - 8 * sent.size()]);
    d_phase = (d_phase + 1) % group_packets;
}

sync_byte_finder::sync_byte_finder(const frame_format& format,
                                   const std::optional<scheme>& code,
                                   effort effort)
    : finder({ word_layout(format, true), code, effort }),
      d_format(format),
      d_period(static_cast<place>(format.sent_bits()))
{
}

void sync_byte_finder::restart()
{
    d_state = {};
    d_state.cursor =
        -d_period / 3; // a recording may cut into a packet, and still hold enough of it
    d_rescued.clear();
    d_last_passed.reset();
}

/// Against the usual sync byte: 8 for an inverted one.
int sync_byte_finder::sync_errors(place at) const
{
    return static_cast<int>(
        std::bitset<8>(pack_byte(d_stream->bits(at)) ^ d_format.marker[0]).count());
}

bool sync_byte_finder::may_be_sync(place at) const
{
    int errors = 0;
    for (int packet = 0; packet < branches && errors <= most_errors; ++packet) {
        const int own = sync_errors(at + packet * d_period);
        errors += std::min(own, 8 - own);
    }
    return errors <= most_errors;
}

sync_byte_finder::sync_fit sync_byte_finder::fit_sync(place at) const
{
    std::array<int, branches> seen{};
    for (int packet = 0; packet < branches; ++packet) {
        seen[packet] = sync_errors(at + packet * d_period);
    }
    sync_fit best{ 8 * branches, 0, false, 0 };
    int second = best.errors;
    for (int phase = 0; phase < group_packets; ++phase) {
        int upright = 0;
        for (int packet = 0; packet < branches; ++packet) {
            upright += (phase + packet) % group_packets == 0 ? 8 - seen[packet] : seen[packet];
        }
        const int errors = std::min(upright, 8 * branches - upright);
        second = std::min(second, std::max(errors, best.errors));
        best = errors < best.errors ? sync_fit{ errors, 0, errors != upright, phase } : best;
    }
    best.margin = second - best.errors;
    return best;
}

std::optional<found_frame> sync_byte_finder::search(const decoded_stream& stream, place stream_end)
{
    d_stream = &stream;
    while (d_state.cursor + static_cast<place>(look_ahead()) <= stream.end()) {
        const place at = d_state.cursor++;
        if ((d_state.expected && d_state.expected->at == at) || may_be_sync(at)) {
            if (auto packet = examine(at, stream_end)) {
                return packet;
            }
        }
    }
    return std::nullopt;
}

std::optional<found_frame> sync_byte_finder::follow(const decoded_stream& stream)
{
    d_stream = &stream;
    const state before = d_state;
    std::optional<found_frame> packet = examine(d_state.cursor, std::numeric_limits<place>::max());
    if (!packet || !packet->is_in_step) {
        d_state = before;
        return std::nullopt;
    }
    return packet;
}

std::optional<found_frame> sync_byte_finder::examine(place at, place stream_end)
{
    sync_fit sync = fit_sync(at);
    if (d_last_passed) {
        const auto& [last_at, last] = *d_last_passed;
        if (const place since = (at - last_at) / d_period;
            at == last_at + since * d_period && since > 0 && since <= vouched_packets) {
            sync = { sync.errors, least_margin, last.inverted,
                     static_cast<int>((last.phase + since) % group_packets) };
        }
    }
    const bool is_expected = d_state.expected && d_state.expected->at == at;
    const auto span = static_cast<place>(d_decoder.layout().line_bits());
    // The last packets of a stream never leave the interleaver, so they are not even cut short.
    if (sync.errors > (is_expected ? most_expected_errors : most_errors) ||
        at + span - d_period / 2 > stream_end) {
        return std::nullopt;
    }
    const bool is_shedding = is_behind();
    decoded_block decoded = decode(at, sync, !is_shedding);
    // A word is descrambled by its place in the group, which Reed-Solomon does not check.
    if (sync.margin < least_margin || decoded.block[0] != sync_byte(d_format, sync.phase)) {
        decoded.proof.doubt(lookalike::likely);
    }
    // So few errors in the sync bytes are beyond chance.
    const verdict outcome =
        decoded.passed ? judge(decoded.proof, { needed_evidence }) : verdict::rejected;
    decoded.passed = outcome != verdict::rejected;
    if (decoded.passed) {
        scramble(d_format, sync.phase, decoded.block);
        decoded.block[0] = d_format.marker[0];
        d_last_passed = { at, sync };
    }

    // A slip shows in the sync bytes that follow it.
    const auto is_sync = [&](place offset) { return std::abs(sync_errors(at + offset) - 4) >= 3; };
    const bool is_in_step = decoded.passed || is_sync(span) || is_sync(span + d_period);
    d_state.expected = { at + d_period, sync.inverted, 0, 0 };
    d_state.cursor = is_in_step ? at + d_period : at + 1;
    if (!is_in_step) {
        return std::nullopt; // the signal may have ended; if not, the gap counts this packet
    }
    const int own = sync_errors(at);
    const double ebn0_db = d_decoder.meter().ebn0_db(decoded.fit, d_format.rate());
    const bool was_shed = !decoded.passed && is_shedding && d_decoder.effort() == effort::full;
    return found_frame{ at,
                        { (sync.phase == 0) != sync.inverted ? 8 - own : own, sync.inverted, 1 },
                        std::move(decoded),
                        outcome == verdict::verified,
                        ebn0_db,
                        false,
                        was_shed,
                        is_in_step };
}

decoded_block sync_byte_finder::decode(place at, const sync_fit& sync, bool may_rescue)
{
    const frame_layout& layout = d_decoder.layout();
    frame_view view{ d_stream->bits(at), layout.line_bits(), d_stream, at, sync.inverted };
    const byte_string received = layout.from_line(view.line_bits, view.inverted);
    const auto plain = layout.code().decode(received);
    if (plain && layout.code().evidence(received, *plain) >= sure_bits) {
        return d_decoder.decode(view, false);
    }

    std::vector<std::int8_t> known(view.bits, -1);
    bool has_neighbour = false;
    for (place distance = -neighbours; distance <= neighbours; ++distance) {
        const auto word =
            distance == 0 ? std::nullopt : neighbour_at(at + distance * d_period, sync.inverted);
        has_neighbour = has_neighbour || word;
        for (std::size_t bit = 0; word && bit < 8 * word->size(); ++bit) {
            const place step = static_cast<place>(layout.position_of(0, bit)) + distance * d_period;
            if (step >= 0 && step < static_cast<place>(known.size())) {
                known[step] = bit_at(*word, bit) ? 1 : 0;
            }
        }
    }
    view.known_bits = known.data();
    // A packet among others that all fail is nearly always beyond rescue.
    decoded_block decoded = d_decoder.decode(view, may_rescue && has_neighbour);
    if (decoded.rescued && decoded.passed) {
        d_rescued.emplace_back(at, decoded.block);
        while (d_rescued.front().first < at - neighbours * d_period) {
            d_rescued.pop_front();
        }
    }
    return decoded;
}

std::optional<byte_string> sync_byte_finder::neighbour_at(place at, bool inverted) const
{
    for (const auto& [where, word] : d_rescued) {
        if (where == at) {
            return word;
        }
    }
    const frame_layout& layout = d_decoder.layout();
    return at < 0 ? std::nullopt
                  : layout.code().decode(layout.from_line(d_stream->bits(at), inverted));
}

} // namespace gr::convcode
