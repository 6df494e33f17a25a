// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/framing/find/hdlc_finder.h"

#include "core/stages/delimit/hdlc.h"

#include <algorithm>

namespace gr::convcode {
namespace {

/// In bits of evidence: a flag, a whole number of bytes, and a frame that ends at the opening flag.
constexpr double flag_evidence = 8;
constexpr double whole_bytes_evidence = 3;
constexpr double earlier_frame_evidence = 12;
/// A shorter stretch that fails is more often padding, or a damaged flag, than a frame.
constexpr std::int64_t shortest_failure = 64;
/// The list decoder sees this many bits to each side: a flag, and two bytes to settle in.
constexpr std::size_t flag_margin = 24;

} // namespace

hdlc_finder::hdlc_finder(const link_plan& plan, const finder_settings& settings)
    : d_variants(plan.frames()),
      d_keeps_parity(settings.options.keep_parity),
      d_outer_rate(plan.outer_rate()),
      d_has_code(settings.code.has_value()),
      d_meter(settings.code)
{
    require(!settings.options.marker_errors, "hdlc has no marker, so marker errors cannot be set");
    const auto [fewest, most] = d_variants.sent_range();
    d_shortest = static_cast<place>(fewest);
    d_longest = static_cast<place>(most + most / 5); // with every bit that can be stuffed
    const frame_layout usual(d_variants.stages(), d_variants.usual().size, {},
                             frame_layout::marker_kind::unknown, false);
    d_crc_bits = usual.checks().evidence();
    frame_protection protection{ usual.words() > 0, usual.has_crc() };
    protection.code = settings.code ? &settings.code->code() : nullptr;
    if (rescue_set(protection, settings.options.effort).has(rescue::crc_list)) {
        d_list.emplace(settings.code->code());
    }
    restart();
}

void hdlc_finder::restart()
{
    d_state = {};
    d_scanned = 0;
}

bool hdlc_finder::is_flag(place at, bool inverted) const
{
    return pack_byte(d_stream->bits(at)) ==
           (inverted ? hdlc_stage::flag ^ 0xFFU : hdlc_stage::flag);
}

int hdlc_finder::flags_from(place at, place step, bool inverted) const
{
    int count = 0;
    while (count < counted_flags && is_flag(at + count * step, inverted)) {
        ++count;
    }
    return count;
}

std::optional<found_frame> hdlc_finder::search(const bit_stream& stream, place stream_end)
{
    d_stream = &stream;
    const place end = stream.end() - static_cast<place>(look_ahead());
    for (; d_state.cursor < end; ++d_state.cursor, d_scanned = 0) {
        const place at = d_state.cursor;
        const bool inverted = *stream.bits(at) != 0;
        if (!is_flag(at, inverted)) {
            continue;
        }
        const place last = at + 8 + d_longest;
        d_scanned = std::max(d_scanned, at + 7); // two flags may share a zero
        while (d_scanned <= std::min(last, end) && !is_flag(d_scanned, inverted)) {
            ++d_scanned;
        }
        const bool is_closed = d_scanned <= std::min(last, end);
        if (!is_closed && d_scanned <= last && stream_end > stream.end()) {
            return std::nullopt; // the closing flag may yet come
        }
        if (!is_closed || d_scanned - at - 8 < d_shortest) {
            continue;
        }
        if (auto found = examine({ at + 8, d_scanned, inverted })) {
            d_state.cursor = found->frames.empty() ? at + 1 : d_scanned;
            d_scanned = 0;
            return found;
        }
    }
    return std::nullopt;
}

std::optional<found_frame> hdlc_finder::examine(const candidate& frame)
{
    d_decoders.trim();
    const auto count = static_cast<std::size_t>(frame.end - frame.first);
    const int before = flags_from(frame.first - 8, -8, frame.inverted);
    const int after = flags_from(frame.end, 8, frame.inverted);
    const bool follows_frame =
        d_state.expected &&
        frame.first - 8 * before <= d_state.expected->at + 16; // its flag, and padding
    const bool is_announced = before > 1 || follows_frame;
    opened_frame opened = open(d_stream->bits(frame.first), count, frame.inverted);
    if (!opened.decoded.passed && !is_announced) {
        return std::nullopt;
    }

    const place start = frame.first - static_cast<place>(flag_margin);
    const frame_view view{ d_stream->bits(start), count + 2 * flag_margin, d_stream, start,
                           frame.inverted };
    const frame_fit fit = d_meter.measure(view, 0, view.bits);
    marker_proof flags;
    flags.evidence =
        flag_evidence * (before + after - 1) - 1 + (follows_frame ? earlier_frame_evidence : 0);
    flags.is_signal = d_meter.is_signal(fit);
    const bool is_shedding = is_behind();
    if (!opened.decoded.passed && d_list && flags.is_signal && !is_shedding) {
        opened = open_by_list(frame, view, fit);
    }
    decoded_block& decoded = opened.decoded;
    decoded.proof.evidence += whole_bytes_evidence;
    if (d_has_code && decoded.passed && !d_meter.is_signal_throughout(view, view.bits)) {
        decoded.proof.doubt(lookalike::possible); // a CRC cannot make up for a stretch of noise
    }

    const verdict outcome = decoded.passed ? judge(decoded.proof, flags) : verdict::rejected;
    found_frame found;
    if (outcome != verdict::rejected) {
        found =
            report_of(opened.by->decoder, decoded, outcome, { 0, frame.inverted }, d_keeps_parity);
        d_state.expected = { frame.end, frame.inverted, 0, 0 };
    } else if (frame.end - frame.first >= shortest_failure &&
               (d_has_code ? flags.is_signal : before > 2 && after > 1)) {
        found.failures = 1;
        found.was_shed = is_shedding && d_list;
    } else {
        return std::nullopt;
    }
    found.at = frame.first - 8 + opened.hidden_flags;
    found.length = frame.end - found.at;
    found.ebn0_db = d_meter.ebn0_db(fit, d_outer_rate);
    return found;
}

hdlc_finder::opened_frame
hdlc_finder::open(const std::uint8_t* bits, std::size_t count, bool inverted)
{
    const std::optional<byte_string> bytes = hdlc_stage::unstuff(bits, count, inverted);
    const std::optional<frame_variant> variant =
        bytes ? d_variants.sent_as(bytes->size()) : std::nullopt;
    if (!variant) {
        return {};
    }
    size_decoder& own = d_decoders.get(*variant, [&] {
        const frame_layout layout(d_variants.stages(), variant->size, {},
                                  frame_layout::marker_kind::unknown, false);
        return std::make_unique<size_decoder>(size_decoder{
            { layout, frame_meter(std::nullopt), effort::plain }, lookalike_check(layout) });
    });
    const bit_string line = unpack_bits(*bytes);
    const frame_view view{ line.data(), line.size() };
    opened_frame opened{ &own, own.decoder.decode(view) };
    if (opened.decoded.passed) {
        frame_surroundings around;
        around.is_bracketed = around.is_upright = true;
        own.lookalikes.examine(own.decoder, view, around, opened.decoded);
    }
    return opened;
}

/// An error may have hidden the last opening flags, so each path is read from behind those it has.
hdlc_finder::opened_frame
hdlc_finder::open_by_list(const candidate& frame, const frame_view& view, const frame_fit& fit)
{
    std::vector<float> llrs = d_meter.symbols(view, 0, view.bits);
    fit.to_llrs(llrs);
    std::vector<std::int8_t> known(view.bits, -1);
    const bit_string flag = unpack_bits({ hdlc_stage::flag });
    std::copy(flag.begin(), flag.end(), &known[flag_margin - 8]);
    std::copy(flag.begin(), flag.end(), &known[view.bits - flag_margin]);

    opened_frame opened;
    const std::uint8_t line_flag = frame.inverted ? hdlc_stage::flag ^ 0xFFU : hdlc_stage::flag;
    const auto evidence =
        d_list->search(soft_input_of(llrs, known, frame.inverted), { flag_margin, flag_margin },
                       d_crc_bits, [&](const bit_string& bits) {
                           std::size_t first = 0;
                           std::size_t end = bits.size();
                           while (end - first >= 16 && pack_byte(&bits[first]) == line_flag) {
                               first += 8;
                           }
                           while (end - first >= 16 && pack_byte(&bits[end - 8]) == line_flag) {
                               end -= 8;
                           }
                           opened = open(&bits[first], end - first, frame.inverted);
                           opened.hidden_flags = static_cast<place>(first);
                           return opened.decoded.passed;
                       });
    if (!evidence) {
        return {};
    }
    opened.decoded.rescued = true;
    opened.decoded.proof.evidence = *evidence;
    opened.decoded.proof.check_bits = 0; // the list was steered by the CRC
    return opened;
}

} // namespace gr::convcode
