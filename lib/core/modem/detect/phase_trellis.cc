// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/modem/detect/phase_trellis.h"

#include "core/dsp/kernels.h"
#include "core/dsp/pulse.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

namespace gr::convcode::modem {
namespace {

constexpr int phases = phase_trellis::phases;
using row = std::array<float, phases>;

/// The Es/N0 for which the weights are right, as a ratio. A stronger signal does not need them so.
constexpr float design_snr = 1.6F;
/// Keeps a spike, and the start of a burst, within the range of weights().
constexpr float largest_exponent = 8;
/// Keeps every state within reach after a jump of the phase.
constexpr float least_probability = 1e-7F;

/// In each step the phase moves this many points, to either side with this probability.
struct wander {
    int points;
    float probability;
};
constexpr wander wanders[phase_trellis::wander_levels] = { { 1, 0.02F },
                                                           { 1, 0.25F },
                                                           { 3, 0.25F } };

/// How much of a bit's turn is done `time` symbols from its centre, for Gaussian pulses of BT 0.5.
double turned_share(double time)
{
    const double deviation = std::sqrt(std::log(2.0)) / pi;
    const auto ramp = [=](double t) {
        const double x = t / deviation;
        return t * std::erfc(-x / std::sqrt(2.0)) / 2 +
               deviation * std::exp(-x * x / 2) / std::sqrt(2 * pi);
    };
    return ramp(time + 0.5) - ramp(time - 0.5);
}

row circle(double first_cycles)
{
    row values{};
    for (int i = 0; i < phases; ++i) {
        values[i] = turn(first_cycles + static_cast<double>(i) / phases).real();
    }
    return values;
}

const row cosines = circle(0);
const row sines = circle(-0.25);

/// out[i] = values[i + points], around the circle.
row rotated(const row& values, int points)
{
    std::array<float, 2 * phases> twice; // NOLINT: it is filled at once
    std::copy(values.begin(), values.end(), twice.begin());
    std::copy(values.begin(), values.end(), twice.begin() + phases);
    row out;
    std::copy_n(&twice[points & (phases - 1)], phases, out.begin());
    return out;
}

row diffused(const row& values, wander how, float scale)
{
    const row left = rotated(values, -how.points);
    const row right = rotated(values, how.points);
    row out;
    for (int i = 0; i < phases; ++i) {
        out[i] = scale * (values[i] + how.probability * (left[i] + right[i] - 2 * values[i])) +
                 least_probability;
    }
    return out;
}

row product(row a, const row& b)
{
    for (int i = 0; i < phases; ++i) {
        a[i] *= b[i];
    }
    return a;
}

row sum(row a, const row& b)
{
    for (int i = 0; i < phases; ++i) {
        a[i] += b[i];
    }
    return a;
}

float total(const row& values) { return kernels::sum(values.data(), phases); }

row uniform()
{
    row values;
    values.fill(0.5F / phases);
    return values;
}

} // namespace

void phase_trellis::load(const std::array<split, samples_per_step>& planes, index steps)
{
    if (steps != std::exchange(d_steps, steps)) {
        d_planes.assign(samples_per_step, split_array(steps));
        d_branches.assign(4, split_array(steps));
        d_mixed = split_array(steps);
        d_forward.resize(steps + 1);
    }
    // The mean of half a step's samples has twice the noise of a symbol.
    float power = tiny;
    for (index i = 0; i < steps; ++i) {
        power += std::norm(std::complex(planes[0].re[i] + planes[1].re[i],
                                        planes[0].im[i] + planes[1].im[i])) /
                 4;
    }
    const float amplitude = std::sqrt(power / static_cast<float>(steps) / (1 + 2 / design_snr));
    for (int j = 0; j < samples_per_step; ++j) {
        kernels::blank(planes[j], std::numeric_limits<float>::max(), 0,
                       2 * design_snr / amplitude / samples_per_step, steps, d_planes[j].data());
    }
}

/// The state's phase is tilted by half the index in each step, so that a 0 leaves it as it is and
/// a 1 adds the index (Rimoldi, 1988).
void phase_trellis::correlate(const model& guess)
{
    const double half_index = static_cast<double>(guess.turn) / phases / 2;
    for (split_array& branch : d_branches) {
        clear(branch.data(), d_steps);
    }
    for (int j = 0; j < samples_per_step; ++j) {
        const double time = (j + 0.5) / samples_per_step;
        const split mixed = d_mixed.data();
        kernels::mix(d_planes[j].data(), wrap(guess.frequency * time),
                     wrap(guess.frequency - half_index), d_steps, mixed);
        const double first = half_index * turned_share(time);
        const double second = half_index * turned_share(time - 1);
        for (int branch = 0; branch < 4; ++branch) {
            const std::complex<float> undo =
                turn((branch / 2 == 0 ? first : -first) + (branch % 2 == 0 ? second : -second));
            const split out = d_branches[branch].data();
            for (index i = 0; i < d_steps; ++i) {
                out.re[i] += mixed.re[i] * undo.real() - mixed.im[i] * undo.imag();
                out.im[i] += mixed.re[i] * undo.imag() + mixed.im[i] * undo.real();
            }
        }
    }
}

/// exp(x) for each phase, as the eighth power of a parabola.
phase_trellis::row phase_trellis::weights(int branch, index step)
{
    const split value = d_branches[branch].data() + step;
    const float size = std::sqrt(*value.re * *value.re + *value.im * *value.im);
    const float scale = largest_exponent / std::max(size, largest_exponent) / 8;
    const float re = scale * *value.re;
    const float im = scale * *value.im;
    row out;
    for (int i = 0; i < phases; ++i) {
        const float x = re * cosines[i] + im * sines[i];
        float weight = 1 + x + x * x / 2;
        weight *= weight;
        weight *= weight;
        out[i] = weight * weight;
    }
    return out;
}

double phase_trellis::log_likelihood(const model& guess)
{
    correlate(guess);
    d_forward[0] = { uniform(), uniform() };
    double log_sum = 0;
    double pending = 1;
    for (index step = 0; step < d_steps; ++step) {
        metrics next;
        for (const int bit : { 0, 1 }) {
            next[bit] =
                sum(product(d_forward[step][0], weights(bit, step)),
                    rotated(product(d_forward[step][1], weights(2 + bit, step)), -guess.turn));
        }
        const float gained = total(sum(next[0], next[1]));
        for (const int bit : { 0, 1 }) {
            d_forward[step + 1][bit] = diffused(next[bit], wanders[guess.wander], 1 / gained);
        }
        pending *= gained;
        if (step % 16 == 15) {
            log_sum += std::log(std::exchange(pending, 1));
        }
    }
    return log_sum;
}

void phase_trellis::detect(const model& guess, float* llrs)
{
    log_likelihood(guess);
    metrics later{ uniform(), uniform() };
    for (index step = d_steps; step-- > 0;) {
        const metrics backward{
            sum(product(later[0], weights(0, step)), product(later[1], weights(1, step))),
            sum(product(rotated(later[0], guess.turn), weights(2, step)),
                product(rotated(later[1], guess.turn), weights(3, step))),
        };
        llrs[step] = std::log(total(product(d_forward[step][1], backward[1])) /
                              total(product(d_forward[step][0], backward[0])));
        const float scale = 1 / total(sum(backward[0], backward[1]));
        for (const int bit : { 0, 1 }) {
            later[bit] = diffused(backward[bit], wanders[guess.wander], scale);
        }
    }
}

} // namespace gr::convcode::modem
