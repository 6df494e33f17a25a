// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/cache_line_allocator.h"

#include <gnuradio/convcode/receiver.h>

#include <mutex>

namespace gr::convcode {

/// Receives whichever of several links an input holds, with a receiver for each. A satellite may
/// change its rate or its format during a pass, so all of them run to the end.
///
/// It is used as a `receiver` is. With one link it adds nothing.
class receiver_bank
{
public:
    /// It leaves out the links that this input cannot hold. Throws std::invalid_argument, for the
    /// first, if that is all of them.
    receiver_bank(const std::vector<link_description>& links, const receiver_options& options);

    void push(const float* values, std::size_t count);
    void push(const std::int16_t* values, std::size_t count);
    void finish();
    void flush();
    void restart();
    void set_frequency_offset(double hertz);
    void set_time(std::uint64_t sample, double time);

    /// Those of all links. Unless the input is live, they are in the order of their `seconds`.
    std::vector<received_frame> take_frames();

    /// The link that has got furthest, as a place in the constructor's list.
    std::size_t leader() const { return leading().link; }
    /// The leader's, with the frames of all links counted.
    receiver_status status() const;
    std::vector<float> take_symbols() { return d_members.front().own.take_symbols(); }
    std::vector<std::complex<float>> take_constellation();
    /// Of each link in the constructor's list.
    std::vector<reception_log> take_logs();

private:
    struct member {
        std::size_t link;
        receiver own;
        double item_rate;          ///< of its deframer's symbols
        double lag;                ///< in seconds: how far its frames trail those symbols
        std::uint64_t earlier = 0; ///< the symbols of earlier streams
    };

    const member& leading() const;
    void release_all();

    std::vector<member> d_members;
    std::size_t d_links;
    bool d_keeps_order;

    std::mutex d_mutex; ///< guards the two below, and each member's `earlier`
    std::vector<received_frame> d_held;
    std::vector<received_frame> d_released;
    std::vector<float, cache_line_allocator<float>> d_widened;
};

} // namespace gr::convcode
