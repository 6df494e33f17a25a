// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/framing/frame_tally.h"
#include "core/framing/link_decoder.h"

namespace gr::convcode {

/// From a link's symbols to its frames. Only failure costs:
///
/// - *Tracking*: while frames pass back to back, the work is one Viterbi pass and their checks.
/// - *Searching*: from a frame that fails, every hypothesis tries every alignment and looks for
///   markers at every bit, until a frame passes with the next marker in its place.
/// - *Resting*: after a stretch with no lock and no frame, only the code_detector runs. When it
///   raises the alarm, the search starts two frames earlier. A hypothesis with a sure detector
///   takes part in a search only after its own alarm.
///
/// Each change falls at a fixed place, so the frames do not depend on how the input is cut.
class deframer final : public link_decoder
{
public:
    /// `ambiguities` are those of the symbols that it gets. Throws std::invalid_argument for
    /// options that do not go together.
    deframer(link_plan plan,
             const std::vector<symbol_transform>& ambiguities,
             const frame_options& options);

    void push(symbol_view symbols, std::vector<received_frame>& frames) override;
    void finish(std::vector<received_frame>& frames) override;
    void restart() override { restart_at(0); }
    /// The same, for a stream whose first symbol has this even position.
    void restart_at(std::int64_t position);
    /// It then also searches only where markers are out of place.
    void shed_effort_when(const std::function<bool()>& is_behind) override;
    deframer_status status() const override { return d_tally.status; }
    void keep_losses() override { d_tally.keep_losses(); }
    std::vector<lost_frames> take_losses() override { return d_tally.take_losses(d_item_symbols); }
    std::int64_t span() const override { return d_span; }
    std::int64_t spacing() const override;

private:
    enum class mode { tracking, searching, resting };

    /// Each returns true if it changed the mode, and false once it has used up the input.
    bool track(std::vector<received_frame>& frames);
    bool search(std::vector<received_frame>& frames);
    bool rest();

    void start_search(std::int64_t position, const resume_point* from = nullptr);
    void stay_awake_after(std::int64_t position);
    void wake_alarmed(std::int64_t end);
    bool start_resting();
    bool deliver_found(std::int64_t before, bool may_track, std::vector<received_frame>& frames);
    void deliver(located_frame frame, const hypothesis& from, std::vector<received_frame>& frames);
    bool has_verified_rival(const located_frame& frame) const;
    void note_lock();
    std::int64_t horizon() const;
    std::int64_t searched_horizon() const;
    std::int64_t paired_end() const { return d_input.end() - d_input.end() % d_item_symbols; }

    link_plan d_plan;
    double d_outer_rate;
    double d_code_rate;
    int d_item_symbols;
    symbol_history d_input;
    std::deque<hypothesis> d_hypotheses;
    std::int64_t d_span = 0;
    std::int64_t d_look_back = 0;

    mode d_mode = mode::searching;
    std::size_t d_tracked = 0;                       ///< the hypothesis that gave the last frame
    std::vector<std::vector<located_frame>> d_found; ///< by hypothesis, until all have got as far
    std::int64_t d_searched = 0;                     ///< the end of the last whole piece
    std::int64_t d_awake_until = 0;                  ///< the search goes on at least this far
    std::int64_t d_alarm = -1;                       ///< the last that ended a rest
    std::int64_t d_floor = 0; ///< frames that start before this have been dealt with
    frame_tally d_tally;
};

} // namespace gr::convcode
