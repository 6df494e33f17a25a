// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/convcode/code.h>

namespace gr::convcode {

/// Any trellis, as the kernel walks it. The metric after the last state is always saturated.
struct table_plan {
    struct arrival {
        std::uint16_t from;
        std::uint16_t label; ///< into `labels`
    };

    explicit table_plan(const code& code);

    /// Of one window's decisions in one step.
    std::size_t decision_bytes() const { return (states * decision_bits + 7) / 8; }

    std::size_t states = 0;
    int outputs;
    int renormalisation_steps;
    std::size_t fan_in = 2; ///< a power of two; a state with fewer arrivals has some from nowhere
    std::size_t decision_bits = 1;     ///< 1, 2, 4 or 8; a byte's first state has its lowest bits
    std::vector<std::uint16_t> labels; ///< the distinct outputs, the first as the MSB
    std::vector<arrival> arrivals;     ///< [state][fan_in]; of equal paths, the first survives
    std::vector<std::uint8_t> inputs;  ///< of each arrival
};

} // namespace gr::convcode
