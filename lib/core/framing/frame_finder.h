// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/framing/bit_history.h"
#include "core/framing/frame_decoder.h"
#include "core/framing/marker.h"

#include <optional>
#include <vector>

namespace gr::convcode {

/// A frame that is beyond doubt there, whether or not it could be decoded.
struct found_frame {
    bit_history::place place;
    sighting marker;
    decoded_block decoded;
};

/// Finds and decodes the frames in a stream of bits.
///
/// There is no lock to gain or lose. A frame is tried wherever a marker is seen, and one frame's
/// length after a frame or before a marker, which rides over damaged markers. It is delivered if
/// its check and the markers around it add up to 30 bits of evidence: random bits do as well
/// once in 2^30 places. All decisions depend on the stream alone, not on how it arrives.
class frame_finder
{
public:
    using place = bit_history::place;

    frame_finder(frame_decoder decoder, std::optional<int> marker_errors, effort effort);

    const frame_decoder& decoder() const { return d_decoder; }
    /// Bits before cursor(), and after it, that the history must hold.
    std::size_t look_back() const { return d_reach + d_marker.bits(); }
    std::size_t look_ahead() const
    {
        return d_length + d_reach + d_marker.bits() + frame_decoder::lead_out;
    }
    /// The first place that is yet to be examined.
    place cursor() const { return d_state.cursor; }

    /// Examines all places that the history allows. Its bits from `stream_end` on are silence.
    void run(const bit_history& history, place stream_end, std::vector<found_frame>& found);
    /// Prepares for a new stream.
    void restart();

private:
    /// Where the last frame leads us to expect one.
    struct expectation {
        place at;
        bool inverted;
        int misses;
    };
    struct candidate {
        place at;
        sighting own;
        std::optional<expectation> expected;
        /// The next marker, and by how many bits it is displaced.
        sighting next;
        int displacement = 0;

        bool follows_frame() const { return expected && expected->misses == 0; }
        bool precedes_marker() const { return next.is_seen() && displacement == 0; }
    };
    struct state {
        place cursor;
        std::optional<expectation> expected;
        place counted_until; ///< failures that overlap by more than half are one
        place busy_until;    ///< each failed rescue is paid for with half a frame's time
    };

    sighting look(place at) const;
    void find_next_marker(candidate& frame) const;
    bool choose_polarity(candidate& frame) const;
    reception reception_of(const candidate& frame) const;
    std::optional<found_frame> examine(candidate frame);
    decoded_block decode(const candidate& frame);
    decoded_block decode_across_slip(const candidate& frame);
    bool is_certain(const candidate& frame, const decoded_block& decoded) const;
    bool is_idle(const candidate& frame, const decoded_block& decoded) const;
    bool is_misplaced(const candidate& frame, const decoded_block& decoded) const;
    bool settle_polarity(const candidate& frame, decoded_block& decoded) const;

    frame_decoder d_decoder;
    marker d_marker;
    effort d_effort;
    place d_length;
    int d_reach; ///< a frame that is misplaced by more bits cannot pass
    bool d_hides_polarity;

    state d_state{};
    const bit_history* d_history = nullptr;
    place d_stream_end = 0;
};

} // namespace gr::convcode
