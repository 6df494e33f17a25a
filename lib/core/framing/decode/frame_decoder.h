// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/framing/decode/frame_meter.h"
#include "core/rescue/rescuer.h"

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

/// What other readers have undone before a frame's symbols come to its decoder.
struct undone_stages {
    std::optional<scheme> code;
    /// A slip on the channel then scatters errors, and cannot shift a frame.
    bool bit_interleaver = false;
};

/// Decodes one frame whose place and polarity are known. Each thread needs its own.
class frame_decoder
{
public:
    /// Steps after a frame whose symbols are worth handing in with it.
    static constexpr std::size_t lead_out = 48;

    /// `inner` is empty for a link without a code, and for bits from another decoder.
    frame_decoder(frame_layout layout,
                  std::optional<scheme> inner,
                  convcode::effort effort,
                  const undone_stages& undone = {});

    const frame_layout& layout() const { return d_layout; }
    const std::optional<scheme>& inner() const { return d_inner; }
    convcode::effort effort() const { return d_effort; }
    bool can_slip() const { return d_can_slip; }
    frame_meter& meter() { return d_meter; }
    const frame_meter& meter() const { return d_meter; }

    /// With effort::full, a frame that fails goes to the rescuer if `may_rescue`.
    decoded_block decode(const frame_view& frame, bool may_rescue = true);

private:
    bool decode_words(const frame_view& frame, bool may_rescue, decoded_block& result);
    bool check_crc(const frame_view& frame, bool may_rescue, decoded_block& result);
    /// Each does its work once for a frame.
    const frame_fit& whole_fit(const frame_view& frame, decoded_block& result);
    rescuer& started_rescuer(const frame_view& frame, decoded_block& result);

    frame_layout d_layout;
    std::optional<scheme> d_inner;
    convcode::effort d_effort;
    bool d_is_catastrophic;
    bool d_can_slip;
    frame_meter d_meter;
    std::optional<rescuer> d_rescuer;
    bool d_is_measured = false; ///< the frame in hand, in full
    bool d_is_started = false;  ///< the rescuer, on that frame
};

} // namespace gr::convcode
