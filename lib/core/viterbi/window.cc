// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/viterbi/window.h"

#include <algorithm>
#include <cmath>
#include <stdexcept>

namespace gr::convcode {
namespace {

/// Overlap costs a tenth of the time at K=7, and 2048-bit frames fit one window.
constexpr int short_payload = 2048;
/// Long codes overlap more, so they take all that the default delay allows.
constexpr int long_payload = 4096;
constexpr int longest_short_tail = 8;
constexpr double max_depth = 1024;

int merging_depth(const scheme& scheme)
{
    // Survivors merge within a small multiple of memory / (1 - rate) steps. The floor serves
    // symbols that were depunctured upstream, up to rate 7/8, without our being told.
    const double memory = scheme.code().tail_steps();
    const double for_rate = 3.5 * memory / std::max(1 - scheme.rate(), 1 / max_depth);
    return static_cast<int>(std::min(std::max(16 * memory, std::ceil(for_rate)), max_depth));
}

} // namespace

window_grid::window_grid(const scheme& scheme, int max_delay)
    : d_depth(merging_depth(scheme)),
      d_tail_steps(scheme.tail_steps()),
      d_starts_at_zero(scheme.termination() == termination::terminated ||
                       scheme.termination() == termination::truncated)
{
    const code& code = scheme.code();
    const int shortest = 4 * (code.tail_steps() + 1) * code.inputs();
    if (max_delay < shortest) {
        throw std::invalid_argument("max_delay must be at least " + std::to_string(shortest) +
                                    " bits for this code, not " + std::to_string(max_delay));
    }
    const int budget = max_delay / code.inputs();
    d_lead_out = std::min(d_depth, budget - budget / 5 - 1);
    d_payload = std::min(code.tail_steps() <= longest_short_tail ? short_payload : long_payload,
                         budget - d_lead_out);
}

std::uint64_t window_grid::count(std::uint64_t steps) const
{
    const auto lead_out = static_cast<std::uint64_t>(d_lead_out);
    return steps <= lead_out ? 1 : (steps - lead_out - 1) / d_payload + 1;
}

window_place window_grid::place(std::uint64_t index, std::uint64_t steps) const
{
    const std::uint64_t start = index * d_payload;
    const int lead_in = static_cast<int>(std::min<std::uint64_t>(start, d_depth));
    const std::uint64_t first_step = start - lead_in;
    const bool starts_at_zero = d_starts_at_zero && first_step == 0;
    if (start + d_payload + d_lead_out < steps) {
        return { { lead_in + d_payload + d_lead_out, lead_in, d_payload, starts_at_zero, false },
                 first_step };
    }
    const int rest = static_cast<int>(steps - start);
    return { { lead_in + rest, lead_in, rest - d_tail_steps, starts_at_zero, d_tail_steps > 0 },
             first_step };
}

} // namespace gr::convcode
