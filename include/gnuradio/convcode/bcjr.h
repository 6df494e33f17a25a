// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/convcode/api.h>
#include <gnuradio/convcode/path_sum.h>
#include <gnuradio/convcode/scheme.h>
#include <gnuradio/convcode/symbols.h>

#include <memory>
#include <string_view>
#include <vector>

namespace gr::convcode {

class trellis_passes;

/// What a decoder is told about one frame.
struct soft_frame {
    /// As they were sent, still punctured.
    symbol_view symbols;
    /// Null, or a value a bit in the unit of the scaled symbols: positive for 1, zero or NaN
    /// if nothing is known, and infinite to pin the bit.
    const float* priors = nullptr;
    /// Multiplies the symbols; 2 * amplitude / variance makes log-likelihood ratios of them.
    float scale = 1;
};

/// The BCJR decoder: a log-likelihood ratio for each bit, positive for 1 and prior included.
/// A pinned bit's is infinite. Immutable, cheap to copy, and safe to share.
///
/// The forward recursion runs on unbroken. The backward one starts afresh for each window,
/// far enough ahead to have settled, so memory does not grow with the frame.
class CONVCODE_API bcjr
{
public:
    /// Throws std::invalid_argument for a trellis beyond max_trellis_memory.
    explicit bcjr(const convcode::scheme& scheme, path_sum sum = path_sum::max_log);

    const convcode::scheme& scheme() const { return d_scheme; }
    path_sum sum() const;

    /// `frame` has scheme().frame_symbols(bits) symbols. Writes `bits` ratios.
    void decode(const soft_frame& frame, std::size_t bits, float* llrs) const;

private:
    friend class bcjr_stream;
    void decode_loops(const soft_frame& frame, std::size_t steps, float* llrs) const;

    convcode::scheme d_scheme;
    std::shared_ptr<const trellis_passes> d_passes;
    std::size_t d_window_steps;
    std::size_t d_settling_steps;
};

} // namespace gr::convcode
