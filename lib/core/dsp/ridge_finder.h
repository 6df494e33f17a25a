// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/kernels.h"

#include <optional>
#include <vector>

namespace gr::convcode::dsp {

/// Track-before-detect: follows a faint, drifting line through a spectrogram with the Viterbi
/// algorithm.
///
/// The states are the frequency bins and "no signal". Evidence adds up along a path, so a line is
/// found that no single frame shows; and a frame is decided only after later ones were seen, so it
/// is found from its beginning.
class ridge_finder
{
public:
    static constexpr index none = -1;

    /// Scores and costs are log-likelihoods.
    struct settings {
        index bins;
        bool circular;    ///< whether the last bin is next to the first
        index reach;      ///< how many frames before and after the decided one are on the path
        float idle_score; ///< what "no signal" scores in a frame
        float entry_cost; ///< the price of starting a line anywhere
        kernels::move_costs move_costs;
    };

    explicit ridge_finder(const settings& settings);

    void restart() { *this = ridge_finder(d_settings); }
    /// Takes a frame's score for each bin. The frame `reach` frames back is now the decided one.
    void push(const float* scores);

    /// The line's bin `offset` frames after the decided frame, or `none`. |offset| <= reach.
    index bin(index offset) const { return d_path[d_settings.reach + offset]; }
    /// The offset of the frame whose bin is the best guess for the decided one: zero if that has a
    /// line, else that of the next line, unless the last line is nearer.
    std::optional<index> guide() const;

private:
    struct row {
        std::vector<float> metrics; ///< with a margin each side for moves
        float idle_metric = 0;
        float best_metric = 0;
        index best_bin = 0;
    };

    index previous_bin(const row& previous, index bin) const;

    settings d_settings;
    std::vector<row> d_rows; ///< oldest first
    std::vector<index> d_path;
    index d_frames_since_line;
};

} // namespace gr::convcode::dsp
