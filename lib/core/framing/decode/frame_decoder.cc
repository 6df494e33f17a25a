// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/framing/decode/frame_decoder.h"

#include "core/codes/catastrophic.h"
#include "core/rescue/erasures.h"
#include "core/sync/marker.h"

#include <algorithm>
#include <tuple>
#include <utility>

namespace gr::convcode {

frame_decoder::frame_decoder(frame_layout layout,
                             std::optional<scheme> inner,
                             convcode::effort effort,
                             const undone_stages& undone)
    : d_layout(std::move(layout)),
      d_inner(std::move(inner)),
      d_effort(effort),
      d_is_catastrophic((d_inner && is_catastrophic(*d_inner)) ||
                        (undone.code && is_catastrophic(*undone.code))),
      d_can_slip(!undone.bit_interleaver),
      d_meter(d_inner)
{
    if (d_inner && is_shift_register(d_inner->code()) &&
        d_inner->code().memory() <= rescuer::max_memory) {
        d_rescuer.emplace(d_layout, d_inner->code());
    }
}

decoded_block frame_decoder::decode(const frame_view& frame, bool may_rescue)
{
    d_is_measured = d_is_started = false;
    may_rescue = may_rescue && d_effort == effort::full && (d_rescuer || !d_inner);
    decoded_block result;
    const byte_string uncorrected = d_layout.from_line(frame.line_bits, frame.inverted);
    result.block = uncorrected;
    result.passed = d_layout.words() > 0 ? decode_words(frame, may_rescue, result)
                                         : check_crc(frame, may_rescue, result);
    if (!d_is_measured && result.passed && result.proof.evidence >= sure_bits) {
        result.fit = d_meter.sample(frame, d_layout.line_bits());
    } else {
        whole_fit(frame, result);
    }
    if (!result.passed) {
        result.block = uncorrected;
        return result;
    }
    // The endless errors of a catastrophic code are periodic, and so may be a Reed-Solomon word.
    if (d_is_catastrophic && !d_layout.format().crc) {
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

rescuer& frame_decoder::started_rescuer(const frame_view& frame, decoded_block& result)
{
    if (!std::exchange(d_is_started, true)) {
        std::vector<float> llrs = d_meter.symbols(frame, 0, frame.bits);
        whole_fit(frame, result).to_llrs(llrs);
        d_rescuer->start(frame, llrs);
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
        if (!decoded && may_rescue && !d_inner && whole_fit(frame, result).has_signal() &&
            !result.fit.sums.is_hard()) {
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
        } else if (!may_rescue || !d_meter.is_signal(whole_fit(frame, result))) {
            return false;
        }
    }

    if (static_cast<int>(decoded_words.size()) < d_layout.words()) {
        rescuer& started = started_rescuer(frame, result);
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
    result.proof.check_bits = std::max(weakest, 0.0) + (d_layout.format().crc ? crc_bits : 0);
    return d_layout.crc_residue(result.block) == 0;
}

bool frame_decoder::check_crc(const frame_view& frame, bool may_rescue, decoded_block& result)
{
    if (d_layout.crc_residue(result.block) == 0) {
        result.proof.evidence = result.proof.check_bits = d_layout.format().crc ? crc_bits : 0;
        return true;
    }
    if (!may_rescue || !d_meter.is_signal(whole_fit(frame, result))) {
        return false;
    }
    result.rescued = true;
    auto listed = started_rescuer(frame, result).decode_by_list();
    if (listed) { // the list was steered by the CRC, which then checks nothing
        std::tie(result.block, result.proof.evidence) = std::move(*listed);
    }
    return listed.has_value();
}

} // namespace gr::convcode
