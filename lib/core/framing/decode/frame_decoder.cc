// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/framing/decode/frame_decoder.h"

#include "core/codes/catastrophic.h"
#include "core/rescue/erasures.h"

#include <algorithm>
#include <utility>

namespace gr::convcode {

namespace {

frame_protection protection_of(const frame_layout& layout,
                               const std::optional<scheme>& inner,
                               const undone_stages& undone)
{
    return { layout.words() > 0,
             layout.checks().evidence() > 0,
             false,
             inner ? &inner->code() : nullptr,
             undone.block,
             undone.polarity || layout.is_differential() };
}

} // namespace

frame_decoder::frame_decoder(frame_layout layout,
                             frame_meter meter,
                             convcode::effort effort,
                             const undone_stages& undone)
    : d_layout(std::move(layout)),
      d_effort(effort),
      d_is_catastrophic((meter.code() && is_catastrophic(*meter.code())) ||
                        (undone.code && is_catastrophic(*undone.code))),
      d_can_slip(!undone.bit_interleaver),
      d_hides_code(undone.code.has_value()),
      d_meter(std::move(meter)),
      d_rescues(protection_of(d_layout, inner(), undone), effort)
{
    if (!inner() || !can_keep_trellis(inner()->code())) {
        return;
    }
    const code trellis_code =
        d_layout.is_differential() ? with_nrzm(inner()->code()) : inner()->code();
    if (d_layout.words() >
        0) { // at plain effort too, it tests weak corrections against the symbols
        d_rescuer.emplace(d_layout, trellis_code);
    } else if (d_rescues.has(rescue::crc_list)) {
        d_list.emplace(trellis_code);
    }
}

decoded_block frame_decoder::decode(const frame_view& frame, bool may_rescue)
{
    d_is_measured = d_is_started = false;
    decoded_block result;
    const byte_string uncorrected = d_layout.from_line(frame.line_bits, frame.inverted);
    result.block = uncorrected;
    result.passed = d_layout.words() > 0 ? decode_words(frame, may_rescue, result)
                                         : check_crc(frame, may_rescue, result);
    if (!d_is_measured && result.passed && result.proof.evidence >= sure_bits) {
        result.fit = d_hides_code ? frame_fit{} : d_meter.sample(frame, d_layout.line_bits());
    } else {
        whole_fit(frame, result);
    }
    if (!result.passed) {
        result.block = uncorrected;
        return result;
    }
    // The endless errors of a catastrophic code are periodic, and so may be a Reed-Solomon word.
    if (d_is_catastrophic && !d_layout.has_crc()) {
        result.proof.doubt(lookalike::possible);
    }
    int corrected = 0;
    for (std::size_t i = d_layout.codeblock_start(); i < uncorrected.size(); ++i) {
        corrected += result.block[i] != uncorrected[i] ? 1 : 0;
    }
    result.corrected = corrected;
    return result;
}

const frame_fit& frame_decoder::whole_fit(const frame_view& frame, decoded_block& result)
{
    if (!std::exchange(d_is_measured, true)) {
        result.fit = d_meter.measure(frame, 0, d_layout.line_bits());
    }
    return result.fit;
}

word_rescuer& frame_decoder::started_rescuer(const frame_view& frame, decoded_block& result)
{
    if (!std::exchange(d_is_started, true)) {
        std::vector<float> llrs = d_meter.symbols(frame, 0, frame.bits);
        whole_fit(frame, result).to_llrs(llrs);
        d_rescuer->start(soft_input_of(llrs, known_bits(frame), frame.inverted), frame.inverted);
    }
    return *d_rescuer;
}

bool frame_decoder::decode_words(const frame_view& frame, bool may_rescue, decoded_block& result)
{
    const rs_code& code = d_layout.code();
    const double borne_out_bits = std::min(sure_bits, 4.0 * code.parity());
    std::vector<int> decoded_words;
    double weakest = 8.0 * code.parity();
    for (int word = 0; word < d_layout.words(); ++word) {
        const byte_string bytes = d_layout.word(result.block, word);
        std::optional<byte_string> decoded = code.decode(bytes);
        double evidence = decoded ? code.evidence(bytes, *decoded) : 0;
        if (!decoded && may_rescue && d_rescues.has(rescue::erasures) &&
            whole_fit(frame, result).has_signal() && !result.fit.sums.is_hard()) {
            decoded = decode_by_erasing(d_layout, word, bytes,
                                        d_meter.symbols(frame, 0, d_layout.line_bits()));
            evidence = sure_bits;
            result.rescued = result.rescued || decoded;
        }
        bool is_good = decoded.has_value();
        double check_bits = evidence;
        if (is_good && evidence < sure_bits && d_rescuer && whole_fit(frame, result).has_signal()) {
            const bool is_borne_out = started_rescuer(frame, result).bears_out(word, *decoded);
            is_good = is_borne_out || d_rescuer->is_clean(word, bytes);
            evidence = std::max(evidence, borne_out_bits);
            check_bits = is_borne_out ? evidence : check_bits;
        }
        if (is_good) {
            d_layout.set_word(result.block, word, *decoded);
            decoded_words.push_back(word);
            result.proof.evidence += evidence;
            weakest = std::min(weakest, check_bits);
        } else if (!may_rescue || !d_rescues.has(rescue::detours) ||
                   !d_meter.is_signal(whole_fit(frame, result))) {
            return false;
        }
    }

    if (static_cast<int>(decoded_words.size()) < d_layout.words()) {
        word_rescuer& started = started_rescuer(frame, result);
        for (const int word : decoded_words) {
            started.pin(word, d_layout.word(result.block, word));
        }
        result.rescued = true;
        if (!started.decode_words(result.block)) {
            return false;
        }
        result.proof.evidence += borne_out_bits;
        weakest = std::min(weakest, borne_out_bits);
    }
    result.proof.check_bits =
        std::max(weakest, 0.0) + (d_layout.has_crc() ? d_layout.checks().check_bits() : 0);
    return d_layout.frames() > 1 || d_layout.open(result.block);
}

bool frame_decoder::check_crc(const frame_view& frame, bool may_rescue, decoded_block& result)
{
    if (d_layout.frames() > 1) { // each passes or fails by itself
        return true;
    }
    if (d_layout.open(result.block)) {
        result.proof = { d_layout.checks().evidence(), d_layout.checks().check_bits() };
        return true;
    }
    if (!may_rescue || !d_list || !d_meter.is_signal(whole_fit(frame, result))) {
        return false;
    }
    result.rescued = true;
    const byte_string& marker = d_layout.marker();
    const auto evidence =
        decode_by_list(frame, result.fit, { 8 * marker.size(), d_layout.line_bits() },
                       [&](const byte_string& block) {
                           result.block = block;
                           std::copy(marker.begin(), marker.end(), result.block.begin());
                           return d_layout.open(result.block).has_value();
                       });
    result.proof.evidence =
        evidence.value_or(0); // the list was steered by the CRC, which then checks nothing
    return evidence.has_value();
}

std::optional<double>
frame_decoder::decode_by_list(const frame_view& frame,
                              const frame_fit& fit,
                              std::pair<std::size_t, std::size_t> listed,
                              const std::function<bool(const byte_string&)>& passes)
{
    if (!d_list) {
        return std::nullopt;
    }
    const std::size_t first = listed.first - std::min(listed.first, lead_out);
    const std::size_t end = std::min(listed.second + lead_out, frame.bits);
    std::vector<float> llrs = d_meter.symbols(frame, static_cast<std::int64_t>(first), end - first);
    fit.to_llrs(llrs);
    bit_string bits(d_layout.line_bits());
    return d_list->search(
        soft_input_of(llrs, part_of(known_bits(frame), first, end - first), frame.inverted),
        { listed.first - first, end - listed.second }, d_layout.checks().evidence(),
        [&](const bit_string& path) {
            std::copy(path.begin(), path.end(), &bits[listed.first]);
            return passes(d_layout.from_sent_bits(bits.data(), frame.inverted));
        });
}

std::vector<std::int8_t> frame_decoder::known_bits(const frame_view& frame) const
{
    std::vector<std::int8_t> known(frame.bits, -1);
    std::copy_n(frame.known_bits, frame.known_bits != nullptr ? frame.bits : 0, known.begin());
    const bit_map& map = d_layout.line_map().bits();
    for (std::size_t bit = 0; bit < map.size(); ++bit) {
        known[bit] = map.kinds[bit] == bit_map::kind::known
                         ? static_cast<std::int8_t>(map.values[bit])
                         : known[bit];
    }
    const bool has_marker = d_layout.marker_is() != frame_layout::marker_kind::unknown;
    for (std::size_t bit = 0; has_marker && bit < 8 * d_layout.marker().size(); ++bit) {
        known[bit] = bit_at(d_layout.marker(), bit) ? 1 : 0;
        if (frame.marker_follows && map.size() + bit < frame.bits) {
            known[map.size() + bit] = known[bit];
        }
    }
    return known;
}

} // namespace gr::convcode
