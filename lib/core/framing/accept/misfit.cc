// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/framing/accept/misfit.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace gr::convcode {
namespace {

/// log(2 / (1 + e^-a)), within 0.05: a parabola that joins its two asymptotes.
float symbol_support(float agreement)
{
    constexpr float log_two = 0.6931F;
    const float near = std::min(std::abs(agreement) * (0.25F / log_two), 1.0F);
    return std::min(agreement, 0.0F) + log_two * near * (2 - near);
}

} // namespace

double support_of(const float* agreements, std::size_t count)
{
    return std::accumulate(agreements, agreements + count, 0.0,
                           [](double sum, float each) { return sum + symbol_support(each); });
}

/// This is Page's cumulative sum.
std::vector<misfit> find_misfits(const std::vector<float>& agreements, float depth, float margin)
{
    std::vector<misfit> found;
    std::size_t first = 0;
    float sum = 0;
    float lowest = 0;
    for (std::size_t i = 0; i < agreements.size(); ++i) {
        if (first == i && agreements[i] >= 0) { // the usual case needs no arithmetic
            ++first;
            continue;
        }
        sum += symbol_support(agreements[i]);
        lowest = std::min(lowest, sum);
        if (lowest < -depth && (sum >= lowest + margin || i + 1 == agreements.size())) {
            for (float before = 0; first > 0 && before < margin;) {
                before += symbol_support(agreements[--first]);
            }
            found.push_back({ first, i + 1 });
            sum = 0;
        }
        if (sum >= 0) {
            first = i + 1;
            sum = lowest = 0;
        }
    }
    return found;
}

void erase(const std::vector<misfit>& stretches, std::vector<float>& symbols)
{
    for (const misfit& each : stretches) {
        std::fill(symbols.data() + each.first, symbols.data() + each.end, 0.0F);
    }
}

} // namespace gr::convcode
