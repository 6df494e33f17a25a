// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/m2m4_estimator.h"
#include "core/dsp/two_levels.h"
#include "core/modem/symbol_stream.h"

namespace gr::convcode::modem {

/// Takes the offset and the level out of NRZ symbols, limits clicks, and measures Es/N0.
///
/// Each cell of symbols is fitted with two levels, so a long run of one symbol does not pull them.
/// A cell in which no two levels show is taken at its mean and power. Neighbouring cells that agree
/// are pooled. Where they differ, as at the edge of a burst or at a step in frequency, each symbol
/// goes with the side under which it is likelier.
class level_tracker
{
public:
    level_tracker();

    /// Works in place on whole groups.
    void run(symbol_stream& symbols);
    /// How many symbols are done.
    index end() const { return d_next_cell * cell; }

    /// Over the last few thousand symbols that were locked. NaN if none was.
    double esn0_db() const;

private:
    static constexpr index cell = group / 2;
    /// Cells to each side that may be pooled.
    static constexpr index reach = 5;

    struct fit : two_levels {
        float error = 0; ///< the variance of `middle`
        float gain = 0;
    };

    static bool agree(const fit& a, const fit& b);
    fit pool(index place) const;
    void level_cell(float* values) const;

    level_follower d_follower;
    history<fit> d_fits{ reach + 1 };
    history<fit> d_pooled{ 1 };
    index d_next_cell = 0;
    m2m4_estimator d_snr;
};

} // namespace gr::convcode::modem
