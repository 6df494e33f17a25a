// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/framing/frame_ends.h"

#include "core/sync/marker.h"

#include <algorithm>
#include <cmath>
#include <limits>

namespace gr::convcode {
namespace {

// Log-likelihoods, in nats.
constexpr float flip_cost = 10;
/// To enter a fade, and again to leave it.
constexpr float fade_cost = 6;
constexpr float needed_margin = 5;
/// The most that a long run without a flip adds. It must not prove anything by itself.
constexpr float steady_credit = 3;
/// With this from the frame's start, a marker of the same polarity at its end cannot turn it.
constexpr float decisive_margin = 15;
/// By how much the decoded bits must beat those of the frame, to count as sent in their place.
constexpr float foreign_byte_margin = flip_cost + 0.5F; // a flip of the phase is no other byte
constexpr float foreign_marker_margin = 30;
/// Behind a sound start, a transmitter that stops early is likelier than a slip.
constexpr float sound_start_credit = 4.5F;
/// The log-likelihood ratio of a bit without symbols: about 2% of them may be wrong.
constexpr float bit_llr = 4;

/// A flip or a fade is over once this many bytes in a row need no correction.
constexpr std::size_t clean_bytes = 4;

using bit_string = std::vector<std::uint8_t>;

/// The symbols of some bits at one end of a frame.
class frame_end
{
public:
    /// The frame's body lies after these bits if `is_start`, and otherwise before them.
    frame_end(const frame_decoder& decoder,
              const frame_view& frame,
              const frame_fit& fit,
              std::size_t first,
              std::size_t count,
              bool is_start)
        : d_received(frame.line_bits + first, frame.line_bits + first + count), d_is_start(is_start)
    {
        const std::optional<scheme>& inner = decoder.inner();
        d_has_symbols =
            fit.has_signal() && (inner ? is_shift_register(inner->code()) : !fit.sums.is_hard());
        if (d_has_symbols) {
            d_code = inner ? &inner->code() : nullptr;
            d_llrs = decoder.meter().symbols(frame, static_cast<std::int64_t>(first), count);
            fit.to_llrs(d_llrs);
            d_clean_llr = static_cast<float>(fit.clean_llr());
            return;
        }
        d_llrs = expected_symbols(nullptr, d_received.data(), count);
        for (float& llr : d_llrs) {
            llr *= bit_llr;
        }
    }

    bool has_symbols() const { return d_has_symbols; }
    const bit_string& received() const { return d_received; }

    /// The log-likelihood that these bits were sent, over that of silence. The channel may be in
    /// any state at the outer end, and is upright towards the body.
    float score(const bit_string& bits) const
    {
        const std::vector<float> expected = expected_symbols(d_code, bits.data(), bits.size());
        // Noise alone has the power of signal and noise together, as it has after an AGC.
        const float snr = d_clean_llr / 2;
        const float noise_gain = d_has_symbols ? 1 / (8 * (1 + snr)) : 0;
        const float noise_cost = std::log1p(snr) / 2;
        float upright = 0;
        float flipped = 0;
        float silent = -fade_cost;
        float noisy = -fade_cost;
        for (std::size_t step = 0; step < expected.size(); ++step) {
            const std::size_t i = d_is_start ? step : expected.size() - 1 - step;
            const float agreement = expected[i] * d_llrs[i];
            if (agreement == 0) {
                continue;
            }
            const float entering = std::max(upright, flipped) - fade_cost;
            const float leaving = std::max(silent, noisy) - fade_cost;
            const float was_upright = upright;
            upright = std::max({ upright, flipped - flip_cost, leaving }) + (agreement - snr) / 2;
            flipped =
                std::max({ flipped, was_upright - flip_cost, leaving }) - (agreement + snr) / 2;
            silent = std::max(silent, entering);
            noisy = std::max(noisy, entering) + noise_gain * agreement * agreement - noise_cost;
        }
        return std::max({ upright, flipped - flip_cost, std::max(silent, noisy) - fade_cost });
    }

private:
    bit_string d_received;
    bool d_is_start;
    bool d_has_symbols;
    const code* d_code = nullptr;
    std::vector<float> d_llrs;
    float d_clean_llr = bit_llr;
};

/// A frame that has passed, beside what was received of it.
class corrected_frame
{
public:
    corrected_frame(const frame_decoder& decoder,
                    const frame_view& frame,
                    const decoded_block& decoded)
        : d_decoder(decoder),
          d_frame(frame),
          d_fit(decoded.fit),
          d_marker_bits(8 * decoder.layout().format().marker.size()),
          d_block(decoded.block),
          d_received(decoder.layout().from_line(frame.line_bits, frame.inverted))
    {
        const byte_string& marker = decoder.layout().format().marker;
        std::copy(marker.begin(), marker.end(), d_block.begin());
        d_line = decoder.layout().to_line(d_block, 0);
        d_line = frame.inverted ? complement(std::move(d_line)) : d_line;
    }

    /// What the frame's own marker says for the assumed polarity. If other bits were plainly sent
    /// in its place, the phase held all the while, so the frame before speaks for this one.
    float polarity_at_start(bool follows_alike) const
    {
        const std::size_t span = troubled_start();
        const frame_end seen(d_decoder, d_frame, d_fit, 0, d_marker_bits + span, true);
        const bit_string bits = line_bits(0, d_marker_bits + span);
        const float assumed = seen.score(bits);
        const float opposite = seen.score(inverted(bits, 0, d_marker_bits));
        if (span == 8 * clean_bytes && bits != seen.received() &&
            seen.score(seen.received()) >= std::max(assumed, opposite) + foreign_marker_margin) {
            return follows_alike ? needed_margin : 0;
        }
        return assumed - opposite;
    }

