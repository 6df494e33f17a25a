// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/sync/code_detector.h"

#include <cmath>

namespace gr::convcode {
namespace {

// In standard deviations of chance. One round of the weakest rate-1/2 signal that gives frames
// scores about 4, and noise raises the alarm about once in 10^4 rounds of an alignment.
constexpr double allowance = 1.2;
constexpr double threshold = 3.1;

} // namespace

code_detector::code_detector(alignment_trials& trials, int stride, std::int64_t position)
    : d_trials(trials), d_stride(stride), d_position(position), d_sums(trials.alignments().size())
{
}

int code_detector::stride_for(const scheme& code, std::int64_t frame_symbols)
{
    // Four rounds at rate 1/2. A round shows less of a code with little redundancy or few bits.
    const double rounds = 2 / std::min(code.rate(), 1 - code.rate());
    const int stride = 2 * static_cast<int>(static_cast<double>(frame_symbols) / rounds / 2);
    return stride > round_symbols ? stride : 0;
}

std::optional<std::int64_t> code_detector::run(const symbol_history& input)
{
    const double chance = d_trials.noise().widest_spread * std::sqrt(round_symbols);
    while (!d_is_raised) {
        const std::int64_t spare = input.end() - d_trials.reach() - round_symbols - d_position;
        if (spare < 0) {
            return std::nullopt;
        }
        const auto rounds = std::min<std::int64_t>(spare / d_stride + 1, d_trials.batch());
        for (const round_costs& round :
             d_trials.run(input, d_position, static_cast<int>(rounds), d_stride)) {
            for (std::size_t index = 0; index < d_sums.size(); ++index) {
                const double advantage = round.fits.back().cost - round.fits[index].cost;
                d_sums[index] = std::max(0.0, d_sums[index] + advantage / chance - allowance);
                d_is_raised = d_is_raised || d_sums[index] > threshold;
            }
            if (d_is_raised) {
                break;
            }
            d_position += d_stride;
        }
    }
    return d_position;
}

} // namespace gr::convcode
