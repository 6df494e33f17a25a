// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/framing/decode/frame_decoder.h"
#include "core/framing/stream/decoded_stream.h"
#include "core/sync/marker.h"

#include <functional>

namespace gr::convcode {

/// A frame that is beyond doubt there, whether or not it could be decoded.
struct found_frame {
    decoded_stream::place place;
    marker_match marker;
    decoded_block decoded; ///< it has `passed` unless it is rejected
    bool is_verified;
    double ebn0_db;
    bool is_cut;   ///< it failed because its signal ended early
    bool was_shed; ///< it failed while effort was being shed
    /// The next frame can be taken from the next marker, with no search.
    bool is_in_step;
    bool is_lookalike = false; ///< it passed its check, and was rejected all the same
};

/// Finds and decodes the frames in a stream of bits. All decisions depend on the stream alone, not
/// on how it arrives.
class finder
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
        bool has_verified = false;
    };

    explicit finder(frame_decoder decoder) : d_decoder(std::move(decoder)) {}
    virtual ~finder() = default;

    const frame_decoder& decoder() const { return d_decoder; }

    /// Bits before cursor(), and after it, that the stream must hold.
    virtual std::size_t look_back() const = 0;
    virtual std::size_t look_ahead() const = 0;
    place cursor() const { return d_state.cursor; }
    place first_needed() const { return cursor() - static_cast<place>(look_back()); }

    /// Examines places until one has a frame, or the stream holds no more. The stream's bits from
    /// `stream_end` on are not of the signal.
    virtual std::optional<found_frame> search(const decoded_stream& stream, place stream_end) = 0;
    /// After a frame that is in step: the next, if that is in step too. If not, nothing changes.
    virtual std::optional<found_frame> follow(const decoded_stream& stream) = 0;

    /// Prepares for a new stream.
    virtual void restart() = 0;
    const state& saved() const { return d_state; }
    void resume(const state& earlier) { d_state = earlier; }
    /// It is asked before each frame.
    void shed_effort_when(std::function<bool()> is_behind) { d_is_behind = std::move(is_behind); }

protected:
    bool is_behind() const { return d_is_behind && d_is_behind(); }

    frame_decoder d_decoder;
    state d_state{};

private:
    std::function<bool()> d_is_behind;
};

} // namespace gr::convcode
