// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/convcode/frame_format.h>

#include <cstdint>
#include <optional>
#include <vector>

namespace gr::convcode {

/// How to look for frames, whatever the link.
struct frame_options {
    convcode::effort effort = effort::full;
    /// Wrong bits to tolerate in a marker. Empty: one in eight.
    std::optional<int> marker_errors;
    /// Deliver the corrected codeblock, not only its frame.
    bool keep_parity = false;
};

/// A frame that has passed whatever checks its link has.
struct received_frame {
    std::vector<std::uint8_t> data;
    std::uint64_t position; ///< the channel symbol at which its marker starts
    int corrected;          ///< bytes that differed from the Viterbi decoder's
    int marker_errors;
    bool inverted;
    bool rescued;   ///< it needed effort::full
    double ebn0_db; ///< from its own symbols, with the parity charged; NaN without any
    /// Reed-Solomon or a CRC proves it. If not, it may differ from the frame that was sent.
    bool verified = false;
};

} // namespace gr::convcode
