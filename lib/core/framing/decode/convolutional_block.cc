// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/framing/accept/lookalikes.h"
#include "core/framing/decode/block_code.h"
#include "core/sync/marker.h"
#include "core/viterbi/window.h"

#include <gnuradio/convcode/viterbi.h>

#include <algorithm>

namespace gr::convcode {
namespace {

/// The bits to each side of one of a group's frames that count for it, since errors come in bursts.
constexpr std::size_t frame_margin = 24;

/// Cuts a block into two windows of one length, which the kernel decodes in the time of one.
viterbi_options in_halves(const scheme& code, std::size_t bits)
{
    const std::size_t depth = window_grid(code, default_max_delay).depth();
    const bool pays = is_shift_register(code.code()) && code.code().memory() >= 5 &&
                      code.code().memory() <= 6 && bits >= 8 * depth && bits < default_max_delay;
    return { 1, pays ? static_cast<int>(bits / 2 + depth) : default_max_delay };
}

class convolutional_block final : public block_code, private symbol_source
{
public:
    convolutional_block(const block_layout& layout,
                        const frame_meter& meter,
                        const frame_options& options)
        : d_layout(layout),
          d_decoder(layout.frame, meter, options.effort, { {}, is_interleaved(layout), true }),
          d_lookalikes(layout.frame),
          d_keeps_parity(options.keep_parity)
    {
        if (layout.code) {
            const scheme code =
                is_open() ? scheme(layout.code->code(), {}, termination::stream) : *layout.code;
            d_viterbi.emplace(code, in_halves(code, layout.body_bits()));
        }
    }

    result decode(const std::vector<float>& symbols, const context& known) override
    {
        const frame_view view = is_open() ? pass_among_neighbours(symbols, known)
                                          : pass_from_zero(symbols, known.header);
        decoded_block decoded = d_decoder.decode(view, known.may_rescue);
        const frame_layout& layout = d_layout.frame;
        if (decoded.passed && (layout.frames() == 1 || layout.words() > 0)) {
            frame_surroundings around;
            around.shows_marker = known.shows_marker;
            around.is_link_proved = known.is_link_proved;
            d_lookalikes.examine(d_decoder, view, around, decoded);
        }
        result found;
        found.corrected = decoded.corrected;
        found.ebn0_db = d_decoder.meter().ebn0_db(decoded.fit, layout.rate());
        found.misfit = d_viterbi ? decoded.fit.sums.misfit() : 1;
        found.is_signal = d_decoder.meter().is_signal(decoded.fit);
        found.is_constant = layout.words() > 0 && is_constant(layout, decoded.block);
        if (decoded.passed && layout.words() > 0 && !layout.has_crc() && !found.is_constant) {
            const byte_string& block = decoded.block;
            found.last_zeros = std::find_if(block.rbegin(), block.rend(),
                                            [](std::uint8_t byte) { return byte != 0; }) -
                               block.rbegin();
        }
        if (layout.frames() == 1) {
            found.frames.push_back(
                { decoded.passed, decoded.proof,
                  decoded.passed ? layout.delivered(decoded.block, d_keeps_parity) : byte_string{},
                  decoded.rescued });
        }
        for (std::size_t index = found.frames.size(); index < layout.frames(); ++index) {
            found.frames.push_back(open_in_group(view, decoded, index, known.may_rescue));
        }
        return found;
    }

    const rescue_set& rescues() const override { return d_decoder.rescues(); }

    /// Noise passes it at one place in 3000, and a failure takes some 50 µs.
    double least_correlation() const override { return 3.5; }

    std::int64_t reach() const override
    {
        return symbols_of(std::max<std::size_t>(d_layout.frame.parity_bits(), 8));
    }

    /// With Reed-Solomon, a third of the parity, which leaves most of its strength for the noise.
    std::int64_t cut_step() const override
    {
        constexpr std::int64_t fewest_cuts = 12;
        constexpr std::int64_t most_cuts = 48;
        return std::clamp(symbols_of(d_layout.frame.parity_bits() / 3),
                          d_layout.span() / most_cuts + 1, d_layout.span() / fewest_cuts + 1);
    }

private:
    /// Whether neighbouring code bits are sent apart.
    static bool is_interleaved(const block_layout& layout)
    {
        const std::vector<std::uint32_t>& places = layout.channel.places;
        return !std::is_sorted(places.begin(), places.end());
    }

    /// Whether the encoder's first state is not known.
    bool is_open() const
    {
        return d_layout.frame.marker_is() == frame_layout::marker_kind::unknown;
    }
    std::size_t outputs() const { return d_layout.code ? d_layout.code->code().outputs() : 1; }
    std::int64_t symbols_of(std::size_t bits) const
    {
        return static_cast<std::int64_t>(bits * d_layout.channel.places.size() /
                                         d_layout.body_bits());
    }

