// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/framing/frame_finder.h"

#include "core/framing/lookalikes.h"

#include <algorithm>
#include <cstdlib>

namespace gr::convcode {
namespace {

// Evidence, in bits.
constexpr double needed_evidence = 30;
/// Enough where the symbols fit the code, which noise does not: a 32-bit marker with one error.
constexpr double needed_in_signal = 25;
/// The most that a neighbour lends: it may be the first or last of a burst.
constexpr double neighbour_evidence = 16;
/// For a marker that is not where it was expected: two errors in 32 bits.
constexpr double displaced_evidence = 20;

constexpr int max_misses = 3;
/// Bits by which frames without Reed-Solomon may seem to overlap after a slip.
constexpr int least_reach = 16;

// Log-odds, in nats, that the polarity flipped just after a marker.
constexpr double odds_if_next_is_opposite = -3;
constexpr double odds_otherwise = -9;
constexpr double doubtful_odds = -2;
constexpr double convincing_odds = 7;

} // namespace

frame_finder::frame_finder(frame_decoder decoder, std::optional<int> marker_errors, effort effort)
    : d_decoder(std::move(decoder)),
      d_marker(d_decoder.layout().format(), d_decoder.soft_code(), marker_errors),
      d_effort(effort),
      d_length(static_cast<place>(d_decoder.layout().format().sent_bits())),
      d_reach(std::max(least_reach, static_cast<int>(d_decoder.layout().parity_bits())))
{
    const frame_layout& layout = d_decoder.layout();
    d_hides_polarity = layout.words() > 0 && layout.code().is_transparent() &&
                       !layout.format().differential && !layout.format().marker_in_frame &&
                       !layout.format().crc;
    restart();
}

void frame_finder::restart()
{
    const place first = -static_cast<place>(d_marker.bits()); // a recording may cut into a marker
    d_state = { first, std::nullopt, first, first };
}

sighting frame_finder::look(place at) const
{
    const float* symbols = d_history->symbols(at);
    return symbols != nullptr ? d_marker.in_symbols(d_history->bits(at), symbols)
                              : d_marker.in_bits(d_history->bits(at));
}

void frame_finder::run(const bit_history& history,
                       place stream_end,
                       std::vector<found_frame>& found)
{
    d_history = &history;
    d_stream_end = stream_end;
    const place last = history.end() - static_cast<place>(look_ahead());
    while (d_state.cursor <= last) {
        const place at = d_state.cursor++;
        const sighting own = look(at);
        const bool is_expected = d_state.expected && d_state.expected->at == at;
        if (own.is_seen() || is_expected ||
            d_marker.in_bits(history.bits(at + d_length)).is_seen()) {
            if (auto frame =
                    examine({ at, own, is_expected ? d_state.expected : std::nullopt, {} })) {
                found.push_back(std::move(*frame));
            }
        }
    }
}

void frame_finder::find_next_marker(candidate& frame) const
{
    frame.next = look(frame.at + d_length);
    if (frame.next.is_seen()) {
        return;
    }
    const double needed = std::min(displaced_evidence, d_marker.best_evidence());
    for (int shift = -d_reach; shift <= d_reach; ++shift) {
        const sighting seen = d_marker.in_bits(d_history->bits(frame.at + d_length + shift));
        if (seen.evidence >= needed && seen.evidence > frame.next.evidence) {
            frame.next = seen;
            frame.displacement = shift;
        }
    }
}

/// A frame whose marker is not seen takes its neighbours' polarity. False if that is a guess.
bool frame_finder::choose_polarity(candidate& frame) const
{
    const auto bits = static_cast<int>(d_marker.bits());
    if (frame.own.is_seen() || frame.own.errors <= bits / 8) {
        return true;
    }
    const bool inverted = frame.expected ? frame.expected->inverted : frame.next.inverted;
    const bool is_legible = frame.own.errors <= bits / 4;
    if (frame.next.is_seen() && frame.next.inverted != inverted) {
        return is_legible || !d_hides_polarity;
    }
    if (frame.own.inverted != inverted) {
        frame.own = { bits - frame.own.errors, inverted };
        return !is_legible || !d_hides_polarity || (frame.expected && frame.next.is_seen());
    }
    return true;
}

reception frame_finder::reception_of(const candidate& frame) const
{
    return { d_history->bits(frame.at), d_history->symbols(frame.at),
             static_cast<std::size_t>(d_length) + frame_decoder::lead_out, frame.own.inverted,
             frame.precedes_marker() && frame.next.inverted == frame.own.inverted };
}

std::optional<found_frame> frame_finder::examine(candidate frame)
{
    find_next_marker(frame);
    decoded_block decoded;
    if (choose_polarity(frame)) {
        decoded = decode(frame);
    }
    if (!decoded.passed) {
        decoded.evidence = 0;
    }
    const place end = frame.at + d_length;
    if (!is_certain(frame, decoded) || (!decoded.passed && frame.at < d_state.counted_until)) {
        if (frame.expected && frame.expected->misses < max_misses) {
            d_state.expected = { end, frame.expected->inverted, frame.expected->misses + 1 };
        }
        return std::nullopt;
    }
    d_state.expected = { end, frame.own.inverted, 0 };
    d_state.counted_until = end - d_length / 2;
    if (decoded.passed) {
        d_state.cursor = frame.precedes_marker() ? end : end - d_reach;
    }
    return found_frame{ frame.at, frame.own, std::move(decoded) };
}

decoded_block frame_finder::decode(const candidate& frame)
{
    const auto missing = frame.at + d_length - d_stream_end;
    if (missing > static_cast<place>(d_decoder.layout().parity_bits())) {
        return {};
    }
    const bool may_rescue = d_state.busy_until <= frame.at + d_length;
    decoded_block decoded = d_decoder.decode(reception_of(frame), may_rescue);
    if (!decoded.passed && may_rescue) {
        if (decoded.rescued) {
            d_state.busy_until = std::max(d_state.busy_until, frame.at) + d_length / 2;
        }
        if (decoded_block spliced = decode_across_slip(frame); spliced.passed) {
            spliced.fit = decoded.fit;
            return is_idle(frame, spliced) ? decoded : spliced;
        }
    }
    decoded.passed = decoded.passed && !is_idle(frame, decoded) && !is_misplaced(frame, decoded) &&
                     settle_polarity(frame, decoded);
    return decoded;
}

/// If the next marker shows a slip or a flip, reads the frame's end as that marker says, from
/// each of a few dozen places on.
decoded_block frame_finder::decode_across_slip(const candidate& frame)
{
    const frame_layout& layout = d_decoder.layout();
    const bool has_flipped = frame.next.inverted != frame.own.inverted;
    if (d_effort != effort::full || layout.words() == 0 || !frame.own.is_seen() ||
        !frame.next.is_seen() || std::abs(frame.displacement) >= 8 ||
        (frame.displacement == 0 && !has_flipped)) {
        return {};
    }
    const std::uint8_t* head = d_history->bits(frame.at);
    const std::uint8_t* tail = d_history->bits(frame.at + frame.displacement);
    std::vector<std::uint8_t> bits(d_length);
    std::transform(tail, tail + d_length, bits.begin(),
                   [&](std::uint8_t bit) { return bit ^ (has_flipped ? 1U : 0U); });
    // With a shorter head, the frame's complement could pass.
    const int shortest = has_flipped && d_hides_polarity ? d_reach / 2 + 8 * layout.words() : 0;
    for (auto cut = static_cast<place>(d_marker.bits()) + shortest; cut < d_length;
         cut += d_reach / 4) {
        std::copy_n(head, cut, bits.begin());
        decoded_block decoded =
            d_decoder.decode({ bits.data(), nullptr, bits.size(), frame.own.inverted });
        if (decoded.passed && decoded.evidence >= sure_bits) {
            decoded.rescued = true;
            return decoded;
        }
    }
    return {};
}

bool frame_finder::is_certain(const candidate& frame, const decoded_block& decoded) const
{
    const double best = d_marker.best_evidence();
    const double lent = std::min(neighbour_evidence, best - 1);
    const double evidence = decoded.evidence + frame.own.evidence +
                            (frame.follows_frame() ? lent : 0) +
                            (frame.precedes_marker() ? std::min(lent, frame.next.evidence) : 0);
    const bool is_signal = d_decoder.soft_code() != nullptr
                               ? d_decoder.is_signal(decoded.fit)
                               : d_history->is_locked(frame.at, d_length);
    return evidence >=
           (is_signal ? std::min(needed_in_signal, best) : std::min(needed_evidence, best + lent));
}

/// Whether what passed is noise, silence or a constant, which a weak check or none lets through.
bool frame_finder::is_idle(const candidate& frame, const decoded_block& decoded) const
{
    const frame_layout& layout = d_decoder.layout();
    const bool has_symbols = d_decoder.soft_code() != nullptr;
    const bool is_constant_on_line = is_constant(layout, layout.scrambled(decoded.block));
    if (is_constant_on_line && !layout.format().scrambler.empty()) {
        return true;
    }
    const bool is_framed =
        frame.own.is_seen() || (frame.follows_frame() && frame.precedes_marker());
    if (!is_framed && (is_constant(layout, decoded.block) || decoded.evidence <= crc_bits)) {
        return true;
    }
    return has_symbols && (is_constant_on_line || decoded.evidence == 0) &&
           !d_decoder.is_signal_throughout(reception_of(frame));
}

/// Whether what passed is another frame, rotated by whole bytes.
bool frame_finder::is_misplaced(const candidate& frame, const decoded_block& decoded) const
{
    const frame_layout& layout = d_decoder.layout();
    const byte_string& marker = layout.format().marker;
    if (layout.format().marker_in_frame) {
        return layout.words() > 0 &&
               !std::equal(marker.begin(), marker.end(), decoded.block.begin());
    }
    if (!can_pass_shifted(layout) || decoded.corrected == 0) {
        return false;
    }
    const byte_string received = layout.from_line(d_history->bits(frame.at), frame.own.inverted);
    for (int shift = -d_reach / 8; shift <= d_reach / 8; ++shift) {
        if (shift != 0 && looks_shifted(layout, received, decoded.block, shift)) {
            const sighting rival = look(frame.at + 8 * shift);
            if (rival.is_seen() && rival.evidence >= frame.own.evidence) {
                return true;
            }
        }
    }

    // Whole bytes lost or gained just after the marker show in where the next one stands.
    // Gained ones differ from a gap between frames in that the frame runs on past its end.
    const int gained = frame.displacement / 8;
    if (gained == 0 || frame.displacement % 8 != 0 ||
        !looks_shifted(layout, received, decoded.block, 1)) {
        return false;
    }
    const byte_string later = layout.from_line(d_history->bits(frame.at + 8), frame.own.inverted);
    return gained < 0 || layout.scrambled(later).back() ==
                             layout.scrambled(decoded.block)[layout.codeblock_start()];
}

/// A flip just after the marker yields the frame's complement. Mends it; false if in doubt.
bool frame_finder::settle_polarity(const candidate& frame, decoded_block& decoded) const
{
    const reception received = reception_of(frame);
    if (!d_hides_polarity || received.marker_follows || !frame.own.is_seen()) {
        return true;
    }
    const bool is_next_opposite = frame.next.is_seen() && frame.next.inverted != frame.own.inverted;
    const double odds =
        flip_evidence(d_decoder.layout(), d_decoder.soft_code(), received, decoded) +
        (is_next_opposite ? odds_if_next_is_opposite : odds_otherwise);
    if (odds >= convincing_odds && is_next_opposite) {
        decoded.block = complement(d_decoder.layout(), std::move(decoded.block));
        return true;
    }
    return odds <= doubtful_odds;
}

} // namespace gr::convcode
