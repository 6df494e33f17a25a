// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

namespace gr::convcode {

// The evidence for a frame is -log2 of the chance that noise would give as much: bits.

/// What a frame needs to be passed as found.
constexpr double needed_evidence = 30;
/// Enough where the symbols fit the code, which noise does not: a 32-bit marker with one error.
constexpr double needed_in_signal = 25;

} // namespace gr::convcode
