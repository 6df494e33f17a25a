// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/framing/accept/lookalikes.h"

#include <algorithm>
#include <cmath>
#include <cstdlib>

namespace gr::convcode {
namespace {

// These are in nats, and were set by ./dev bench false_frames.
/// For a polarity with which a frame is delivered.
constexpr float needed_margin = 5;
/// The most that a long run without a flip adds. It must not prove anything by itself.
constexpr float steady_credit = 3;
/// With this from the frame's start, a marker of the same polarity at its end cannot turn it.
constexpr float decisive_margin = 15;
/// For each byte of a long run of corrections. Noise gives about 0.3, and other data 3 or more.
constexpr float foreign_run_margin = 1.5F;

/// x^8 + x^7 + x^5 + x^3 + 1
constexpr unsigned ccsds_taps = 0x1A9;
constexpr std::size_t sequence_degree = 8;
/// Data follows a recurrence for this many bytes only if it is that sequence.
constexpr std::size_t telling_bytes = 16;
/// As in erasure decoding, this many parity bytes of each word must be left to check it.
constexpr int checking_bytes = 4;

bool has_marker_in_frame(const frame_layout& layout)
{
    return layout.marker_is() == frame_layout::marker_kind::in_frame;
}

/// A recurrence of a sequence's bits holds for its bytes too, from whichever bit they start.
template <class Bytes>
bool follows(unsigned taps, const Bytes& byte_at, std::size_t first)
{
    unsigned sum = 0;
    for (std::size_t k = 0; k <= sequence_degree; ++k) {
        sum ^= (taps >> k & 1U) != 0 ? byte_at(first + k) : 0U;
    }
    return sum == 0;
}

/// The link's own scrambler if its period is 255, and else the one that a sender may have used.
unsigned sequence_taps_of(const byte_string& sequence)
{
    const auto byte_at = [&](std::size_t i) { return sequence[i % sequence.size()]; };
    for (unsigned taps = 0x101; !sequence.empty() && taps < 0x200; taps += 2) {
        std::size_t held = 0;
        while (held < telling_bytes && follows(taps, byte_at, held)) {
            ++held;
        }
        if (held == telling_bytes) {
            return taps;
        }
    }
    return ccsds_taps;
}

/// Whether what passed is silence or a constant, or is noise where there is no check.
bool is_idle_line(frame_decoder& decoder, const frame_view& frame, const decoded_block& decoded)
{
    const frame_layout& layout = decoder.layout();
    byte_string sent = layout.to_sent(decoded.block);
    sent.resize(layout.block_size()); // without any filler
    const bool is_constant_on_line = is_constant(layout, sent);
    if (is_constant_on_line && !layout.scrambler().empty()) {
        return true;
    }
    return decoder.inner() && frame.source != nullptr &&
           (is_constant_on_line || decoded.proof.evidence == 0) &&
           !decoder.meter().is_signal_throughout(frame, layout.line_bits());
}

/// A constant is a word of every code and of every length. A padded frame that has lost its parity
/// is corrected to it, but then its header is foreign.
lookalike as_constant(const corrected_frame& corrected, const frame_surroundings& around)
{
    const float margin = foreign_byte_margin * (around.is_bracketed ? 2 : 1);
    const std::vector<corrected_frame::run> runs = corrected.corrections(2);
    for (const corrected_frame::run bytes : runs) {
        if (corrected.foreignness(bytes).value_or(0) >= margin) {
            return lookalike::likely;
        }
    }
    return around.is_link_proved && (around.is_bracketed || runs.empty()) ? lookalike::ruled_out
                                                                          : lookalike::possible;
}

/// A slip of whole bytes behind the marker rotates the frame, and leaves a seam there. Gained bytes
/// make its first byte a foreign one, and lost bytes its last. Between two markers it takes a slip
/// at each end.
lookalike as_rotation(const corrected_frame& corrected, const frame_surroundings& around)
{
    const corrected_frame::end_support start = corrected.start(around.shows_marker);
    if (around.is_bracketed) {
        const auto is_sound = [](auto end) { return end.byte > 0 && end.seam >= 0; };
        return is_sound(start) || is_sound(corrected.end(around.precedes_marker))
                   ? lookalike::ruled_out
                   : lookalike::possible;
    }
    if (corrected.has_foreign_end()) {
        return lookalike::likely;
    }
    const bool is_in_place =
        start.byte + start.seam > 0 && start.seam + corrected.end(false).byte > 0;
    if (!around.shows_marker) { // a slip may be what broke it
        return is_in_place ? lookalike::possible : lookalike::likely;
    }
    return is_in_place ? lookalike::ruled_out : lookalike::possible;
}

/// Where two like frames are spliced, each word may be corrected to either. The result then fits
/// neither side of the seam, for longer than the parity can make up.
bool stands_without_misfits(const frame_layout& layout, const corrected_frame& corrected)
{
    const auto depth = static_cast<std::size_t>(layout.words());
    const int parity = layout.code().parity();
    const std::size_t most = depth * std::max(parity - checking_bytes, 3 * parity / 4);
    const std::vector<corrected_frame::run> runs = corrected.corrections(2 * depth);
    return std::none_of(runs.begin(), runs.end(), [&](corrected_frame::run bytes) {
        const std::size_t size = bytes.end - bytes.first;
        const float margin = foreign_run_margin * static_cast<float>(size);
        return size > most && corrected.foreignness(bytes).value_or(margin) >= margin;
    });
}

/// In nats, for the polarity that the frame assumes.
float polarity_margin(const corrected_frame& corrected,
                      const frame_view& frame,
                      const frame_surroundings& around)
{
    const float margin =
        corrected.polarity_at_start().value_or(around.run > 0 ? needed_margin : 0) +
        std::min(steady_credit, std::log1p(static_cast<float>(around.run)) / 2);
    const bool asks_end =
        around.precedes_marker && (margin < decisive_margin || !frame.marker_follows);
    return margin + (asks_end ? corrected.polarity_at_end() : 0);
}

} // namespace

bool is_constant(const frame_layout& layout, const byte_string& block)
{
    const auto start = block.begin() + static_cast<std::ptrdiff_t>(layout.marker().size());
    const int period = std::max(layout.words(), 1);
    // A few equal bytes are no sign of anything.
    return block.end() - start >= 4 + period && std::equal(start + period, block.end(), start);
}

bool hides_polarity(const frame_layout& layout)
{
    return layout.words() > 0 && layout.code().is_transparent() && !layout.is_differential() &&
           !has_marker_in_frame(layout) && !layout.has_crc();
}

bool can_pass_shifted(const frame_layout& layout)
{
    return layout.words() > 0 && !has_marker_in_frame(layout) &&
           (layout.code().size() == 255 || layout.scrambler().empty());
}

bool looks_shifted(const frame_layout& layout,
                   const byte_string& received,
                   const byte_string& decoded,
                   int shift)
{
    const int examined = std::min({ std::abs(shift), 4, layout.code().size() });
    const std::size_t first = shift > 0 ? layout.codeblock_start() : decoded.size() - examined;
    int corrected = 0;
    for (int i = 0; i < examined; ++i) {
        corrected += received[first + i] != decoded[first + i] ? 1 : 0;
    }
    return 2 * corrected >= examined;
}

lookalike_check::lookalike_check(const frame_layout& layout)
    : d_hides_polarity(hides_polarity(layout)),
      d_sequence_taps(sequence_taps_of(layout.scrambler()))
{
}

/// Zeros that are descrambled out of step become the sequence, and so do those of a link whose
/// scrambler is wrongly on or off.
lookalike lookalike_check::as_scrambler_sequence(const frame_layout& layout,
                                                 const byte_string& block) const
{
    // The difference from one byte of a word to the next is free of any constant, and never zero.
    const auto depth = static_cast<std::size_t>(layout.words());
    const auto step_at = [&](std::size_t i) { return block[i] ^ block[i + depth]; };
    const auto is_sequence = [&](std::size_t i) {
        return step_at(i) != 0 && follows(d_sequence_taps, step_at, i);
    };
    const std::size_t start = layout.marker().size();
    const std::size_t end = block.size() - depth - sequence_degree;
    for (std::size_t first = start; first < end; first += telling_bytes) {
        std::size_t last = first;
        while (last < end && is_sequence(last)) {
            ++last;
        }
        if (last - first >= telling_bytes) {
            return first == start && last == end ? lookalike::likely : lookalike::possible;
        }
    }
    return lookalike::ruled_out;
}

bool lookalike_check::examine(frame_decoder& decoder,
                              const frame_view& frame,
                              const frame_surroundings& around,
                              decoded_block& decoded) const
{
    const frame_layout& layout = decoder.layout();
    frame_proof& proof = decoded.proof;
    const bool is_one_byte = is_constant(layout, decoded.block);
    if ((is_one_byte && !around.shows_marker && !around.is_bracketed) ||
        is_idle_line(decoder, frame, decoded) || (around.is_upright && frame.inverted)) {
        proof.doubt(lookalike::likely);
        return false;
    }
    if (layout.words() == 0) {
        // A CRC can make up for no more bits than it has.
        if (proof.check_bits >= crc_bits && decoder.inner() &&
            corrected_frame(decoder, frame, decoded).longest_misfit() > 2 * proof.check_bits) {
            proof.doubt(lookalike::possible);
        }
        return false;
    }
    if (has_marker_in_frame(layout) &&
        !std::equal(layout.marker().begin(), layout.marker().end(), decoded.block.begin())) {
        proof.doubt(lookalike::likely);
    }
    if (layout.has_crc() &&
        layout.checks().check_bits() >= crc_bits) { // it tells the frame from all that follow
        return false;
    }
    if (layout.code().size() == 255) {
        proof.doubt(as_scrambler_sequence(layout, decoded.block));
    }

    const bool asks_polarity = d_hides_polarity && !around.is_upright;
    const bool asks_place = decoder.can_slip() && can_pass_shifted(layout) &&
                            (!around.is_bracketed || decoded.corrected > 0);
    if (!is_one_byte && !asks_polarity && !asks_place && decoded.corrected == 0) {
        return false;
    }
    if (!layout.is_in_place()) { // its bytes cannot be laid beside their symbols
        const bool may_be_longer = decoded.block.back() == 0 && decoded.corrected > 0;
        proof.doubt(is_one_byte || asks_polarity || asks_place || may_be_longer
                        ? lookalike::possible
                        : lookalike::ruled_out);
        return false;
    }
    if (decoder.hides_code() && !decoded.fit.has_signal()) {
        decoded.fit = decoder.meter().sample(frame, layout.line_bits());
    }
    const corrected_frame corrected(decoder, frame, decoded);
    proof.stands = decoded.corrected == 0 || stands_without_misfits(layout, corrected);
    if (is_one_byte) {
        proof.doubt(as_constant(corrected, around));
    } else if (asks_place) {
        proof.doubt(as_rotation(corrected, around));
    }
    // A word that is read too long passes, and its excess is corrected to zeros.
    if (decoded.block.back() == 0 && decoded.corrected > 0 && corrected.end(false).byte <= 0) {
        proof.doubt(lookalike::possible);
    }
    const float margin = asks_polarity ? polarity_margin(corrected, frame, around) : needed_margin;
    if (std::abs(margin) < needed_margin) {
        proof.doubt(lookalike::likely);
    } else if (margin < 0) {
        // A slip can mimic a flip, so one marker is not enough to turn a frame for sure.
        proof.doubt(around.precedes_marker ? lookalike::ruled_out : lookalike::possible);
        decoded.block = complement(std::move(decoded.block), layout.codeblock_start());
        return true;
    }
    return false;
}

} // namespace gr::convcode
