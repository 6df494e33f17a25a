// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/input_warnings.h"
#include "core/analysis/bit_comparer.h"

#include <gnuradio/block.h>

#include <mutex>

namespace gr::convcode {

/// Inputs: the reference, and the received bits. Optional output: the latest error rate.
///
/// It is no holding_block, because it must drain both inputs and outlive the end of either.
class ber_counter : public gr::block
{
public:
    ber_counter(std::int64_t max_delay, std::int64_t window, bool packed);

    /// Since the start or reset(). Any thread may call these two.
    bit_comparer::totals totals() const;
    void reset();

    bool start() override;
    bool stop() override;
    void forecast(int output_items, gr_vector_int& required) override;
    int general_work(int room,
                     gr_vector_int& input_items,
                     gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override;

private:
    struct port_state {
        int items;
        bool is_done;
    };

    port_state look_at(int port) const;
    void take(int port, const std::uint8_t* items, int count);
    void publish();

    const bit_comparer d_fresh;
    const bool d_is_packed;
    bit_comparer d_comparer;
    std::vector<float> d_rates;
    std::vector<std::uint8_t> d_unpacked;
    /// The scheduler ends a sink when any input is done and empty, so one item stays in each.
    int d_kept[2] = {};
    bit_check d_checks[2];
    bool d_has_warned = false;

    mutable std::mutex d_mutex;
    bit_comparer::totals d_totals;
    bit_comparer::totals d_at_reset;
};

} // namespace gr::convcode
