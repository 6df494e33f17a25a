// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/framing/decode/frame_decoder.h"
#include "core/framing/stream/bit_stream.h"
#include "core/stages/plan/link_plan.h"
#include "core/sync/marker.h"
#include "core/sync/symbol_history.h"

#include <gnuradio/convcode/frame.h>

#include <functional>

namespace gr::convcode {

/// What stands behind one marker that is beyond doubt, whether or not it could be decoded.
struct found_frame {
    bit_stream::place at = 0;
    bit_stream::place length = 0; ///< up to where the next may start
    /// Those that are to be delivered: one at most, but for a group. Each `position` counts places
    /// from `at`, and Eb/N0 is left to the field below.
    std::vector<received_frame> frames;
    std::size_t failures = 0;
    double ebn0_db = std::numeric_limits<double>::quiet_NaN();

    bool is_cut = false;       ///< it failed because its signal ended early
    bool was_shed = false;     ///< it failed while effort was being shed
    bool is_lookalike = false; ///< it passed its check, and was rejected all the same
    bool is_constant = false;  ///< each of its Reed-Solomon words is one byte, repeated
    /// The next frame can be taken from the next marker, with no search.
    bool is_in_step = false;
};

/// What a finder needs to know beside the link's plan.
struct finder_settings {
    /// The stream's code, if the frame decoder may read its symbols.
    std::optional<scheme> code;
    undone_stages undone;
    /// The modulation's.
    std::vector<symbol_transform> ambiguities;
    frame_options options;
};

/// Finds and decodes the frames in a stream of bits. All decisions depend on the stream alone, and
/// not on how it arrives.
class frame_finder
{
public:
    using place = bit_stream::place;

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
        place busy_until;    ///< rescues that fail are paid for with the time of later frames
        bool has_verified = false;
    };

    virtual ~frame_finder() = default;

    /// Bits before cursor(), and after it, that the stream must hold.
    virtual std::size_t look_back() const = 0;
    virtual std::size_t look_ahead() const = 0;
    /// The bits that the longest frame lies among, and the fewest from one frame to the next.
    virtual place span() const = 0;
    virtual place spacing() const { return span(); }
    /// Whether a gap between two frames means that some were lost.
    virtual bool never_pauses() const { return false; }

    place cursor() const { return d_state.cursor; }
    place first_needed() const { return cursor() - static_cast<place>(look_back()); }

    /// Examines places until one has a frame, or the stream holds no more. The stream's bits from
    /// `stream_end` on are not of the signal.
    virtual std::optional<found_frame> search(const bit_stream& stream, place stream_end) = 0;
    /// After a frame that is in step: the next, if that is in step too. If not, nothing changes.
    virtual std::optional<found_frame> follow(const bit_stream& /*stream*/) { return std::nullopt; }

    /// Prepares for a new stream.
    virtual void restart() = 0;
    const state& saved() const { return d_state; }
    virtual void resume(const state& earlier) { d_state = earlier; }
    /// It is asked before each frame.
    void shed_effort_when(std::function<bool()> is_behind) { d_is_behind = std::move(is_behind); }

protected:
    bool is_behind() const { return d_is_behind && d_is_behind(); }

    state d_state{};

private:
    std::function<bool()> d_is_behind;
};

/// The finder for a plan's way of delimiting. The plan must outlive it. Throws
/// std::invalid_argument for options that it cannot take.
std::unique_ptr<frame_finder> make_finder(const link_plan& plan, const finder_settings& settings);

/// The report of a block that holds one frame. That is delivered unless it is rejected.
found_frame report_of(const frame_decoder& decoder,
                      const decoded_block& decoded,
                      verdict outcome,
                      marker_match marker,
                      bool keeps_parity);

} // namespace gr::convcode
