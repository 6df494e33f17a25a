// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/soft/trellis_passes.h"

#include <memory>
#include <string_view>
#include <vector>

namespace gr::convcode {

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
    metric_rows d_forward;           ///< before the first of them
    metric_rows d_backward;
};

} // namespace gr::convcode
