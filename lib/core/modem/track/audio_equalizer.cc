// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/modem/track/audio_equalizer.h"

#include "core/dsp/kernels.h"

#include <cmath>
#include <utility>

namespace gr::convcode::modem {
namespace {

constexpr double symbols_per_block = 128;
constexpr index blocks_ahead = 12;
/// In symbols. The integral leaks, or the least offset would grow in it without end.
constexpr float memory = 2000;
/// Samples to each side from which a slope is taken.
constexpr index slope_reach = 2;

/// Between its symbols NRZ passes through the middle, so even a clean signal's eye is only 5 to 8.
constexpr float open_eye = 3.4F;
/// New weights must give at least this eye. Noise gives 1.75.
constexpr float least_learnt_eye = 3;
/// A first guess with less than this is not refined.
constexpr float promising_eye = 2.3F;
/// New weights must open the eye by this factor.
constexpr float needed_gain = 1.15F;
/// Weights that drop the slope need only be nearly as good.
constexpr float dropping_gain = 0.95F;
/// The slope is kept if its negative closes the eye by this factor.
constexpr float reversal_loss = 1.35F;
/// The integral is kept if it opens the eye by this factor.
constexpr float integral_gain = 1.04F;
/// Slow waves and preambles have two levels under any path. Data changes its sign this often.
constexpr int least_crossings = 38;
constexpr int most_crossings = 92;
/// Nor does a whistle tell anything. Its slope and its integral are alike.
constexpr double sine_likeness = 0.85;
/// De-emphasis is undone up to a time constant of 100 symbols.
constexpr float least_value_weight = 0.01F;
constexpr int refinements = 3;
/// While the eye is open.
constexpr index blocks_between_proposals = 3;

/// Where the search starts: no path, de-emphasis of 0.8 and 4 symbols, a strong droop, and both.
constexpr std::array<std::array<float, 3>, 5> first_guesses{
    { { 1, 0, 0 }, { 0.55F, 0.45F, 0 }, { 0.2F, 0.8F, 0 }, { 1, 0, 0.3F }, { 0.4F, 0.6F, 0.08F } }
};

float slope_at(const float* sample)
{
    return (8 * (sample[1] - sample[-1]) - (sample[2] - sample[-2])) / 12;
}

using column = std::array<double, 3>;

double determinant(const column& a, const column& b, const column& c)
{
    return a[0] * (b[1] * c[2] - b[2] * c[1]) - a[1] * (b[0] * c[2] - b[2] * c[0]) +
           a[2] * (b[0] * c[1] - b[1] * c[0]);
}

} // namespace

audio_equalizer::audio_equalizer(double samples_per_symbol)
    : d_samples_per_symbol(static_cast<float>(samples_per_symbol)),
      d_block_size(64 * std::llround(symbols_per_block * samples_per_symbol / 64)),
      d_sum(d_block_size / 2)
{
}

void audio_equalizer::run(split_history& input, split_history& output)
{
    while ((d_learnt_blocks + 1) * d_block_size + slope_reach <= input.end()) {
        add_terms(input.at(d_learnt_blocks * d_block_size).re);
        learn(d_learnt_blocks++);
        if (d_learnt_blocks > blocks_ahead) {
            const split out = output.extend(d_block_size);
            std::fill_n(out.im, d_block_size, 0.0F);
            pass_block(input.at(d_passed_blocks * d_block_size).re, out.re);
            ++d_passed_blocks;
        }
    }
    input.forget_before(d_passed_blocks * d_block_size - slope_reach);
    for (history<float>& term : d_terms) {
        term.forget_before(d_passed_blocks * d_block_size / 2);
    }
}

/// Each term is kept without its mean.
void audio_equalizer::add_terms(const float* samples)
{
    const index count = d_block_size / 2;
    float* values = d_terms[0].extend(count);
    float* slopes = d_terms[1].extend(count);
    float* integrals = d_terms[2].extend(count);
    const float step = 1 / d_samples_per_symbol;
    const float rate = d_samples_per_symbol;
    for (index i = 0; i < count; ++i) {
        values[i] = samples[2 * i];
    }
    for (index i = 0; i < count; ++i) {
        slopes[i] = rate * slope_at(samples + 2 * i);
    }
    const float leak = d_integral * 2 * step / memory;
    float integral = 0;
    for (index i = 0; i < count; ++i) {
        integrals[i] = integral +=
            step * (samples[2 * i - 1] + (samples[2 * i - 2] + samples[2 * i]) / 2) - leak;
    }
    d_integral += integral;
    for (float* term : { values, slopes, integrals }) {
        const float mean = kernels::sum(term, count) / static_cast<float>(count);
        std::transform(term, term + count, term, [=](float value) { return value - mean; });
    }
}

/// Leaves the sum in d_sum.
two_levels audio_equalizer::combine(const weights& path, index block)
{
    const index count = d_block_size / 2;
    const float* values = d_terms[0].at(block * count);
    const float* slopes = d_terms[1].at(block * count);
    const float* integrals = d_terms[2].at(block * count);
    const auto [a, b, c] = path;
    float* sum = d_sum.data();
    for (index i = 0; i < count; ++i) {
        sum[i] = a * values[i] + b * slopes[i] + c * integrals[i];
    }
    return level_fitter(sum, count).refit({});
}

float audio_equalizer::eye_of(const weights& path, index block)
{
    const two_levels levels = combine(path, block);
    int crossings = 0;
    for (std::size_t i = 1; levels.eye() > promising_eye && i < d_sum.size(); ++i) {
        crossings += (d_sum[i - 1] > levels.middle) != (d_sum[i] > levels.middle) ? 1 : 0;
    }
    return crossings < least_crossings || crossings > most_crossings ? 0 : levels.eye();
}

float audio_equalizer::gain_needed_by(const weights& path) const
{
    return path[1] == 0 && d_learnt[1] > 0 && path[2] <= 2 * d_learnt[2] ? dropping_gain
                                                                         : needed_gain;
}

void audio_equalizer::learn(index block)
{
    float eye = eye_of(d_learnt, block);
    if (const auto proposed = std::exchange(d_proposed, std::nullopt)) {
        const float other = eye_of(*proposed, block);
        if (other > least_learnt_eye && other > gain_needed_by(*proposed) * eye) {
            d_learnt = *proposed;
            eye = other;
        }
    }
    if (eye < open_eye || block % blocks_between_proposals == 0) {
        d_proposed = propose(block, eye);
    }
}

std::optional<audio_equalizer::weights> audio_equalizer::propose(index block, float eye)
{
    std::pair best(eye, d_learnt);
    for (const weights& guess : first_guesses) {
        if (guess != d_learnt && (eye < open_eye || guess == flat)) {
            best = std::max(best, { eye_of(guess, block), guess });
        }
    }
    if (best.first == 0) {
        return std::nullopt;
    }

    const index count = d_block_size / 2;
    const auto term = [&](int which) { return d_terms[which].at(block * count); };
    std::array<column, terms> products{};
    for (int i = 0; i < terms; ++i) {
        for (int j = 0; j <= i; ++j) {
            products[i][j] = products[j][i] = kernels::dot(term(i), term(j), count);
        }
    }
    if (!(std::pow(products[1][2], 2) < sine_likeness * products[1][1] * products[2][2])) {
        return std::nullopt;
    }
    weights path = best.second;
    for (int round = 0; round < refinements; ++round) {
        const float middle = combine(path, block).middle;
        column target{};
        for (int i = 0; i < terms; ++i) {
            target[i] = kernels::sum_where_above(term(i), d_sum.data(), middle, count);
        }
        // Cramer's rule, whose divisor only scales the weights.
        const column solved{ determinant(target, products[1], products[2]),
                             determinant(products[0], target, products[2]),
                             determinant(products[0], products[1], target) };
        const double scale = std::abs(solved[0]) + std::abs(solved[1]);
        if (!(scale > 0)) {
            return std::nullopt;
        }
        std::transform(solved.begin(), solved.end(), path.begin(), [=](double each) {
            return static_cast<float>(std::max(each / scale, 0.0));
        });
    }
    prune(path, block);
    const float reached = eye_of(path, block);
    return reached > least_learnt_eye && reached > gain_needed_by(path) * eye ? std::optional(path)
                                                                              : std::nullopt;
}

/// Some slope also sharpens a signal whose path is flat, at a cost in noise. But then so does its
/// negative, which has the same gain and the opposite phase.
void audio_equalizer::prune(weights& path, index block)
{
    const auto [value, slope, integral] = path;
    if (slope < 2 * value &&
        reversal_loss * eye_of({ value, -slope, integral }, block) > eye_of(path, block)) {
        path = { 1, 0, integral };
    }
    if (integral_gain * eye_of({ path[0], path[1], 0 }, block) > eye_of(path, block)) {
        path[2] = 0;
    }
}

/// A burst on which the old weights work is not disturbed by what a later one taught.
void audio_equalizer::pass_block(const float* samples, float* out)
{
    if (d_applied != d_learnt) {
        const float eye = eye_of(d_applied, d_passed_blocks);
        if (eye < open_eye || eye_of(d_learnt, d_passed_blocks) > eye) {
            d_applied = d_learnt;
        }
    }
    // The signal itself keeps a gain of 1, so that new weights make no step in a long run.
    const float scale = 1 / std::max(d_applied[0], least_value_weight);
    const float slope_weight = scale * d_applied[1];
    const float integral_weight = scale * d_applied[2];
    const float rate = d_samples_per_symbol;
    for (index i = 0; i < d_block_size; ++i) {
        out[i] = samples[i] + slope_weight * rate * slope_at(samples + i);
    }
    float restored = d_restored;
    const float step = integral_weight / rate / 2;
    const float leak = restored / rate / memory;
    for (index i = 0; (integral_weight > 0 || d_restored != 0) && i < d_block_size; ++i) {
        restored += step * (samples[i - 1] + samples[i]) - leak;
        out[i] += restored;
    }
    d_restored = std::abs(restored) > tiny ? restored : 0;
}

} // namespace gr::convcode::modem
