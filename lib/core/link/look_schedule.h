// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/link/receive_chain.h"

namespace gr::convcode {

/// Decides when the end of a live input is worth decoding ahead of the main pass.
///
/// A *look* covers whole frames. It is due only once a frame can have ended: a frame's length after
/// the last one, or after the signal began. In between, a *glance* at the last thousand symbols
/// keeps the status fresh and sees a signal begin. Both are paid for from a share of one core.
///
/// Places are seconds of input, and times are seconds of any steady clock.
class look_schedule
{
public:
    struct input_state {
        double end;     ///< of the input so far
        double arrival; ///< the time of its last sample
        double passed;  ///< where the main pass has got with its symbols
        double settled; ///< and with its frames
    };
    struct window {
        double from;
        double until;
        bool is_glance;
    };
    struct outcome {
        double cost;                      ///< in seconds of a core
        std::optional<double> last_frame; ///< where it starts
        double quiet_until;               ///< no signal that is still on began before this
    };

    look_schedule(const link_timing& timing, double max_delay);

    /// To be asked every poll_interval().
    std::optional<window> next(double now, const input_state& input);
    void note(double now, const window& seen, const outcome& found);

    double poll_interval() const;
    /// The earliest place that a look may still want.
    double first_needed(double settled) const;
    /// A frame came so lately that its carrier is worth keeping to.
    bool follows_frames() const;

private:
    bool main_pass_will_do(const input_state& input) const;

    const link_timing d_timing;
    const double d_max_delay;
    static constexpr double never = -std::numeric_limits<double>::infinity();

    double d_now = never;
    double d_end = 0;
    double d_lead = 0;   ///< of the input over the clock
    double d_credit;     ///< seconds of a core
    double d_cost = 0;   ///< of the last look
    double d_looked = 0; ///< where that ended
    double d_seen = 0;   ///< where the last look or glance ended
    double d_seen_at = never;
    double d_last_frame = never;
    double d_quiet_until = 0;
    std::optional<double> d_due;
};

} // namespace gr::convcode
