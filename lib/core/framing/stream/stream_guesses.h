// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/framing/stream/stream_decoder.h"
#include "core/stages/plan/link_plan.h"

namespace gr::convcode {

/// Every guess that only a marker can choose among. Most links have one.
///
/// There are more for the turns of QPSK that no code shows, for the phases of a line code, for the
/// forms of a code, and for the twins of alignment_trials::readings(). `ambiguities` are those of
/// the modulation. The plan must outlive the guesses. Throws std::invalid_argument.
std::vector<stream_guess> stream_guesses(const link_plan& plan,
                                         const std::vector<symbol_transform>& ambiguities);

} // namespace gr::convcode
