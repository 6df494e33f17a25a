// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/split.h"

#include <vector>

namespace gr::convcode::dsp {

/// Measures the phase of a noisy line near zero frequency, choosing its own bandwidth.
///
/// It smooths with triangular windows of several widths at once, and asks of each how well a cell's
/// neighbours foretell that cell (leave-one-out cross-validation). A weak, steady line thus gets a
/// wide window, and a strong, unsteady one a narrow window.
class phase_smoother
{
public:
    /// The windows reach 2^narrowest to 2^widest cells to each side.
    phase_smoother(int narrowest, int widest);

    split_history& cells() { return d_levels.front(); }
    /// Appends the unwrapped phase, in cycles, of each cell whose neighbours have all arrived.
    /// The last `unsure` cells are not read yet.
    void run(history<double>& phases, index unsure);

private:
    void smooth_to(index end);
    void score_chunk();
    int choose_level(index chunk) const;

    int d_narrowest;
    int d_widest;
    std::vector<split_history> d_levels; ///< level k is the cells under a window that reaches 2^k
    std::vector<history<float>> d_agreements; ///< for each level and chunk
    history<float> d_energies;                ///< for each chunk
    index d_next_chunk = 0;
    double d_angle = 0;  ///< the last one
    double d_cycles = 0; ///< the whole ones before it
};

} // namespace gr::convcode::dsp
