// SPDX-License-Identifier: GPL-3.0-or-later
// A block that starts from state zero is a stretch of a stream whose marker is all zeros. Seen so,
// it is decoded, rescued and judged by the code that serves continuous links.
#include "core/framing/accept/lookalikes.h"
#include "core/framing/decode/block_code.h"
#include "core/sync/marker.h"

#include <gnuradio/convcode/encoder.h>
#include <gnuradio/convcode/viterbi.h>

#include <algorithm>

namespace gr::convcode {
namespace {

/// The length of that marker of zeros.
constexpr std::size_t lead_bits = 32;

frame_layout layout_of(frame_format format, int frame_size)
{
    format.frame_size = frame_size;
    format.marker.assign(lead_bits / 8, 0);
    return frame_layout(std::move(format));
}

class convolutional_block final : public block_code, private symbol_source
{
public:
    convolutional_block(const link_description& link, int frame_size, const frame_options& options)
        : d_decoder(layout_of(link.frames, frame_size),
                    link.inner,
                    options.effort,
                    { {}, !link.bit_interleaver.empty() }),
          d_lookalikes(d_decoder.layout()),
          d_body_bits(8 * d_decoder.layout().format().codeblock_size()),
          d_keeps_parity(options.keep_parity)
    {
        if (link.inner) {
            d_viterbi.emplace(
                scheme(link.inner->code(), link.inner->pattern(),
                       link.block.tail ? termination::terminated : termination::truncated));
        }
    }

    std::size_t symbols() const override
    {
        return d_viterbi ? d_viterbi->scheme().frame_symbols(d_body_bits) : d_body_bits;
    }

    byte_string encode(const std::uint8_t* data) const override
    {
        const frame_layout& layout = d_decoder.layout();
        byte_string line(layout.line_bits());
        unpack_bits(layout.to_line(layout.build(data), 0), line.data());
        byte_string sent(line.begin() + lead_bits, line.end());
        if (d_viterbi) {
            sent.resize(symbols());
            encode_frame(d_viterbi->scheme(), &line[lead_bits], d_body_bits, sent.data());
        }
        return sent;
    }

    result decode(const std::vector<float>& symbols, const context& known) override
    {
        const frame_view view = first_pass(symbols, known.header);
        decoded_block decoded = d_decoder.decode(view, known.may_rescue);
        const frame_layout& layout = d_decoder.layout();
        result found;
        if (decoded.passed) {
            frame_surroundings around;
            around.shows_marker = known.shows_marker;
            around.is_link_proved = known.is_link_proved;
            d_lookalikes.examine(d_decoder, view, around, decoded);
        }
        found.passed = decoded.passed;
        found.proof = decoded.proof;
        found.is_signal = d_decoder.meter().is_signal(decoded.fit);
        found.is_constant = layout.words() > 0 && is_constant(layout, decoded.block);
        found.frame.data = layout.frame_of(decoded.block, d_keeps_parity);
        found.frame.corrected = decoded.corrected;
        found.frame.rescued = decoded.rescued;
        found.frame.ebn0_db = d_decoder.meter().ebn0_db(decoded.fit, layout.format().rate());
        return found;
    }

    /// Noise passes it at one place in 3000, and a failure takes some 50 µs.
    double least_correlation() const override { return 3.5; }

    std::int64_t reach() const override
    {
        return static_cast<std::int64_t>(
            std::max<std::size_t>(d_decoder.layout().parity_bits(), 8) * symbols() / d_body_bits);
    }

private:
    std::size_t outputs() const { return d_viterbi ? d_viterbi->scheme().code().outputs() : 1; }

    /// The real marker's symbols stand in for those of the zeros, and tell of the channel there.
    frame_view first_pass(const std::vector<float>& symbols, const std::vector<float>& header)
    {
        const std::size_t tail = d_viterbi ? d_viterbi->scheme().tail_steps() : 0;
        const std::size_t lead = lead_bits * outputs();
        d_bits.assign(lead_bits + d_body_bits + tail, 0);
        d_symbols.assign(d_bits.size() * outputs(), 0);
        for (std::size_t back = 1; back <= std::min(lead, header.size()); ++back) {
            const bool is_one = d_viterbi && d_viterbi->scheme().code().is_inverted(
                                                 static_cast<int>((lead - back) % outputs()));
            d_symbols[lead - back] = (is_one ? 1.0F : -1.0F) * header[header.size() - back];
        }
        if (!d_viterbi) {
            std::copy(symbols.begin(), symbols.end(), &d_symbols[lead]);
            std::transform(symbols.begin(), symbols.end(), &d_bits[lead_bits],
                           [](float y) { return y > 0; });
            return { d_bits.data(), d_bits.size(), this };
        }
        const scheme& code = d_viterbi->scheme();
        code.pattern().depuncture(symbols.data(), d_symbols.size() - lead, 0, &d_symbols[lead]);
        d_viterbi->decode({ symbols.data(), symbols.size() }, 1, d_body_bits, &d_bits[lead_bits]);
        // After NRZ-M, the zeros of a tail are not zeros of the frame.
        const bool has_known_tail =
            tail > 0 && is_shift_register(code.code()) && !d_decoder.layout().format().differential;
        return { d_bits.data(), d_bits.size(), this, 0, false, has_known_tail };
    }

    void read_symbols(std::int64_t first_step, std::size_t steps, float* symbols) const override
    {
        const std::size_t first = std::min(first_step * outputs(), d_symbols.size());
        const std::size_t count = std::min(steps * outputs(), d_symbols.size() - first);
        std::fill(std::copy_n(d_symbols.data() + first, count, symbols),
                  symbols + steps * outputs(), 0.0F);
    }

    frame_decoder d_decoder;
    lookalike_check d_lookalikes;
    std::size_t d_body_bits;
    bool d_keeps_parity;
    std::optional<viterbi> d_viterbi;
    byte_string d_bits;
    std::vector<float> d_symbols;
};

} // namespace

std::unique_ptr<block_code>
make_convolutional_block(const link_description& link, int frame_size, const frame_options& options)
{
    return std::make_unique<convolutional_block>(link, frame_size, options);
}

} // namespace gr::convcode
