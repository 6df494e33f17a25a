// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <deque>
#include <limits>
#include <map>

namespace gr::convcode {

/// Says when a place in the input was received: as it has been told, or else by when the samples
/// arrived. Places are seconds of input. Times are UTC, in seconds since 1970.
class input_clock
{
public:
    void set_time(double place, double time) { d_stated[place] = time - place; }
    /// For a live input: all before `place` is here `now`.
    void arrive(double place, double now);
    void forget_before(double place);

    /// NaN if it is not known.
    double time_at(double place) const;
    /// The input has at some time run seconds ahead of the clock, as a recording in a pipe does.
    bool has_run_ahead() const { return d_raced_until > 0; }

private:
    /// Input that came without a pause.
    struct run {
        double first;
        double origin; ///< the time of place 0, had there been no pause before
    };

    std::map<double, double> d_stated; ///< origins, by the place from which they hold
    std::deque<run> d_runs;
    double d_place = 0;
    double d_arrival = 0;
    double d_lead = 0; ///< over the clock
    double d_raced_until = -std::numeric_limits<double>::infinity();
};

} // namespace gr::convcode
