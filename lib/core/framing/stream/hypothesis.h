// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/framing/find/finder.h"
#include "core/sync/code_detector.h"
#include "core/sync/node_sync.h"

#include <memory>

namespace gr::convcode {

/// All that it takes to go on reading just after a frame.
struct resume_point {
    splice alignment;
    convcode::finder::state finder;
};

struct located_frame {
    found_frame found;
    std::int64_t position; ///< the input symbol at which its marker starts
    resume_point after;
};

/// One way to read the input as bits, and the frames that it gives.
///
/// Most links have one reading. There are more where only a marker can choose: among the turns
/// of uncoded QPSK, and among the twins of alignment_trials::readings().
class reading
{
public:
    /// With a code, `trials` holds its alignments; without one, the symbols are turned by `turn`.
    reading(std::unique_ptr<convcode::finder> finder,
            std::unique_ptr<alignment_trials> trials,
            symbol_transform turn,
            const symbol_history& input);

    /// Starts a search from an even input position, or from the place that a resume_point holds.
    void start_search(std::int64_t position);
    void start_search(const resume_point& from);
    /// Searches the input before `end`.
    void search(std::int64_t end, std::vector<located_frame>& found);
    /// Searches all that is left.
    void finish(std::vector<located_frame>& found);

    /// Starts to follow frames back to back, with no search.
    void start_tracking(const resume_point& from);
    /// Follows them through the input before `end`. Where that takes a search, it stops and
    /// returns the resume_point to search from.
    std::optional<resume_point> track(std::int64_t end, std::vector<located_frame>& found);
    /// Where tracking has got to.
    resume_point here() const;

    /// Null if the search cannot rest, for lack of a code or because frames are too short.
    std::unique_ptr<code_detector> make_detector(std::int64_t position);

    /// It finds no more frames that start before this input position.
    std::int64_t horizon() const;
    /// The most input symbols before the horizon that it reads, or a resume_point there needs.
    std::int64_t look_back() const;
    /// From one frame to the next, and over which one lies.
    double period_symbols() const;
    std::int64_t span_symbols() const;
    double code_rate() const { return d_trials ? d_trials->code().rate() : 1; }
    /// Of the search; all false without a code.
    sync_status status() const { return d_sync ? d_sync->status() : sync_status{}; }
    convcode::finder& finder() { return *d_finder; }

private:
    void resume(const resume_point& from);
    void find_frames(decoded_stream::place stream_end, std::vector<located_frame>& found);
    located_frame locate(found_frame frame) const;
    std::int64_t symbols_of(std::size_t bits) const;

    std::unique_ptr<convcode::finder> d_finder;
    std::unique_ptr<alignment_trials> d_trials;
    symbol_transform d_turn;
    const symbol_history& d_input;
    decoded_stream d_stream;
    std::optional<node_sync> d_sync;
    std::int64_t d_start = 0;
    int d_tracked_frames = 0;
};

} // namespace gr::convcode
