// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/cache_line_allocator.h"

#include <vector>

namespace gr::convcode {

/// Path metrics, a row a step, and unset at first. Any floats will do, but a vector that straddles
/// two cache lines is slow to read back.
using metric_rows = std::vector<float, cache_line_allocator<float>>;

} // namespace gr::convcode
