// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/convcode/api.h>

#include <string_view>

namespace gr::convcode {

/// How the costs of paths that meet are joined.
enum class path_sum {
    max_log, ///< the best stands for all, so the scale of the symbols does not matter
    log_map, ///< probabilities add up; the symbols must be log-likelihood ratios
};

/// "max-log" or "log-map". Throws std::invalid_argument, listing the names.
CONVCODE_API path_sum parse_path_sum(std::string_view text);

} // namespace gr::convcode
