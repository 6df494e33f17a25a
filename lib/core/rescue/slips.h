// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/rescue/repair.h"

namespace gr::convcode {

/// Where in a frame one slip or jump of the phase may lie, and what it may have done.
struct slip_search {
    /// The likeliest first. Their cuts are not used.
    std::vector<seam> changes;
    std::int64_t first_cut;
    std::int64_t end;
    /// A cut that is out by half of this leaves no more errors than the frame's checks correct.
    std::int64_t step;
    /// That of the frame with no repair, or 0 if the tests do not measure it.
    double misfit = 0;
    /// The symbols near each cut are erased, for a code that bears erasures better than errors.
    bool erases = false;
};

/// Tries each change from each cut on. If none passes, it moves the one that fits the code best to
/// its exact place, and tries that in earnest. True if a test passed.
bool repair_slip(const slip_search& search, const repair_test& test);

/// What a slip does where no marker tells: a few symbols are lost or repeated, the phase jumps, or
/// both. `ambiguities` are those of the modulation.
std::vector<seam> usual_changes(const std::vector<symbol_transform>& ambiguities);

} // namespace gr::convcode
