// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/framing/frame_finder.h"

#include <optional>
#include <vector>

namespace gr::convcode {

struct received_frame {
    byte_string data;
    std::uint64_t position; ///< the input item at which its marker starts
    int corrected;
    int marker_errors;
    bool inverted;
    bool rescued;
    double ebn0_db;
};

/// From the symbols of a recording to its frames: sync_decoder, then frame_finder.
class deframer
{
public:
    /// Throws std::invalid_argument for options that do not go together.
    deframer(const frame_layout& layout, const deframer_options& options);

    /// Takes soft symbols (for QPSK, I and Q in turn) or, without an inner code, `hard` bits.
    void push(symbol_view input, std::vector<received_frame>& frames);
    /// Appends the frames that are still held. The next symbol begins a new stream.
    void finish(std::vector<received_frame>& frames);

    /// Counts run on from stream to stream.
    const deframer_status& status() const { return d_status; }

private:
    bit_history empty_history() const;
    void take_decoded();
    void find_frames(bit_history::place stream_end, std::vector<received_frame>& frames);

    deframer_options d_options;
    std::optional<sync_decoder> d_sync;
    sync_output d_decoded;
    frame_finder d_finder;
    bit_history d_history;
    deframer_status d_status;
};

} // namespace gr::convcode
