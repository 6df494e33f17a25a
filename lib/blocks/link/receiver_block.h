// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/framing/frame_giving_block.h"

#include "core/link/receiver_bank.h"

#include <thread>

namespace gr::convcode {

/// Samples or soft symbols in, frames out as PDUs; see receiver. A thread of its own passes on the
/// frames and the status, since the scheduler does not call a block whose input pauses.
class receiver_block : public frame_giving_block
{
public:
    /// Is told when a signal gives no frames. It must not wait for another thread.
    using diagnoser = std::function<void(const receiver_status&, double frequency_offset)>;

    /// It receives whichever of the links the input holds.
    receiver_block(const std::vector<link_description>& links,
                   const receiver_options& options,
                   diagnoser diagnose);
    ~receiver_block() override;

    /// Both are safe from any thread.
    receiver_status status() const { return d_receiver.status(); }
    void set_frequency_offset(double hertz);

    bool start() override;
    bool stop() override;

private:
    enum class diagnosed { nothing, silence, signal };

    void take(int port, const void* items, std::size_t count) override;
    bool passes_tag(const tag_t& tag) override;
    void finish() override;
    void pause() override;
    void restart() override;

    void take_frequency(const pmt::pmt_t& message);
    void give_symbols();
    void keep_reporting();
    void stop_reporting();
    void give_frames();
    void give_status(const receiver_status& now);
    void watch_for_frames(const receiver_status& now);
    void diagnose(diagnosed stage, const receiver_status& now);

    receiver_bank d_receiver;
    const diagnoser d_diagnose;
    const bool d_is_live;
    const double d_samples_per_symbol;
    const double d_patience; ///< symbols of a signal after which a frame should have come
    const double d_silence;  ///< and of a live input, after which a carrier should have
    std::atomic<double> d_frequency_offset{ 0 };
    bool d_has_told_of_shedding = false;
    std::optional<double> d_first_carrier; ///< in symbols
    diagnosed d_diagnosed = diagnosed::nothing;

    std::mutex d_report_mutex;
    std::condition_variable d_closing;
    bool d_is_closing = false;
    std::thread d_reporter;
};

} // namespace gr::convcode
