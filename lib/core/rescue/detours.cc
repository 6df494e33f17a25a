// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/rescue/detours.h"

#include <algorithm>
#include <cmath>

namespace gr::convcode {
namespace {

constexpr float bins_per_nat = 16;
/// A detour that costs more is less likely than one in 10^13.
constexpr float max_cost = 30;

} // namespace

void detours::start(const frame_trellis& trellis)
{
    const auto steps = static_cast<int>(trellis.path().size());
    d_trellis = &trellis;
    d_flips.assign(1, {});
    d_detours.assign(1, {});
    d_last_flip.assign(trellis.path().size() * trellis.states(), -1);
    d_queue.resize(static_cast<std::size_t>(max_cost * bins_per_nat));
    for (auto& bin : d_queue) {
        bin.clear();
    }
    d_cheapest = 0;

    for (int step = 0; step < steps; ++step) {
        const std::uint32_t state = trellis.path()[step];
        last_flip(step, state) = 0;
        offer({ step, state, 0, trellis.compare(step, state).margin });
    }
    for (std::uint32_t state = 0; state < trellis.states(); ++state) {
        offer({ steps, state, 0, trellis.end_cost(state) });
    }
}

int& detours::last_flip(int step, std::uint32_t state)
{
    return d_last_flip[step * d_trellis->states() + state];
}

void detours::offer(const turning& turn)
{
    if (turn.cost < max_cost) {
        d_queue[static_cast<std::size_t>(turn.cost * bins_per_nat)].push_back(turn);
    }
}

void detours::extend(std::size_t count)
{
    while (size() < count && d_cheapest < d_queue.size()) {
        std::vector<turning>& bin = d_queue[d_cheapest];
        if (bin.empty()) {
            ++d_cheapest;
            continue;
        }
        const turning turn = bin.back();
        bin.pop_back();
        follow(turn);
    }
}

int detours::add_flip(int before, int step, std::uint8_t bit)
{
    if (bit == d_trellis->bits()[step]) {
        return before;
    }
    d_flips.push_back({ step, before });
    return static_cast<int>(d_flips.size()) - 1;
}

void detours::follow(const turning& turn)
{
    const bool is_ending = turn.step == static_cast<int>(d_trellis->path().size());
    const frame_trellis::way_in loser = is_ending ? frame_trellis::way_in{ turn.state, 0 }
                                                  : d_trellis->compare(turn.step, turn.state).loser;

    // Back along the survivors, as far as they are new.
    int step = turn.step - 1;
    std::uint32_t state = loser.from;
    d_walked.clear();
    for (; step >= 0 && last_flip(step, state) < 0; --step) {
        d_walked.emplace_back(state, d_trellis->compare(step, state));
        state = d_walked.back().second.winner.from;
    }

    // And forward again, noting what they change and where they can be left in turn.
    const auto number = static_cast<int>(d_detours.size());
    int flip = step >= 0 ? last_flip(step, state) : 0;
    for (auto walked = d_walked.rbegin(); walked != d_walked.rend(); ++walked) {
        const auto& [reached, ways] = *walked;
        flip = add_flip(flip, ++step, ways.winner.bit);
        last_flip(step, reached) = flip;
        offer({ step, reached, number, turn.cost + ways.margin });
    }
    if (is_ending) {
        d_detours.push_back({ flip, 0, 0 });
    } else {
        d_detours.push_back({ add_flip(flip, turn.step, loser.bit),
                              last_flip(turn.step, turn.state), turn.parent });
    }
}

std::vector<int> detours::doubtful_steps(std::size_t most) const
{
    std::vector<int> steps;
    for (std::size_t i = 1; i < d_flips.size() && steps.size() < most; ++i) {
        steps.push_back(d_flips[i].step);
    }
    return steps;
}

void detours::take(std::size_t index, std::uint8_t* bits) const
{
    for (auto number = index + 1; number != 0; number = d_detours[number].parent) {
        for (int flip : { d_detours[number].loser, d_detours[number].winner }) {
            for (; flip != 0; flip = d_flips[flip].before) {
                bits[d_flips[flip].step] ^= 1U;
            }
        }
    }
}

} // namespace gr::convcode
