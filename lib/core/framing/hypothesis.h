// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/framing/find/frame_finder.h"
#include "core/framing/stream/stream_decoder.h"

namespace gr::convcode {

/// All that it takes to go on just after a frame.
struct resume_point {
    splice alignment;
    frame_finder::state finder;
};

struct located_frame {
    found_frame found;
    std::int64_t position; ///< the input symbol at which its marker starts
    resume_point after;
};

/// One stream_guess, and the frames that it gives.
class hypothesis
{
public:
    hypothesis(std::unique_ptr<frame_finder> finder,
               stream_guess guess,
               const symbol_history& input,
               effort effort,
               double outer_rate);

    /// Starts a search from an even input position, or from where an earlier one left off.
    void start_search(std::int64_t position);
    void start_search(const resume_point& from);
    /// Searches the input before `end`.
    void search(std::int64_t end, std::vector<located_frame>& found);
    /// Searches all that is left.
    void finish(std::vector<located_frame>& found);

    /// Starts to follow frames back to back, with no search.
    void start_tracking(const resume_point& from);
    /// Follows them through the input before `end`. Where that takes a search, it stops and returns
    /// the point to search from.
    std::optional<resume_point> track(std::int64_t end, std::vector<located_frame>& found);
    /// Where tracking has got to.
    resume_point here() const;

    /// Its stream must have a detector. Frames may start `look_back` symbols before an alarm.
    void start_resting(std::int64_t position, std::int64_t look_back);
    bool is_resting() const { return d_is_resting; }
    /// Whether it rests even while others search, until its own alarm.
    bool waits_for_alarm() const { return d_stream.detector() && d_stream.detector()->is_sure(); }

    /// It finds no more frames that start before this input position.
    std::int64_t horizon() const;
    /// The input symbols that so many bits take.
    double symbols_of(std::int64_t bits) const
    {
        return static_cast<double>(bits) * d_stream.place_symbols();
    }

    void shed_effort_when(const std::function<bool()>& is_behind);
    const frame_finder& finder() const { return *d_finder; }
    stream_decoder& stream() { return d_stream; }
    const stream_decoder& stream() const { return d_stream; }

private:
    void resume(const resume_point& from);
    void find_frames(bit_stream::place stream_end, std::vector<located_frame>& found);
    located_frame locate(found_frame frame);

    std::unique_ptr<frame_finder> d_finder;
    stream_decoder d_stream;
    double d_outer_rate;
    std::int64_t d_start = 0;
    bool d_is_resting = false;
    std::int64_t d_rest_look_back = 0;
    int d_tracked_frames = 0;
};

} // namespace gr::convcode
