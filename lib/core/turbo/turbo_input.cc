// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/turbo/turbo_input.h"

#include "core/turbo/turbo_kernel.h"
#include "core/vectorised.h"

#include <algorithm>
#include <cmath>
#include <cstring>

namespace gr::convcode {
namespace {

/// A stretch of symbols that is louder than the frame by this factor, or softer, gets its own gain.
constexpr double most_swing = 2;
constexpr std::size_t stretch_symbols = 512;
/// In the unit of the logarithms.
constexpr std::int32_t octave = 1 << 12;
/// Eleven times the geometric mean. For Gaussian noise that is six standard deviations.
constexpr std::int32_t outlier_distance = 7 * octave / 2;

/// A geometric mean, which a spike hardly moves.
struct logarithm_sum {
    std::int64_t sum = 0;
    std::int64_t count = 0;

    /// A float's bits are its logarithm, but for 0.057 of an octave on average.
    double mean() const
    {
        return std::exp2(static_cast<double>(sum) / static_cast<double>(count) / octave - 127 +
                         0.057);
    }
};

/// Of the sizes whose logarithms are below `limit`. It also finds the largest of those.
logarithm_sum
sum_logarithms(const float* symbols, std::size_t count, std::int32_t limit, std::int32_t& largest)
{
    std::int32_t sum = 0;
    std::int32_t counted = 0;
    std::int32_t most = 0;
    for (std::size_t i = 0; i < count; ++i) {
        std::int32_t word = 0;
        std::memcpy(&word, symbols + i, sizeof word);
        const std::int32_t logarithm = (word & INT32_MAX) >> 11;
        const std::int32_t counts = static_cast<std::int32_t>(logarithm >= octave) &
                                    static_cast<std::int32_t>(logarithm < limit);
        sum += logarithm & -counts;
        counted += counts;
        most = std::max(most, logarithm & -counts);
    }
    largest = most;
    return { sum, counted };
}

/// Leaves out zeros, infinities, and the few huge values by which a caller marks known bits.
logarithm_sum sum_usual_logarithms(const float* symbols, std::size_t count)
{
    std::int32_t largest = 0;
    logarithm_sum usual = sum_logarithms(symbols, count, 255 * octave, largest);
    const std::int64_t all = usual.count;
    while (usual.count > 0 && largest >= usual.sum / usual.count + outlier_distance) {
        const auto limit = static_cast<std::int32_t>(usual.sum / usual.count + outlier_distance);
        const logarithm_sum rest = sum_logarithms(symbols, count, limit, largest);
        if (2 * rest.count <= all) {
            break;
        }
        usual = rest;
    }
    return usual;
}

/// Of the ratios of BPSK that is 1 dB over the capacity's limit for this rate.
double geometric_mean_llr(double rate)
{
    const double snr = 1.25 * (std::exp2(2 * std::min(rate, 1.0)) - 1);
    // The square of a ratio, over its variance 4 snr, is a Poisson mixture of chi-squares.
    double weight = std::exp(-snr / 2);
    double digamma = -1.96351; // of 1/2
    double mean_logarithm = std::log(8 * snr);
    for (int j = 0; j < 12; ++j) {
        mean_logarithm += weight * digamma;
        digamma += 1 / (j + 0.5);
        weight *= snr / 2 / (j + 1);
    }
    return std::exp(mean_logarithm / 2);
}

void round_scaled(const float* symbols, std::size_t count, float gain, std::int16_t* ratios)
{
    constexpr float clip = turbo_symbol_clip;
    for (std::size_t i = 0; i < count; ++i) {
        const float scaled = symbols[i] * gain;
        const float number = std::isnan(scaled) ? 0.0F : scaled;
        const float low = number < clip ? number : clip;
        // Adding 1.5 * 2^23 rounds a small float, and leaves the integer in its low bits.
        const float rounded = (low > -clip ? low : -clip) + 0x1.8p23F;
        std::int32_t word = 0;
        std::memcpy(&word, &rounded, sizeof word);
        ratios[i] = static_cast<std::int16_t>(word);
    }
}

} // namespace

void quantise_turbo_input(const float* symbols,
                          std::size_t count,
                          std::size_t bits,
                          std::int16_t* ratios)
{
    std::vector<logarithm_sum> stretches;
    logarithm_sum whole;
    for (std::size_t first = 0; first < count; first += stretch_symbols) {
        stretches.push_back(vectorised([=] {
            return sum_usual_logarithms(symbols + first, std::min(stretch_symbols, count - first));
        }));
        whole = { whole.sum + stretches.back().sum, whole.count + stretches.back().count };
    }
    whole = whole.count > 0 ? whole : logarithm_sum{ std::int64_t{ 127 } * octave, 1 };
    const double level = turbo_nat * geometric_mean_llr(static_cast<double>(bits) /
                                                        static_cast<double>(whole.count));
    const double usual = whole.mean();
    for (std::size_t first = 0; first < count; first += stretch_symbols) {
        const logarithm_sum& own = stretches[first / stretch_symbols];
        const double local = own.count >= 64 ? own.mean() : usual;
        const double mean =
            local > most_swing * usual || local < usual / most_swing ? local : usual;
        const auto gain = static_cast<float>(std::min(level / mean, 1e38));
        vectorised([=] {
            round_scaled(symbols + first, std::min(stretch_symbols, count - first), gain,
                         ratios + first);
        });
    }
}

} // namespace gr::convcode
