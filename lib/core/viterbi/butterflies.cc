// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/viterbi/butterflies.h"

#include "core/codes/bits.h"

#include <algorithm>
#include <cmath>

namespace gr::convcode {
namespace {

branch_plan make_plan(const butterflies& trellis, int width)
{
    const int states = trellis.states();
    branch_plan plan;
    for (int state = 0; state < states; state += 2 * width) {
        const auto* words = &trellis.words[state];
        plan.slots.push_back({ words[0], words[1], words[states], words[states + 1] });
        if (trellis.outputs > max_tabulated_outputs) {
            plan.words.insert(plan.words.end(), plan.slots.back().begin(), plan.slots.back().end());
        }
    }
    std::sort(plan.words.begin(), plan.words.end());
    plan.words.erase(std::unique(plan.words.begin(), plan.words.end()), plan.words.end());
    for (auto& slots : plan.slots) {
        for (std::uint32_t& slot : slots) {
            if (!plan.words.empty()) {
                slot = std::lower_bound(plan.words.begin(), plan.words.end(), slot) -
                       plan.words.begin();
            }
            slot *= max_lanes;
        }
    }

    plan.table_bytes = (plan.words.empty() ? 1U << trellis.outputs : plan.words.size()) * max_lanes;

    plan.negations.resize(trellis.outputs);
    for (std::size_t lane = 0; lane < static_cast<std::size_t>(width); ++lane) {
        const int difference = trellis.words[2 * lane] ^ trellis.words[0];
        for (int output = 0; output < trellis.outputs; ++output) {
            plan.negations[output][lane] = static_cast<std::int8_t>(-((difference >> output) & 1));
        }
    }
    return plan;
}

} // namespace

butterflies::butterflies(const code& code)
    : memory(code.memory()),
      outputs(code.outputs()),
      renormalisation_steps(max_symbols_between_renormalisations / (outputs == 2 ? 2 : 2 * outputs))
{
    const auto& generators = code.registers().front().generators;
    for (int contents = 0; contents < 2 * states(); ++contents) {
        const std::uint32_t newest_first = reverse_bits(contents, memory + 1);
        std::uint32_t word = reverse_bits(code.inversion_mask(), outputs);
        for (int output = 0; output < outputs; ++output) {
            word ^= parity(newest_first & generators[output]) << output;
        }
        words.push_back(word);
    }
    for (int contents = 0; fits_registers() && contents < 2 * states(); ++contents) {
        words_by_branch[contents / states() * 2 + contents % 2][contents % states() / 2] =
            words[contents];
    }
    symmetric = words[1] == words[states()];
    for (int width = 1; width <= std::min(max_lanes, states() / 2); width *= 2) {
        plans.push_back(make_plan(*this, width));
    }
}

} // namespace gr::convcode
