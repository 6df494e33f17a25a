// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/framing/reception.h"

#include <gnuradio/convcode/encoder.h>

#include <algorithm>
#include <cmath>

namespace gr::convcode {
namespace {

/// In medians. A weak signal passes it once in a few thousand symbols.
constexpr float spike_level = 4;
constexpr std::size_t median_samples = 127;
/// Real channels have outliers, so no symbol is trusted beyond odds of e^12.
constexpr float max_llr = 12;

float median_magnitude(const float* symbols, std::size_t count)
{
    std::vector<float> sample;
    const std::size_t stride = count / median_samples + 1;
    for (std::size_t first = 0; first < count; first += stride) {
        const float* end = symbols + std::min(first + stride, count);
        const float* sent = std::find_if(symbols + first, end, [](float y) { return y != 0; });
        if (sent != end) {
            sample.push_back(std::abs(*sent));
        }
    }
    if (sample.empty()) {
        return 0;
    }
    const auto middle = sample.begin() + static_cast<std::ptrdiff_t>(sample.size() / 2);
    std::nth_element(sample.begin(), middle, sample.end());
    return *middle;
}

} // namespace

std::vector<float> expected_symbols(const code& code, const std::uint8_t* bits, std::size_t steps)
{
    std::vector<std::uint8_t> code_bits(steps * code.outputs());
    stream_encoder(code).encode(bits, steps, code_bits.data());
    std::vector<float> signs(code_bits.size());
    for (std::size_t i = code.memory() * code.outputs(); i < signs.size(); ++i) {
        signs[i] = static_cast<float>(2 * code_bits[i] - 1);
    }
    return signs;
}

channel_fit measure_fit(const std::vector<float>& expected, const float* symbols)
{
    channel_fit fit;
    fit.limit = spike_level * median_magnitude(symbols, expected.size());
    std::size_t count = 0;
    double sum = 0;
    double magnitude = 0;
    double energy = 0;
    for (std::size_t i = 0; i < expected.size(); ++i) {
        const double agreement =
            expected[i] * std::min(std::max(symbols[i], -fit.limit), fit.limit);
        count += agreement != 0 ? 1 : 0;
        sum += agreement;
        magnitude += std::abs(agreement);
        energy += agreement * agreement;
    }
    if (count > 0 && sum > 0 && std::isfinite(energy)) {
        constexpr double least_noise = 1e-6;
        fit.misfit = (1 - sum / magnitude) / 2;
        fit.density = static_cast<double>(count) / expected.size();
        fit.amplitude = sum / count;
        const double power = fit.amplitude * fit.amplitude;
        fit.variance = std::max(energy / count - power, least_noise * power);
    }
    return fit;
}

std::vector<float> to_llrs(const channel_fit& fit, const float* symbols, std::size_t count)
{
    const double scale = std::min(2 * fit.amplitude / fit.variance, max_llr / fit.amplitude);
    const double limit = std::min<double>(max_llr, fit.limit * scale);
    std::vector<float> llrs(count);
    for (std::size_t i = 0; i < count; ++i) {
        llrs[i] = static_cast<float>(std::min(std::max(symbols[i] * scale, -limit), limit));
    }
    return llrs;
}

} // namespace gr::convcode
