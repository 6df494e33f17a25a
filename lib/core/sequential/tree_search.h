// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/sequential/code_tree.h"
#include <gnuradio/convcode/sequential_decoder.h>

namespace gr::convcode {

struct search_budget {
    std::uint64_t work;   ///< nodes expanded
    std::uint64_t memory; ///< bytes of nodes
};

struct search_outcome {
    search_status status;
    std::uint64_t work;
    double metric = 0;
    std::vector<std::uint8_t> inputs = {}; ///< of each step, once the end was reached
};

/// Keeps one path. It goes forward while the metric stays above a threshold, backs up when it
/// does not, and lowers the threshold when nothing else is left.
search_outcome search_fano(const code_tree& tree, search_budget budget);
/// Keeps every path that it has seen, and always extends the best. It visits no node twice.
search_outcome search_stack(const code_tree& tree, search_budget budget);

} // namespace gr::convcode
