// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/recent_items.h"
#include "core/link/look_schedule.h"

namespace gr::convcode {

/// Makes a live receiver prompt. The main pass looks some 30,000 symbols ahead, which is where its
/// sensitivity comes from. This runs a second chain over the last frame's worth of samples, as if
/// the input ended there, on a thread of its own and when look_schedule says.
class early_look
{
public:
    struct report {
        std::vector<received_frame> frames;
        /// A frame failed, or some input was not looked at.
        bool may_have_missed = false;
        constellation points;
        double from = 0;
        double until = 0;
        /// Of the deframer: only the locks, the latest Eb/N0, and the failures of this look.
        receiver_status status;
    };

    /// `first` values of the input have gone by. `listen` is called on the thread.
    early_look(const link_description& link,
               const receiver_options& options,
               std::int64_t first,
               std::function<void(report&)> listen);
    early_look(const early_look&) = delete;
    early_look& operator=(const early_look&) = delete;
    ~early_look();

    /// Throws what a look threw.
    void push(const float* values, std::size_t count);
    /// See look_schedule::input_state.
    void note_main_pass(double passed, double settled);
    void set_frequency_offset(double hertz) { d_frequency_offset = hertz; }

private:
    void run();
    look_schedule::outcome look(const look_schedule::window& window);
    void decode(const look_schedule::window& window, double frequency_offset);
    void feed(const look_schedule::window& window);
    double quiet_until();

    const std::function<void(report&)> d_listen;
    const bool d_is_iq;
    report d_report;
    receive_chain d_chain;
    const link_timing& d_timing = d_chain.timing();
    look_schedule d_schedule;
    double d_deadline = 0; ///< for rescues, in the thread's own time
    double d_carrier = 0;
    double d_first_lock = 0; ///< of the latest signal
    double d_last_lock = -std::numeric_limits<double>::infinity();
    std::atomic<double> d_frequency_offset{ 0 };

    std::mutex d_mutex; ///< guards the rest
    std::condition_variable d_closing;
    bool d_is_closing = false;
    recent_items<float> d_samples;
    double d_first_needed;
    look_schedule::input_state d_input;
    std::exception_ptr d_error;
    std::thread d_thread;
};

} // namespace gr::convcode
