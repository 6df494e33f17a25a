// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/framing/find/sync_byte_finder.h"

#include <algorithm>
#include <bitset>

namespace gr::convcode {
namespace {

constexpr int branches = sync_byte_stage::branches;
constexpr int group_packets = sync_byte_stage::group_packets;

/// Of the 96 bits of a span's sync bytes. Random bits come as near at one place in 2^40.
constexpr int most_errors = 14;
/// Where a packet is expected: one in 2^14.
constexpr int most_expected_errors = 26;
/// A wrong place in the group would descramble a packet wrongly. Two sound sync bytes give 16.
constexpr int least_margin = 12;
/// Packets for which one that passed vouches for the place in the group. A break in the stream
/// spoils more.
constexpr int vouched_packets = 4;

/// The sync bytes that are read for a repair: those of a packet's span, and two more.
constexpr int repair_bytes = branches + 2;
/// The most bits by which a slip moves the sync bytes, and the errors that its repair must save.
constexpr int most_packet_slip = 32;
constexpr int least_errors_saved = 4;

} // namespace

sync_byte_finder::sync_byte_finder(const link_plan& plan, const finder_settings& settings)
    : d_sync(*plan.delimiter().as<sync_byte_stage>()),
      d_decoder({ plan.frames().stages(),
                  plan.frames().usual().size,
                  {},
                  frame_layout::marker_kind::unknown,
                  false },
                frame_meter(settings.code),
                settings.options.effort),
      d_keeps_parity(settings.options.keep_parity),
      d_period(static_cast<place>(8 * d_decoder.layout().block_size()))
{
}

void sync_byte_finder::restart()
{
    d_state = {};
    d_state.cursor =
        -d_period / 3; // a recording may cut into a packet, and still hold enough of it
    d_rescued.clear();
    d_last_passed.reset();
    d_last_was_repaired = false;
}

/// Against the usual sync byte: 8 for an inverted one.
int sync_byte_finder::sync_errors(place at) const
{
    return static_cast<int>(std::bitset<8>(pack_byte(d_stream->bits(at)) ^ d_sync.value()).count());
}

/// For each of `count` places: the errors in a span's sync bytes, each in its likelier polarity.
std::vector<std::uint8_t> sync_byte_finder::fewest_errors(place first, std::size_t count) const
{
    const bit_string pattern = unpack_bits({ d_sync.value() });
    std::vector<std::uint8_t> sums(count);
    for (int packet = 0; packet < branches; ++packet) {
        std::transform(
            sums.begin(), sums.end(),
            mismatches(d_stream->bits(first + packet * d_period), pattern, count).begin(),
            sums.begin(), [](std::uint8_t sum, std::uint8_t own) {
                return sum + std::min<std::uint8_t>(own, 8 - own);
            });
    }
    return sums;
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

std::optional<found_frame> sync_byte_finder::search(const bit_stream& stream, place stream_end)
{
    d_stream = &stream;
    const place end = stream.end() - static_cast<place>(look_ahead()) + 1;
    while (d_state.cursor < end) {
        const place first = d_state.cursor;
        const place last = std::min(end, first + d_period);
        const std::vector<std::uint8_t> errors = fewest_errors(first, last - first);
        while (d_state.cursor >= first && d_state.cursor < last) { // examine() may set it back
            const place at = d_state.cursor++;
            if ((d_state.expected && d_state.expected->at == at) ||
                errors[at - first] <= most_errors) {
                if (auto packet = examine(at, stream_end)) {
                    return packet;
                }
            }
        }
    }
    return std::nullopt;
}

std::optional<found_frame> sync_byte_finder::follow(const bit_stream& stream)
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
    const place since = d_last_passed ? (at - d_last_passed->first) / d_period : 0;
    const bool is_vouched =
        since > 0 && since <= vouched_packets && at == d_last_passed->first + since * d_period;
    if (is_vouched) {
        const sync_fit& last = d_last_passed->second;
        sync = { sync.errors, least_margin, last.inverted,
                 static_cast<int>((last.phase + since) % group_packets) };
        sync.inverted ^= errors_as(at, 0, sync) >= 7; // the phase has flipped since
    }
    // The last packets of a stream never leave the interleaver, so they are not even cut short.
    if (at + span() - d_period / 2 > stream_end) {
        return std::nullopt;
    }
    const bool is_expected = d_state.expected && d_state.expected->at == at;
    const bool shows_sync = sync.errors <= (is_expected ? most_expected_errors : most_errors);
    const bool is_shedding = is_behind();
    decoded_block decoded = shows_sync ? decode(at, sync, !is_shedding) : decoded_block{};
    bool is_repaired = false;
    if (!decoded.passed && is_vouched && !is_shedding) {
        decoded_block repaired = decode_repaired(at, sync);
        is_repaired = repaired.passed;
        decoded = is_repaired ? std::move(repaired) : std::move(decoded);
    }
    // A word is descrambled by its place in the group, which Reed-Solomon does not check.
    if (decoded.passed &&
        (sync.margin < least_margin || decoded.block[0] != d_sync.sent_value(sync.phase))) {
        decoded.proof.doubt(lookalike::likely);
    }
    // So few errors in the sync bytes are beyond chance.
    const verdict outcome =
        decoded.passed ? judge(decoded.proof, { needed_evidence }) : verdict::rejected;
    const bool passed = outcome != verdict::rejected;
    const auto is_sync = [&](place offset) { return std::abs(sync_errors(at + offset) - 4) >= 3; };
    // A slip shows in the sync bytes that follow it.
    const bool is_in_step =
        passed || (shows_sync && (is_sync(span()) || is_sync(span() + d_period)));
    if (!is_in_step) {
        if (is_expected && since == 1 &&
            d_last_was_repaired) { // the packets behind a slip may start earlier
            d_state.expected.reset();
            d_state.cursor = at - most_packet_slip;
        } else if (shows_sync || (is_expected && is_vouched)) {
            d_state.expected = { at + d_period, sync.inverted, 0, 0 };
        }
        return std::nullopt; // the signal may have ended; if not, the gap counts this packet
    }
    d_state.expected = { at + d_period, sync.inverted, 0, 0 };
    d_state.cursor = at + d_period;
    if (passed) {
        d_sync.scramble(sync.phase, d_decoder.layout().checks().frame_size(), decoded.block);
        decoded.block[0] = d_sync.value();
        d_last_passed = { at, sync };
        d_last_was_repaired = is_repaired;
    }
    found_frame found = report_of(d_decoder, decoded, outcome,
                                  { errors_as(at, 0, sync), sync.inverted }, d_keeps_parity);
    found.at = at;
    found.length = d_period;
    found.was_shed = !passed && is_shedding && d_decoder.effort() == effort::full;
    found.is_in_step = true;
    return found;
}

/// Of the sync byte that lies `packet` periods on.
int sync_byte_finder::errors_as(place at, int packet, const sync_fit& sync) const
{
    const int errors = sync_errors(at + packet * d_period);
    return ((sync.phase + packet) % group_packets == 0) != sync.inverted ? 8 - errors : errors;
}

/// The change that the later sync bytes show, if the packet's own is still in its place. Those
/// behind the slip must go on in the same group, or the packet would be descrambled wrongly.
std::optional<slip_search> sync_byte_finder::find_slip(place at, const sync_fit& sync) const
{
    std::array<int, repair_bytes + 1> head_errors{};
    for (int packet = 0; packet < repair_bytes; ++packet) {
        head_errors[packet + 1] = head_errors[packet] + errors_as(at, packet, sync);
    }
    seam best;
    int fewest = std::min(head_errors.back() - least_errors_saved, most_errors) + 1;
    for (int shift = -most_packet_slip; shift <= most_packet_slip; ++shift) {
        for (const bool flips : { false, true }) {
            int tail_errors = 0;
            for (int packet = repair_bytes - 1; packet > 0; --packet) {
                const int own = errors_as(at + shift, packet, sync);
                const int errors = flips ? 8 - own : own;
                tail_errors += errors == 8 ? most_errors : errors;
                if (packet <= branches && head_errors[packet] + tail_errors < fewest) {
                    fewest = head_errors[packet] + tail_errors;
                    best = { packet * d_period, shift, { false, false, flips } };
                }
            }
        }
    }
    if (best.cut == 0 || errors_as(at, 0, sync) > 2) {
        return std::nullopt;
    }
    // A quarter of a period holds four of the packet's bytes.
    return slip_search{ { best },
                        std::max<place>(best.cut - 2 * d_period, 0) + d_period / 8,
                        best.cut + d_period,
                        d_period / 4 };
}

/// If the sync bytes are all in their places, in whichever polarity, and some are inverted.
std::optional<fade_search>
sync_byte_finder::find_flips(place at, const sync_fit& sync, const frame_view& view) const
{
    int errors = 0;
    int flipped = 0;
    for (int packet = 0; packet < branches; ++packet) {
        const int own = errors_as(at, packet, sync);
        errors += std::min(own, 8 - own);
        flipped += own >= 7 ? 1 : 0;
    }
    if (errors > most_errors || flipped == 0 || errors_as(at, 0, sync) > 2) {
        return std::nullopt;
    }
    return fade_search{ d_decoder.meter().symbols(view, 0, view.bits),
                        static_cast<std::size_t>(d_decoder.outputs()), 1, std::nullopt };
}

decoded_block sync_byte_finder::decode_repaired(place at, const sync_fit& sync)
{
    const frame_view whole{ d_stream->bits(at), d_decoder.layout().line_bits(), d_stream, at,
                            sync.inverted };
    decoded_block found;
    const repair_test test = [&](const repair& seams, repair_effort) -> repair_outcome {
        const repaired_frame repaired(whole, d_decoder.outputs(), seams);
        const frame_view view = repaired.view();
        found = d_decoder.decode({ view.line_bits, view.bits, nullptr, 0, view.inverted }, false);
        found.passed = found.rescued = found.passed && found.proof.evidence >= sure_bits;
        found.fit = found.passed ? d_decoder.meter().sample(view, view.bits) : frame_fit{};
        return { found.passed };
    };
    if (const auto slip =
            d_decoder.rescues().has(rescue::slips) ? find_slip(at, sync) : std::nullopt) {
        repair_slip(*slip, test);
    }
    if (const auto flips = !found.passed && d_decoder.rescues().has(rescue::fades)
                               ? find_flips(at, sync, whole)
                               : std::nullopt) {
        repair_fades(*flips, test);
    }
    return found;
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
