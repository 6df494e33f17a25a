// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/convcode/frame_format.h>

#include <cstdint>
#include <limits>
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
    // A receiver fills in these three. Each is NaN where it is not known.
    /// Where its marker starts in the input. It is negative if that was before the input began.
    double seconds = std::numeric_limits<double>::quiet_NaN();
    /// The same instant in UTC, in seconds since 1970.
    double time = std::numeric_limits<double>::quiet_NaN();
    /// From the centre of IQ, or in the audio of an SSB receiver.
    double carrier_hz = std::numeric_limits<double>::quiet_NaN();
};

/// Frames whose marker was beyond doubt, and which failed.
struct lost_frames {
    std::uint64_t position; ///< as in received_frame
    std::uint64_t count;
    double ebn0_db;
    double seconds = std::numeric_limits<double>::quiet_NaN();
};

} // namespace gr::convcode