    /// The real marker's symbols stand in for those of the zeros, and tell of the channel there.
    frame_view pass_from_zero(const std::vector<float>& symbols, const std::vector<float>& header)
    {
        constexpr std::size_t lead_bits = block_layout::lead_bits;
        const std::size_t tail = d_layout.code ? d_layout.code->tail_steps() : 0;
        const std::size_t steps = lead_bits + d_layout.body_bits() + tail;
        const std::size_t lead = lead_bits * outputs();
        d_bits.assign(steps + 8, 0); // the layout reads whole bytes
        d_symbols.assign(steps * outputs(), 0);
        for (std::size_t back = 1; back <= std::min(lead, header.size()); ++back) {
            const bool is_one = d_layout.code && d_layout.code->code().is_inverted(
                                                     static_cast<int>((lead - back) % outputs()));
            d_symbols[lead - back] = (is_one ? 1.0F : -1.0F) * header[header.size() - back];
        }
        if (!d_layout.code) {
            std::copy(symbols.begin(), symbols.end(), &d_symbols[lead]);
            std::transform(symbols.begin(), symbols.end(), &d_bits[lead_bits],
                           [](float y) { return y > 0; });
            return { d_bits.data(), steps, this };
        }
        d_layout.code->pattern().depuncture(symbols.data(), d_symbols.size() - lead, 0,
                                            &d_symbols[lead]);
        d_viterbi->decode({ symbols.data(), symbols.size() }, 1, d_layout.body_bits(),
                          &d_bits[lead_bits]);
        // After NRZ-M, the zeros of a tail are not zeros of the frame.
        const bool has_known_tail = tail > 0 && is_shift_register(d_layout.code->code()) &&
                                    !d_layout.frame.is_differential();
        return { d_bits.data(), steps, this, 0, false, has_known_tail };
    }

    /// The path runs in from the block before, and out into the next. A tail-biting block is its
    /// own neighbour on both sides.
    frame_view pass_among_neighbours(const std::vector<float>& symbols, const context& known)
    {
        const std::size_t own = d_layout.body_bits() * outputs();
        const std::size_t lead = block_layout::lead_bits * outputs();
        const std::size_t shared = std::min(own, lead);
        const auto depunctured = [&](const std::vector<float>& sent) {
            std::vector<float> all(own);
            if (!sent.empty()) {
                d_layout.code->pattern().depuncture(sent.data(), own, 0, all.data());
            }
            return all;
        };
        d_symbols.assign(lead - shared, 0);
        append(d_symbols, part_of(depunctured(d_layout.runs_on() ? known.before : symbols),
                                  own - shared, shared));
        append(d_symbols, depunctured(symbols));
        append(d_symbols,
               part_of(depunctured(d_layout.runs_on() ? known.after : symbols), 0, shared));
        d_bits = d_viterbi->decode({ d_symbols.data(), d_symbols.size() });
        return { d_bits.data(), d_bits.size(), this };
    }

    void read_symbols(std::int64_t first_step, std::size_t steps, float* symbols) const override
    {
        const std::size_t first = std::min<std::uint64_t>(first_step * outputs(), d_symbols.size());
        const std::size_t count = std::min(steps * outputs(), d_symbols.size() - first);
        std::fill(std::copy_n(d_symbols.data() + first, count, symbols),
                  symbols + steps * outputs(), 0.0F);
    }

    /// A short frame passes its CRC by chance more often than a whole block would. So it counts
    /// only where its own symbols show a signal, unless Reed-Solomon has corrected it.
    frame open_in_group(const frame_view& view,
                        const decoded_block& decoded,
                        std::size_t index,
                        bool may_rescue)
    {
        const frame_layout& layout = d_layout.frame;
        const frame_checks& checks = layout.checks();
        std::optional<byte_string> data = layout.open(decoded.block, index);
        frame opened{ false, { checks.evidence(), checks.check_bits() } };
        if (decoded.passed && layout.words() > 0) {
            opened.proof = decoded.proof;
            opened.proof.check_bits += checks.check_bits();
            opened.proof.rival = checks.evidence() > 0 ? lookalike::ruled_out : decoded.proof.rival;
            return { data.has_value(), opened.proof, data.value_or(byte_string{}),
                     decoded.rescued };
        }

        frame_meter& meter = d_decoder.meter();
        if ((d_viterbi && !meter.is_signal(decoded.fit)) ||
            (layout.words() > 0 && checks.evidence() == 0)) {
            return {};
        }
        const std::size_t size = 8 * checks.sealed_size();
        const auto own_places =
            layout.line_map().bits().places.begin() +
            static_cast<std::ptrdiff_t>(8 * layout.codeblock_start() + index * size);
        const auto [lowest, highest] =
            std::minmax_element(own_places, own_places + static_cast<std::ptrdiff_t>(size));
        const std::size_t first = *lowest - frame_margin;
        const std::size_t end = std::min(*highest + 1 + frame_margin, view.bits);
        const frame_fit fit = meter.measure(view, first, end - first);
        if (d_viterbi ? !meter.is_signal(fit) : meter.is_sparse(fit)) {
            return {};
        }
        if (!data && may_rescue) {
            const auto evidence = d_decoder.decode_by_list(
                view, decoded.fit, { *lowest, *highest + 1 }, [&](const byte_string& block) {
                    data = layout.open(block, index);
                    return data.has_value();
                });
            opened.proof = { evidence.value_or(0) };
            opened.rescued = true;
        }
        return { data.has_value(), opened.proof, data.value_or(byte_string{}), opened.rescued };
    }

    const block_layout& d_layout;
    frame_decoder d_decoder;
    lookalike_check d_lookalikes;
    bool d_keeps_parity;
    std::optional<viterbi> d_viterbi;
    bit_string d_bits;
    std::vector<float> d_symbols;
};

} // namespace

std::unique_ptr<block_code> make_convolutional_block(const block_layout& layout,
                                                     const frame_meter& meter,
                                                     const frame_options& options)
{
    return std::make_unique<convolutional_block>(layout, meter, options);
}

} // namespace gr::convcode
