// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/rescue/fades.h"

#include "core/sync/marker.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace gr::convcode {
namespace {

/// Bits over which the power is averaged. A shorter fade does not upset a carrier tracker.
constexpr std::size_t fade_bits = 32;
/// The power at the bottom of a fade is at most this share of the median.
constexpr double fade_depth = 0.4;
constexpr std::size_t most_fades = 4;

std::vector<double> smoothed_power(const frame_decoder& decoder, const frame_view& frame)
{
    const std::vector<float> symbols = decoder.meter().symbols(frame, 0, frame.bits);
    const std::size_t outputs = symbols.size() / frame.bits;
    std::vector<double> sums{ 0 };
    for (const float symbol : symbols) {
        sums.push_back(sums.back() + static_cast<double>(symbol) * symbol);
    }
    std::vector<double> power(frame.bits);
    for (std::size_t bit = 0; bit < frame.bits; ++bit) {
        const std::size_t first = bit - std::min(bit, fade_bits / 2);
        const std::size_t end = std::min(bit + fade_bits / 2, frame.bits);
        power[bit] =
            (sums[end * outputs] - sums[first * outputs]) / static_cast<double>(end - first);
    }
    return power;
}

/// Deepest first.
std::vector<std::size_t> find_fades(const frame_decoder& decoder, const frame_view& frame)
{
    std::vector<double> power = smoothed_power(decoder, frame);
    std::vector<double> sorted = power;
    const auto median = sorted.begin() + static_cast<std::ptrdiff_t>(sorted.size() / 2);
    std::nth_element(sorted.begin(), median, sorted.end());

    std::vector<std::size_t> fades;
    while (fades.size() < most_fades) {
        const auto bottom = std::min_element(power.begin(), power.end());
        if (!(*bottom < fade_depth * *median)) {
            break;
        }
        // The floor of a fade is flat with noise, so its middle is taken from its walls.
        const auto reach = [&](double level) {
            const auto is_above = [=](double value) { return value > level; };
            return std::pair(
                std::find_if(std::make_reverse_iterator(bottom), power.rend(), is_above).base(),
                std::find_if(bottom, power.end(), is_above));
        };
        const auto [left, right] = reach(std::min(2.5 * *bottom, fade_depth * *median));
        fades.push_back((left - power.begin()) + (right - left) / 2);
        const auto [first, end] = reach(std::min(6 * *bottom, 1.5 * fade_depth * *median));
        std::fill(first, end, *median);
    }
    return fades;
}

} // namespace

std::vector<std::vector<std::size_t>>
flip_choices(const frame_decoder& decoder, const frame_view& frame, std::optional<bool> is_odd)
{
    if (frame.source == nullptr ||
        (decoder.inner() && !is_shift_register(decoder.inner()->code()))) {
        return {};
    }
    const std::vector<std::size_t> fades = find_fades(decoder, frame);
    std::vector<std::vector<std::size_t>> choices;
    for (unsigned chosen = 1; chosen < 1U << fades.size(); ++chosen) {
        std::vector<std::size_t> flips;
        for (std::size_t fade = 0; fade < fades.size(); ++fade) {
            if ((chosen >> fade & 1U) != 0) {
                flips.push_back(fades[fade]);
            }
        }
        if (!is_odd || *is_odd == (flips.size() % 2 == 1)) {
            choices.push_back(std::move(flips));
        }
    }
    return choices;
}

flipped_frame::flipped_frame(const frame_decoder& decoder,
                             const frame_view& frame,
                             std::vector<std::size_t> flips,
                             bool marker_follows,
                             bool keeps_end)
    : d_source(*frame.source),
      d_outputs(decoder.inner() ? decoder.inner()->code().outputs() : 1),
      d_flips(std::move(flips)),
      d_starts_flipped(keeps_end && d_flips.size() % 2 == 1),
      d_bits(frame.line_bits, frame.line_bits + frame.bits),
      d_view{ d_bits.data(), frame.bits, this, frame.place, frame.inverted, marker_follows }
{
    for (std::size_t bit = 0; bit < d_bits.size(); ++bit) {
        d_bits[bit] ^= is_flipped(static_cast<std::int64_t>(bit)) ? 1U : 0U;
    }
}

bool flipped_frame::is_flipped(std::int64_t bit) const
{
    const auto passed = std::count_if(d_flips.begin(), d_flips.end(), [=](std::size_t flip) {
        return bit >= static_cast<std::int64_t>(flip);
    });
    return (passed % 2 == 1) != d_starts_flipped;
}

void flipped_frame::read_symbols(std::int64_t first_step, std::size_t steps, float* symbols) const
{
    d_source.read_symbols(first_step, steps, symbols);
    for (std::size_t step = 0; step < steps; ++step, symbols += d_outputs) {
        if (is_flipped(first_step + static_cast<std::int64_t>(step) - d_view.place)) {
            std::transform(symbols, symbols + d_outputs, symbols, std::negate());
        }
    }
}

} // namespace gr::convcode
