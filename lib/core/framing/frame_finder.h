// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/framing/decoded_stream.h"
#include "core/framing/frame_decoder.h"
#include "core/sync/marker.h"

#include <functional>
#include <optional>
#include <vector>

namespace gr::convcode {

/// A frame that is beyond doubt there, whether or not it could be decoded.
struct found_frame {
    decoded_stream::place place;
    sighting marker;
    decoded_block decoded;
    double ebn0_db;
    bool is_cut;   ///< it failed because its signal ended early
    bool was_shed; ///< it failed while effort was being shed
    /// The next frame can be taken from the next marker, with no search.
    bool is_in_step;
};

/// Finds and decodes the frames in a stream of bits.
///
/// A frame is tried wherever a marker is seen, and one frame's
/// length after a frame or before a marker, which rides over damaged markers. It is delivered if
/// random bits would pass its check and the markers around it at less than one place in 2^30,
/// or one in 2^25 where the symbols plainly fit the code. All decisions depend on the stream alone,
/// not on how it arrives.
class frame_finder
{
public:
    using place = decoded_stream::place;

    /// Where the last frame leads us to expect one.
    struct expectation {
        place at;
        bool inverted;
        int misses;
        std::int64_t run; ///< frames up to here that passed, back to back and in this polarity
    };
    struct state {
        place cursor; ///< the first place that is yet to be examined
        std::optional<expectation> expected;
        place counted_until; ///< failures that overlap by more than half are one
        place busy_until;    ///< each failed rescue is paid for with half a frame's time
    };

    frame_finder(frame_decoder decoder, std::optional<int> marker_errors);

    const frame_decoder& decoder() const { return d_decoder; }
    /// Bits before cursor(), and after it, that the stream must hold.
    std::size_t look_back() const { return d_reach + d_marker.bits(); }
    std::size_t look_ahead() const
    {
        return d_length + d_reach + d_marker.bits() + frame_decoder::lead_out;
    }
    place cursor() const { return d_state.cursor; }
    place first_needed() const { return cursor() - static_cast<place>(look_back()); }

    /// Examines places until one has a frame, or the stream holds no more. The stream's bits from
    /// `stream_end` on are not of the signal.
    std::optional<found_frame> search(const decoded_stream& stream, place stream_end);
    /// After a frame that is in step: the next, if that is in step too. If not, nothing changes.
    std::optional<found_frame> follow(const decoded_stream& stream);

    /// Prepares for a new stream.
    void restart();
    const state& saved() const { return d_state; }
    void resume(const state& earlier) { d_state = earlier; }
    /// It is asked before each frame.
    void shed_effort_when(std::function<bool()> is_behind) { d_is_behind = std::move(is_behind); }

private:
    struct candidate {
        place at;
        sighting own;
        std::optional<expectation> expected;
        /// The next marker, and by how many bits it is displaced.
        sighting next;
        int displacement = 0;

        bool follows_frame() const { return expected && expected->misses == 0; }
        std::int64_t run() const
        {
            return expected && expected->inverted == own.inverted ? expected->run : 0;
        }
        bool precedes_marker() const { return next.is_seen() && displacement == 0; }
    };

    sighting look(place at);
    void find_next_marker(candidate& frame);
    void guess_polarity(candidate& frame) const;
    frame_view view_of(const candidate& frame) const;
    std::optional<found_frame> examine(candidate frame);
    decoded_block decode(candidate& frame);
    decoded_block decode_across_slip(const candidate& frame);
    decoded_block decode_across_fades(const candidate& frame);
    bool is_certain(const candidate& frame, const decoded_block& decoded) const;
    bool is_cut(const candidate& frame);
    bool is_idle(const candidate& frame, const decoded_block& decoded);
    bool is_misplaced(const candidate& frame, const decoded_block& decoded);
    bool settle_polarity(candidate& frame, const frame_view& view, decoded_block& decoded) const;

    frame_decoder d_decoder;
    marker d_marker;
    place d_length;
    int d_reach; ///< a frame that is misplaced by more bits cannot pass
    bool d_hides_polarity;

    state d_state{};
    const decoded_stream* d_stream = nullptr;
    place d_stream_end = 0;
    std::function<bool()> d_is_behind;
    bool d_is_shedding = false;
    std::vector<float> d_scanned; ///< the symbols of the places that search() is passing
    std::vector<float> d_looked_at;
};

} // namespace gr::convcode
