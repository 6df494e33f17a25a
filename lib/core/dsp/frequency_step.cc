// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/dsp/frequency_step.h"

#include "core/dsp/kernels.h"
#include "core/dsp/pulse.h"

namespace gr::convcode::dsp {
namespace {

/// Of the line in the window to each side. Noise reaches it once in 10^4.
constexpr float least_side_snr = 11;
/// The share of their magnitudes to which the parts of both sides must add up, when joined.
constexpr float least_joined_share = 0.87F;
/// How much of a line may show on the other side of the step.
constexpr float most_lingering = 0.6F;
/// The ratio by which the halves of a side may differ.
constexpr float most_uneven = 2.2F;
/// Places are tried in this many parts of a sample.
constexpr int parts_of_a_sample = 8;

/// The sums of the samples from `first` to each later one, mixed down with no phase at sample 0.
class mixed_sums
{
public:
    mixed_sums(split samples, index first, index end, double frequency) : d_first(first)
    {
        const index count = (end - first + 15) / 16 * 16;
        split_array mixed(count);
        kernels::mix(samples + first, wrap(frequency * static_cast<double>(first)), wrap(frequency),
                     count, mixed.data());
        d_sums.reserve(count + 1);
        for (index i = 0; i < count; ++i) {
            d_sums.push_back(d_sums.back() + std::complex(mixed.data().re[i], mixed.data().im[i]));
        }
    }

    std::complex<float> between(index from, index to) const
    {
        return d_sums[to - d_first] - d_sums[from - d_first];
    }

private:
    index d_first;
    std::vector<std::complex<float>> d_sums{ 0 };
};

/// The peak of a window's periodogram that is nearest a frequency. Empty if it is not clear.
std::optional<double> line_near(split samples, index first, index count, double frequency)
{
    const auto power_at = [&](double tried) {
        return std::norm(
            mixed_sums(samples, first, first + count, tried).between(first, first + count));
    };
    float best = power_at(frequency);
    for (const double share : { 0.5, 0.5, 0.25, 0.12, 0.06, 0.03 }) {
        const double from = frequency;
        for (const double sign : { -1, 1 }) {
            const double tried = from + sign * share / static_cast<double>(count);
            if (const float power = power_at(tried); power > best) {
                best = power;
                frequency = tried;
            }
        }
    }
    const split window = samples + first;
    const float energy =
        kernels::dot(window.re, window.re, count) + kernels::dot(window.im, window.im, count);
    return best > least_side_snr * energy ? std::optional(frequency) : std::nullopt;
}

} // namespace

std::optional<frequency_step> locate_step(split samples, index reach, frequency_step guess)
{
    // First roughly, with each side's phase left free.
    const index far = 3 * reach / 2;
    const mixed_sums early(samples, -far, reach, guess.before);
    const mixed_sums late(samples, -reach, far, guess.after);
    std::pair<float, index> rough{ 0, 0 };
    for (index place = -reach; place <= reach; ++place) {
        rough = std::max(rough, { std::sqrt(std::norm(early.between(-far, place))) +
                                      std::sqrt(std::norm(late.between(place, far))),
                                  place });
    }
    const index centre = rough.second;
    const auto before = line_near(samples, centre - reach, reach, guess.before);
    const auto after = line_near(samples, centre, reach, guess.after);
    if (!before || !after || std::abs(centre) == reach) {
        return std::nullopt;
    }

    const index first = centre - reach;
    const index end = centre + reach;
    const mixed_sums left(samples, first, end, *before);
    const mixed_sums right(samples, first, end, *after);
    const float early_line = std::abs(left.between(first, centre));
    const float late_line = std::abs(right.between(centre, end));
    if (std::abs(left.between(centre, end)) > most_lingering * early_line ||
        std::abs(right.between(first, centre)) > most_lingering * late_line) {
        return std::nullopt; // two lines side by side, as in a preamble
    }
    std::pair<float, double> best{ 0, 0 };
    for (index sample = centre - reach / 2; sample < centre + reach / 2; ++sample) {
        for (int part = 0; part < parts_of_a_sample; ++part) {
            const double place = static_cast<double>(sample) - (part + 0.5) / parts_of_a_sample;
            const std::complex<float> joined =
                left.between(first, sample) +
                right.between(sample, end) * turn((*after - *before) * place);
            best = std::max(best, { std::norm(joined), place });
        }
    }
    const float joined = std::sqrt(best.first);

    // A sweep has each of the two frequencies only in passing, and neither near the step.
    const index half = reach / 2;
    const float early_near = std::abs(left.between(centre - half, centre));
    const float late_near = std::abs(right.between(centre, centre + half));
    const float early_far = std::abs(left.between(first, centre - half));
    const float late_far = std::abs(right.between(centre + half, end));
    const auto is_even = [](float a, float b) {
        return a < most_uneven * b && b < most_uneven * a;
    };
    if (!is_even(early_near, early_far) || !is_even(late_near, late_far) ||
        joined < least_joined_share * (early_near + early_far + late_near + late_far)) {
        return std::nullopt;
    }
    return frequency_step{ best.second, *before, *after };
}

} // namespace gr::convcode::dsp
