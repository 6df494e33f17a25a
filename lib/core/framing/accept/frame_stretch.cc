// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/framing/accept/frame_stretch.h"

#include "core/framing/accept/misfit.h"
#include "core/sync/marker.h"

#include <algorithm>
#include <cmath>

namespace gr::convcode {
namespace {

/// In nats: to enter a fade, and again to leave it.
constexpr float fade_cost = 6;
/// The log-likelihood ratio of a bit without symbols: about 2% of them may be wrong.
constexpr float bit_llr = 4;

} // namespace

frame_stretch::frame_stretch(const frame_decoder& decoder,
                             const frame_view& frame,
                             const frame_fit& fit,
                             std::size_t first,
                             std::size_t count,
                             anchor upright)
    : d_received(frame.line_bits + first, frame.line_bits + first + count),
      d_upright(upright),
      d_clean_llr(bit_llr)
{
    const std::optional<scheme>& inner = decoder.inner();
    d_has_symbols = frame.source != nullptr && fit.has_signal() &&
                    (inner ? is_shift_register(inner->code()) : !fit.sums.is_hard());
    if (d_has_symbols) {
        d_code = inner ? &inner->code() : nullptr;
        d_llrs = decoder.meter().symbols(frame, static_cast<std::int64_t>(first), count);
        fit.to_llrs(d_llrs);
        d_clean_llr = static_cast<float>(fit.clean_llr());
        return;
    }
    d_llrs = expected_symbols(nullptr, d_received.data(), count);
    for (float& llr : d_llrs) {
        llr *= bit_llr;
    }
}

std::vector<float> frame_stretch::agreements(const bit_string& bits) const
{
    std::vector<float> signs = expected_symbols(d_code, bits.data(), bits.size());
    std::transform(signs.begin(), signs.end(), d_llrs.begin(), signs.begin(), std::multiplies());
    return signs;
}

float frame_stretch::score(const bit_string& bits) const
{
    std::vector<float> seen = agreements(bits);
    if (d_upright == anchor::before) {
        std::reverse(seen.begin(), seen.end());
    }
    // Noise alone has the power of signal and noise together, as it has after an AGC.
    const float snr = d_clean_llr / 2;
    const float noise_gain = d_has_symbols ? 1 / (8 * (1 + snr)) : 0;
    const float noise_cost = std::log1p(snr) / 2;
    float upright = 0;
    float flipped = 0;
    float silent = -fade_cost;
    float noisy = -fade_cost;
    for (const float agreement : seen) {
        if (agreement == 0) {
            continue;
        }
        const float entering = std::max(upright, flipped) - fade_cost;
        const float leaving = std::max(silent, noisy) - fade_cost;
        const float was_upright = upright;
        upright = std::max({ upright, flipped - flip_cost, leaving }) + (agreement - snr) / 2;
        flipped = std::max({ flipped, was_upright - flip_cost, leaving }) - (agreement + snr) / 2;
        silent = std::max(silent, entering);
        noisy = std::max(noisy, entering) + noise_gain * agreement * agreement - noise_cost;
    }
    return std::max({ upright, flipped - flip_cost, std::max(silent, noisy) - fade_cost });
}

double frame_stretch::support(const std::vector<float>& agreements,
                              std::size_t first,
                              std::size_t count) const
{
    const std::size_t outputs = agreements.size() / d_received.size();
    double over_silence = 0;
    for (std::size_t i = first * outputs; i < (first + count) * outputs; ++i) {
        over_silence += agreements[i] == 0 ? 0 : (agreements[i] - d_clean_llr / 2) / 2;
    }
    return std::min(over_silence, support_of(&agreements[first * outputs], count * outputs));
}

} // namespace gr::convcode
