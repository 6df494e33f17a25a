// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/framing/rescuer.h"

#include <gnuradio/convcode/scheme.h>

#include <limits>
#include <optional>

namespace gr::convcode {

struct decoded_block {
    /// Corrected if `passed`, else as it was received.
    byte_string block;
    bool passed = false;
    /// -log2 of the chance that random bits pass as well; 0 for a frame without any check.
    double evidence = 0;
    int corrected = 0;    ///< bytes of the codeblock
    bool rescued = false; ///< the rescuer was set to work, whether or not it passed
    channel_fit fit;
};

/// Decodes one frame whose place and polarity are known. Each thread needs its own.
class frame_decoder
{
public:
    /// Steps after a frame whose symbols are worth handing in with it.
    static constexpr std::size_t lead_out = 48;

    /// `inner` is empty for bits from another decoder.
    frame_decoder(frame_layout layout, std::optional<scheme> inner, effort effort);

    const frame_layout& layout() const { return d_layout; }
    /// The inner code, if receptions are to carry its symbols: one that the rescuer takes.
    const code* soft_code() const { return d_has_soft_code ? &d_inner->code() : nullptr; }

    /// With effort::full, a frame that fails goes to the rescuer if `may_rescue`.
    decoded_block decode(const reception& received, bool may_rescue = true);
    /// Whether symbols fit the code so well that noise is an unlikely cause.
    bool is_signal(const channel_fit& fit) const;
    /// Whether every stretch of the frame is signal. It needs symbols.
    bool is_signal_throughout(const reception& received) const;
    /// With the inner code and the parity charged to it; NaN without symbols.
    double ebn0_db(const channel_fit& fit) const;

private:
    channel_fit fit_of(const reception& received, std::size_t first, std::size_t steps) const;
    bool decode_words(const reception& received, bool may_rescue, decoded_block& result);
    bool check_crc(const reception& received, bool may_rescue, decoded_block& result);

    frame_layout d_layout;
    std::optional<scheme> d_inner;
    effort d_effort;
    bool d_has_soft_code;
    double d_noise_misfit = 0;
    std::optional<rescuer> d_rescuer;
};

} // namespace gr::convcode