    /// What the next marker says for it.
    float polarity_at_end() const
    {
        const std::size_t span = troubled_end();
        const std::size_t first = 8 * d_line.size() - span;
        const frame_end seen(d_decoder, d_frame, d_fit, first, span + d_marker_bits, false);
        bit_string bits = line_bits(first, span);
        const bit_string marker = line_bits(0, d_marker_bits);
        bits.insert(bits.end(), marker.begin(), marker.end());
        return seen.score(bits) - seen.score(inverted(bits, span, d_marker_bits));
    }

    /// Lost symbols leave errors where the two sides meet.
    bool has_sound_start() const
    {
        const auto head = static_cast<std::ptrdiff_t>(d_marker_bits / 8 + 1);
        return std::equal(d_block.begin(), d_block.begin() + head, d_received.begin());
    }

    bool has_foreign_start() const
    {
        const std::size_t span = troubled_start();
        return span > 8 * clean_bytes &&
               foreignness({ d_decoder, d_frame, d_fit, 0, d_marker_bits + span, true }, 0,
                           d_marker_bits, span) >= foreign_byte_margin;
    }

    /// The bits beyond the end are left out: a burst of errors runs on into them.
    bool has_foreign_end() const
    {
        const std::size_t span = troubled_end();
        const std::size_t first = 8 * d_line.size() - span;
        return span > 8 * clean_bytes &&
               foreignness({ d_decoder, d_frame, d_fit, first, span, false }, first, 0, span) >=
                   foreign_byte_margin + (has_sound_start() ? sound_start_credit : 0);
    }

private:
    /// How many bits it takes, from one end of the body, to pass its corrections.
    template <class Iterator>
    std::size_t troubled_span(Iterator received, Iterator corrected) const
    {
        std::size_t span = 0;
        for (std::size_t clean = 0;
             clean < clean_bytes && span < 8 * d_block.size() - d_marker_bits; span += 8) {
            clean = *received++ == *corrected++ ? clean + 1 : 0;
        }
        return span;
    }
    std::size_t troubled_start() const
    {
        return troubled_span(&d_received[d_marker_bits / 8], &d_block[d_marker_bits / 8]);
    }
    std::size_t troubled_end() const
    {
        return troubled_span(d_received.rbegin(), d_block.rbegin());
    }

    bit_string line_bits(std::size_t first, std::size_t count) const
    {
        bit_string bits(count);
        for (std::size_t i = 0; i < count; ++i) {
            bits[i] = bit_at(d_line, first + i) ? 1 : 0;
        }
        return bits;
    }

    static bit_string inverted(bit_string bits, std::size_t first, std::size_t count)
    {
        for (std::size_t i = first; i < first + count; ++i) {
            bits[i] ^= 1U;
        }
        return bits;
    }

    /// By how much the received bits beat the frame's. `seen` starts at bit `first` of the frame,
    /// and `count` of its bits from `skipped` on are of the body. With NRZ-M, those may stand at
    /// either level.
    float foreignness(const frame_end& seen,
                      std::size_t first,
                      std::size_t skipped,
                      std::size_t count) const
    {
        const bit_string bits = line_bits(first, skipped + count);
        bit_string behind_other_marker = bits;
        std::copy_n(seen.received().begin(), skipped, behind_other_marker.begin());
        float own = -std::numeric_limits<float>::infinity();
        for (const bit_string& guess : { bits, behind_other_marker }) {
            own = std::max({ own, seen.score(guess), seen.score(inverted(guess, skipped, count)) });
        }
        return seen.has_symbols() ? seen.score(seen.received()) - own : 0;
    }

    const frame_decoder& d_decoder;
    const frame_view& d_frame;
    const frame_fit& d_fit;
    std::size_t d_marker_bits;
    byte_string d_block;
    byte_string d_received;
    byte_string d_line; ///< the block, as the line should show it
};

} // namespace

bool hides_polarity(const frame_layout& layout)
{
    const frame_format& format = layout.format();
    return layout.words() > 0 && layout.code().is_transparent() && !format.differential &&
           !format.marker_in_frame && !format.crc;
}

polarity prove_polarity(const frame_decoder& decoder,
                        const frame_view& frame,
                        const decoded_block& decoded,
                        frame_neighbours neighbours)
{
    const corrected_frame corrected(decoder, frame, decoded);
    float margin = corrected.polarity_at_start(neighbours.run > 0) +
                   std::min(steady_credit, std::log1p(static_cast<float>(neighbours.run)) / 2);
    if (neighbours.precedes_marker && (margin < decisive_margin || !frame.marker_follows)) {
        margin += corrected.polarity_at_end();
    }
    return margin >= needed_margin    ? polarity::as_decoded
           : margin <= -needed_margin ? polarity::opposite
                                      : polarity::unproved;
}

bool has_foreign_end(const frame_decoder& decoder,
                     const frame_view& frame,
                     const decoded_block& decoded)
{
    const corrected_frame corrected(decoder, frame, decoded);
    return corrected.has_foreign_start() || corrected.has_foreign_end();
}

} // namespace gr::convcode
