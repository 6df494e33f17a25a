// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/dsp/tone_excisor.h"

#include "core/dsp/kernels.h"

#include <algorithm>
#include <cmath>

namespace gr::convcode::dsp {
namespace {

constexpr int most_tones = 4;
/// Times the mean power of a bin. A tone below it has under a tenth of the band's power.
constexpr float tone_ratio = 25;
/// How far the mirror image may be from its place, and how much weaker.
constexpr index mirror_reach = 16;
constexpr float mirror_ratio = 6;
/// To each side. A wider cut would harm the signal more than the tone's skirts do.
constexpr index widest_cut = 16;

} // namespace

void tone_excisor::run(split bins, index count)
{
    d_power.resize(count);
    float* const power = d_power.data();
    kernels::power(bins, count, power);
    const auto around = [&](index bin, index reach) {
        const index first = std::clamp<index>(bin - reach, 0, count - 1);
        return std::pair(first, std::min(count, bin + reach + 1) - first);
    };
    for (int tone = 0; tone < most_tones; ++tone) {
        const float total = kernels::sum(power, count);
        const float peak = kernels::maximum(power, count);
        if (!(peak * static_cast<float>(count) > tone_ratio * total)) {
            return;
        }
        const index bin = kernels::place_of_maximum(power, count);
        const auto [mirror, searched] = around(count - bin, mirror_reach);
        if (mirror_ratio * kernels::maximum(power + mirror, searched) > peak) {
            return;
        }
        // Without a window, a tone's skirts fall as 1 / distance², and are cut down to the floor.
        const auto [near, own] = around(bin, widest_cut);
        const float floor = (total - kernels::sum(power + near, own)) / static_cast<float>(count);
        const float reach = std::sqrt(peak / std::max(floor, tiny)) / 2;
        const auto [first, cut] = around(bin, std::lround(std::min<float>(reach, widest_cut)));
        clear(bins + first, cut);
        std::fill_n(power + first, cut, 0.0F);
    }
}

} // namespace gr::convcode::dsp
