// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/basic_block.h>
#include <gnuradio/block_registry.h>

#include <chrono>
#include <thread>

namespace gr::convcode {

/// The news that a block is done can overtake its last messages, which are then lost. This waits
/// until its subscribers have taken them, but gives up on one that takes none for a while.
inline void wait_for_subscribers(gr::basic_block& block,
                                 const pmt::pmt_t& port,
                                 std::chrono::milliseconds patience = std::chrono::seconds(1))
{
    using clock = std::chrono::steady_clock;
    for (auto list = block.message_subscribers(port); pmt::is_pair(list); list = pmt::cdr(list)) {
        const auto subscriber = global_block_registry.block_lookup(pmt::caar(list));
        const pmt::pmt_t input = pmt::cdar(list);
        for (auto deadline = clock::now() + patience;
             !subscriber->empty_p(input) && clock::now() < deadline;) {
            const std::size_t queued = subscriber->nmsgs(input);
            std::this_thread::sleep_for(std::chrono::microseconds(50));
            deadline = subscriber->nmsgs(input) < queued ? clock::now() + patience : deadline;
        }
    }
}

} // namespace gr::convcode
