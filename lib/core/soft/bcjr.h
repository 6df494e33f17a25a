// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/soft/trellis_passes.h"

#include <memory>
#include <string_view>
#include <vector>

namespace gr::convcode {

/// The BCJR decoder: a log-likelihood ratio for each bit, positive for 1 and prior included.
/// A pinned bit's is infinite. Immutable, cheap to copy, and safe to share.
///
/// The forward recursion runs on unbroken. The backward one starts afresh for each window,
/// far enough ahead to have settled, so memory does not grow with the frame.
class bcjr
{
public:
    /// Throws std::invalid_argument for a trellis beyond max_trellis_memory.
    explicit bcjr(const convcode::scheme& scheme, path_sum sum = path_sum::max_log);

    const convcode::scheme& scheme() const { return d_scheme; }
    path_sum sum() const { return d_passes->sum(); }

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

/// Decodes a stream, or one frame that is not tail-biting, piece by piece. However it is cut
/// up, the ratios equal those of bcjr::decode.
class bcjr_stream
{
public:
    explicit bcjr_stream(bcjr decoder);

    /// Takes the symbols and priors of whole steps; appends to `llrs` all that is settled.
    void push(const soft_frame& part, std::size_t steps, std::vector<float>& llrs);
    /// Takes the symbols of the tail, if there is one, appends the rest and starts afresh.
    void finish(const soft_frame& tail, std::vector<float>& llrs);
    /// Steps pushed since the start.
    std::uint64_t steps() const { return d_steps; }

private:
    friend class bcjr;
    void restart();
    std::size_t held_steps() const;
    void emit(std::size_t steps, std::vector<float>& llrs);

    bcjr d_decoder;
    std::uint64_t d_steps = 0;
    std::vector<float> d_soft_input; ///< of the steps held back
    metric_rows d_forward;           ///< row 0 stands before the first of them
    metric_rows d_backward;
};

} // namespace gr::convcode
