// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/viterbi/quantiser.h"

#include <optional>

namespace gr::convcode {

/// Takes the windows of a rate k/n or table code through the kernel, a window in each lane.
class table_driver
{
public:
    /// Nothing for a trellis whose decisions would take over 20 MB.
    static std::optional<table_driver> make(const scheme& scheme);

    void decode(const window* windows, std::size_t count) const;

private:
    table_driver(const scheme& scheme, table_plan plan);

    std::uint32_t
    end_state(const window_batch& batch, int lane, std::size_t lanes, bool has_tail) const;
    void trace_back(const window_batch& batch, const window* windows, std::size_t lanes) const;
    void deliver(const window_batch& batch, const window* windows, std::size_t lanes) const;

    code d_code;
    table_plan d_plan;
    quantiser d_quantiser;
    std::vector<std::uint16_t> d_tails; ///< [state][step]: the outputs of the tail from there
};

} // namespace gr::convcode
