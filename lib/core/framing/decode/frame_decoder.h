// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/framing/decode/frame_meter.h"
#include "core/rescue/crc_list.h"
#include "core/rescue/rescues.h"
#include "core/rescue/word_rescuer.h"

#include <gnuradio/convcode/scheme.h>

#include <optional>

namespace gr::convcode {

struct decoded_block {
    /// Corrected if `passed`, else as it was received.
    byte_string block;
    bool passed = false;
    /// As far as the checks tell; a lookalike_check completes it.
    frame_proof proof;
    int corrected = 0;    ///< bytes of the codeblock
    bool rescued = false; ///< the rescuer was set to work, whether or not it passed
    frame_fit fit;
};

/// What has been undone before a frame's symbols come to its decoder.
struct undone_stages {
    std::optional<scheme> code;
    /// A slip on the channel then scatters errors, and cannot shift a frame.
    bool bit_interleaver = false;
    /// The frame was encoded by itself, and has been cut out of the stream.
    bool block = false;
    /// A line code has settled the polarity.
    bool polarity = false;
};

/// Decodes one frame whose place and polarity are known. Each thread needs its own.
class frame_decoder
{
public:
    /// Steps after a frame whose symbols are worth handing in with it.
    static constexpr std::size_t lead_out = 48;

    /// `meter` is for the code whose symbols come with each frame, or for none.
    frame_decoder(frame_layout layout,
                  frame_meter meter,
                  convcode::effort effort,
                  const undone_stages& undone = {});

    const frame_layout& layout() const { return d_layout; }
    const std::optional<scheme>& inner() const { return d_meter.code(); }
    /// Symbols for each step of that code.
    int outputs() const { return inner() ? inner()->code().outputs() : 1; }
    const rescue_set& rescues() const { return d_rescues; }
    convcode::effort effort() const { return d_effort; }
    bool can_slip() const { return d_can_slip; }
    /// If so, its symbols are soft bits. They are dear, so a frame that passes for sure has no fit.
    bool hides_code() const { return d_hides_code; }
    frame_meter& meter() { return d_meter; }
    const frame_meter& meter() const { return d_meter; }

    /// With effort::full, a frame that fails is rescued if `may_rescue`.
    decoded_block decode(const frame_view& frame, bool may_rescue = true);

    /// Lists the likeliest sent bits from `listed.first` up to `listed.second`, and shows `passes`
    /// the block with each. Returns the evidence that the CRC has left, if one passed.
    std::optional<double> decode_by_list(const frame_view& frame,
                                         const frame_fit& fit,
                                         std::pair<std::size_t, std::size_t> listed,
                                         const std::function<bool(const byte_string&)>& passes);

private:
    /// For each of the view's bits: 0 or 1 as it was sent, if that is known; else -1.
    std::vector<std::int8_t> known_bits(const frame_view& frame) const;
    bool decode_words(const frame_view& frame, bool may_rescue, decoded_block& result);
    bool check_crc(const frame_view& frame, bool may_rescue, decoded_block& result);
    /// Each does its work once for a frame.
    const frame_fit& whole_fit(const frame_view& frame, decoded_block& result);
    word_rescuer& started_rescuer(const frame_view& frame, decoded_block& result);

    frame_layout d_layout;
    convcode::effort d_effort;
    bool d_is_catastrophic;
    bool d_can_slip;
    bool d_hides_code;
    frame_meter d_meter;
    rescue_set d_rescues;
    std::optional<word_rescuer> d_rescuer;
    std::optional<crc_list> d_list;
    bool d_is_measured = false; ///< the frame in hand, in full
    bool d_is_started = false;  ///< the rescuer, on that frame
};

} // namespace gr::convcode
