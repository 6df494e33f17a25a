// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/rescue/repair.h"

#include <optional>

namespace gr::convcode {

/// What is known of a frame whose polarity may have changed in its fades.
struct fade_search {
    std::vector<float> symbols;
    std::size_t bit_symbols;    ///< for each decoded bit
    std::size_t bit_places;     ///< of a seam's cut, for each decoded bit
    std::optional<bool> is_odd; ///< whether the changes are odd in number, if markers tell
    bool keeps_end = false;     ///< the polarity is known at its end, and not at its start
};

/// The carrier's phase often comes out of a fade turned by half a cycle. So this tries the frame
/// with its polarity changed at each choice of its deepest fades. True if a test passed.
bool repair_fades(const fade_search& search, const repair_test& test);

} // namespace gr::convcode
