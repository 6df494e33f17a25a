// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/split.h"

#include <optional>

namespace gr::convcode::dsp {

/// A line changes its frequency at once, and keeps its phase: a radio was retuned.
struct frequency_step {
    double place;  ///< in samples
    double before; ///< in cycles a sample
    double after;
};

/// The maximum-likelihood step within `reach` of samples[0], with frequencies near the guess's.
/// It reads twice as far, and 15 samples more. Empty unless the line is clear and steady on both
/// sides.
///
/// The square of BPSK that is retuned by a fifth of the symbol rate gains a cycle in 2.5 symbols.
/// So to avoid a cycle slip, the place must be known to a symbol.
std::optional<frequency_step> locate_step(split samples, index reach, frequency_step guess);

} // namespace gr::convcode::dsp
