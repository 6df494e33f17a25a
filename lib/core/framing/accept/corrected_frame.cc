// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/framing/accept/corrected_frame.h"

#include "core/framing/accept/misfit.h"

#include <algorithm>
#include <limits>

namespace gr::convcode {
namespace {

// These are in nats, and were set by ./dev bench false_frames.
/// By how much the decoded bits must beat the marker, to count as sent in its place.
constexpr float foreign_marker_margin = 30;
/// Behind a sound start, a transmitter that stops early is likelier than a slip.
constexpr float sound_start_credit = 4.5F;
/// Chance gives such a misfit in fewer than one long frame in 1000.
constexpr float misfit_depth = 16;

/// Bits before a byte that fill the register of any code that can be decoded.
constexpr std::size_t context_bits = 16;
/// A flip or a fade is over once this many bytes in a row need no correction.
constexpr std::size_t clean_bytes = 4;

bit_string inverted(bit_string bits, std::size_t first, std::size_t count)
{
    for (std::size_t i = first; i < first + count; ++i) {
        bits[i] ^= 1U;
    }
    return bits;
}

/// How many bits it takes, from one end of a body of `size` bytes, to pass its corrections.
template <class Iterator>
std::size_t troubled_span(Iterator received, Iterator corrected, std::size_t size)
{
    std::size_t bytes = 0;
    for (std::size_t clean = 0; clean < clean_bytes && bytes < size; ++bytes) {
        clean = *received++ == *corrected++ ? clean + 1 : 0;
    }
    return 8 * bytes;
}

} // namespace

corrected_frame::corrected_frame(const frame_decoder& decoder,
                                 const frame_view& frame,
                                 const decoded_block& decoded)
    : d_decoder(decoder),
      d_frame(frame),
      d_fit(decoded.fit),
      d_marker_bits(8 * decoder.layout().marker().size()),
      d_block(decoded.block),
      d_received(decoder.layout().from_line(frame.line_bits, frame.inverted))
{
    const byte_string& marker = decoder.layout().marker();
    std::copy(marker.begin(), marker.end(), d_block.begin());
    d_line = decoder.layout().to_line(d_block, 0);
    d_line.resize(d_block.size()); // without any filler
    d_line = frame.inverted ? complement(std::move(d_line)) : d_line;
}

std::optional<float> corrected_frame::polarity_at_start() const
{
    const std::size_t span = troubled_start();
    const frame_stretch seen = stretch(0, d_marker_bits + span, anchor::after);
    const bit_string bits = line_bits(0, d_marker_bits + span);
    const float assumed = seen.score(bits);
    const float opposite = seen.score(inverted(bits, 0, d_marker_bits));
    if (span == 8 * clean_bytes && bits != seen.received() &&
        seen.score(seen.received()) >= std::max(assumed, opposite) + foreign_marker_margin) {
        return std::nullopt;
    }
    return assumed - opposite;
}

float corrected_frame::polarity_at_end() const
{
    const std::size_t span = troubled_end();
    const std::size_t first = 8 * d_line.size() - span;
    const frame_stretch seen = stretch(first, span + d_marker_bits, anchor::before);
    bit_string bits = line_bits(first, span);
    const bit_string marker = line_bits(0, d_marker_bits);
    bits.insert(bits.end(), marker.begin(), marker.end());
    return seen.score(bits) - seen.score(inverted(bits, span, d_marker_bits));
}

corrected_frame::end_support corrected_frame::start(bool shows_marker) const
{
    const std::size_t first = d_marker_bits - context_bits;
    const std::size_t count = std::min(context_bits + 16, 8 * d_line.size() - first);
    bit_string bits = line_bits(first, count);
    if (!shows_marker && !d_decoder.layout().is_differential()) {
        std::copy_n(d_frame.line_bits + first, context_bits, bits.begin());
    }
    return support_around(first, bits, context_bits);
}

corrected_frame::end_support corrected_frame::end(bool precedes_marker) const
{
    const std::size_t first = 8 * d_line.size() - 8 - context_bits;
    bit_string bits = line_bits(first, context_bits + 8);
    if (precedes_marker) {
        const bool turns = d_decoder.layout().is_differential() && bits.back() != 0;
        const bit_string marker = inverted(line_bits(0, 8), 0, turns ? 8 : 0);
        bits.insert(bits.end(), marker.begin(), marker.end());
    }
    return support_around(first, bits, context_bits);
}

/// The bits beyond the end are left out: a burst of errors runs on into them.
bool corrected_frame::has_foreign_end() const
{
    const std::size_t head = troubled_start();
    if (head > 8 * clean_bytes && foreignness(stretch(0, d_marker_bits + head, anchor::after), 0,
                                              d_marker_bits) >= foreign_byte_margin) {
        return true;
    }
    // Lost symbols leave errors where the two sides meet.
    const auto first_byte_end =
        d_block.begin() + static_cast<std::ptrdiff_t>(d_marker_bits / 8 + 1);
    const bool has_sound_start = std::equal(d_block.begin(), first_byte_end, d_received.begin());
    const std::size_t tail = troubled_end();
    const std::size_t first = 8 * d_line.size() - tail;
    return tail > 8 * clean_bytes &&
           foreignness(stretch(first, tail, anchor::before), first, 0) >=
               foreign_byte_margin + (has_sound_start ? sound_start_credit : 0);
}

std::vector<corrected_frame::run> corrected_frame::corrections(std::size_t gap) const
{
    std::vector<run> runs;
    for (std::size_t byte = d_marker_bits / 8; byte < d_block.size(); ++byte) {
        if (d_block[byte] != d_received[byte]) {
            if (runs.empty() || byte >= runs.back().end + gap) {
                runs.push_back({ byte, byte });
            }
            runs.back().end = byte + 1;
        }
    }
    return runs;
}

std::optional<float> corrected_frame::foreignness(run bytes) const
{
    // Two bytes to each side hold all the symbols that these ones affect.
    const std::size_t first = 8 * (bytes.first - 2);
    const std::size_t end = 8 * std::min(bytes.end + 2, d_line.size());
    const frame_stretch seen = stretch(first, end - first, anchor::before);
    return seen.has_symbols() ? std::optional(foreignness(seen, first, 0)) : std::nullopt;
}

/// The frame's own line bits serve, so it is for a frame that needed no correction.
std::size_t corrected_frame::longest_misfit() const
{
    const frame_stretch seen = stretch(0, 8 * d_line.size(), anchor::before);
    const std::vector<float> agreements = seen.agreements(seen.received());
    std::size_t longest = 0;
    for (const misfit& each : find_misfits(agreements, misfit_depth, misfit_depth / 2)) {
        longest = std::max(longest, each.end - each.first);
    }
    return longest * seen.received().size() / agreements.size();
}

frame_stretch corrected_frame::stretch(std::size_t first, std::size_t count, anchor upright) const
{
    return { d_decoder, d_frame, d_fit, first, count, upright };
}

bit_string corrected_frame::line_bits(std::size_t first, std::size_t count) const
{
    bit_string bits(count);
    for (std::size_t i = 0; i < count; ++i) {
        bits[i] = bit_at(d_line, first + i) ? 1 : 0;
    }
    return bits;
}

/// `bits` start at bit `first` of the frame, and hold the byte in question from `byte` on.
corrected_frame::end_support
corrected_frame::support_around(std::size_t first, const bit_string& bits, std::size_t byte) const
{
    const frame_stretch seen = stretch(first, bits.size(), anchor::before);
    const bit_string other = inverted(bits, 0, bits.size()); // NRZ-M may stand at either level
    const bool is_other =
        d_decoder.layout().is_differential() && seen.score(other) > seen.score(bits);
    const std::vector<float> agreements = seen.agreements(is_other ? other : bits);
    const std::size_t memory = seen.memory();
    double seam =
        memory == 0 || 2 * memory > bits.size() ? 0 : seen.support(agreements, memory, memory);
    for (std::size_t from = memory + 1; memory > 0 && from + memory <= bits.size(); ++from) {
        seam = std::min(seam, seen.support(agreements, from, memory));
    }
    // Some transmitters stop a bit early.
    const bool is_last = first + byte + 8 == 8 * d_line.size();
    return { std::max(seen.support(agreements, byte, 8),
                      seen.support(agreements, byte, is_last ? 7 : 8)),
             seam };
}

std::size_t corrected_frame::troubled_start() const
{
    const std::size_t first = d_marker_bits / 8;
    return troubled_span(&d_received[first], &d_block[first], d_block.size() - first);
}

std::size_t corrected_frame::troubled_end() const
{
    return troubled_span(d_received.rbegin(), d_block.rbegin(), d_block.size() - d_marker_bits / 8);
}

/// By how much the received bits beat the frame's. `seen` starts at bit `first` of the frame, and
/// its bits from `skipped` on are of the body. With NRZ-M, those may stand at either level.
float corrected_frame::foreignness(const frame_stretch& seen,
                                   std::size_t first,
                                   std::size_t skipped) const
{
    const bit_string bits = line_bits(first, seen.received().size());
    bit_string behind_other_marker = bits;
    std::copy_n(seen.received().begin(), skipped, behind_other_marker.begin());
    float own = -std::numeric_limits<float>::infinity();
    for (const bit_string& guess : { bits, behind_other_marker }) {
        own = std::max({ own, seen.score(guess),
                         seen.score(inverted(guess, skipped, bits.size() - skipped)) });
    }
    return seen.has_symbols() ? seen.score(seen.received()) - own : 0;
}

} // namespace gr::convcode
