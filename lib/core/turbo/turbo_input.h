// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>
#include <cstdint>

namespace gr::convcode {

/// Turns one frame's symbols, of any scale, into the log-likelihood ratios of turbo_kernel.h.
///
/// The signal is taken to be at the threshold of a good code of this rate. The scale matters only
/// there, and that guess is nearer than any estimate from one frame. Erased symbols raise the rate.
void quantise_turbo_input(const float* symbols,
                          std::size_t count,
                          std::size_t bits,
                          std::int16_t* ratios);

} // namespace gr::convcode
