// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/modem/track/clock_line.h"

namespace gr::convcode::modem {

/// Corrects the tracked clock of NRZ where its eye is open.
///
/// The tracker averages over thousands of symbols, as a weak signal needs. So it blurs the edges of
/// bursts, and it wanders in a long run of one symbol, which has no line. A clear signal shows its
/// phase in a hundred symbols, and through a run the clock goes on at the rate that it had.
class nrz_clock
{
public:
    /// Samples of the line from one point to the next.
    static constexpr index step = 4;

    /// The phase at the next point, given the tracker's there and the last one returned.
    double next(clock_line& line, const phase_tracker::point& tracked, double last);

private:
    void measure_rate(double phase, bool is_active);

    index d_point = 0;
    double d_slipped = 0;      ///< the whole cycles by which the tracker has gone astray
    double d_held_advance = 0; ///< of the phase from point to point
    /// Where the latest stretch of frequent changes began, and the phase there.
    std::pair<index, double> d_stretch{ 0, 0 };
};

} // namespace gr::convcode::modem
