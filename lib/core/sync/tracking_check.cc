// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/sync/tracking_check.h"

#include <cmath>
#include <utility>

namespace gr::convcode {
namespace {

constexpr double smallest_sample = 96;
constexpr double largest_sample = 2048;
/// In standard deviations of a difference. Noise passes the first sample one time in 50, which
/// loses nothing as long as the next check fails.
constexpr double first_margin = 1.5;
constexpr double later_margin = 2.5;
constexpr double averaged_checks = 16;
/// The encoder is quickest on whole vectors.
constexpr std::uint64_t step_multiple = 16;

} // namespace

tracking_check::tracking_check(const scheme& scheme, const noise_costs& noise)
    : d_scheme(scheme),
      d_noise(noise),
      d_erasure_cost(noise.mean / (1 - scheme.rate())), // or silence would fit perfectly
      d_reencoder(scheme)
{
    // Even a perfect fit proves nothing until noise would have cost more than the margin.
    const double fewest = std::pow(1.5 * first_margin * noise.spread / noise.mean, 2);
    const double steps_a_symbol = scheme.rate() / scheme.code().inputs();
    double symbols = std::max(smallest_sample, std::min(fewest, largest_sample));
    for (; symbols < 1.5 * largest_sample; symbols *= 3) {
        const auto steps =
            static_cast<std::uint64_t>(symbols * steps_a_symbol) + scheme.code().tail_steps();
        d_sample_steps.push_back((steps / step_multiple + 1) * step_multiple);
    }
}

path_fit tracking_check::fit(const aligned_stream& stream,
                             const std::uint8_t* end_bits,
                             std::uint64_t end_step,
                             std::uint64_t steps)
{
    const std::uint64_t first_step = end_step - steps;
    const std::uint64_t first = d_scheme.symbols_in(first_step);
    const std::size_t count = d_scheme.symbols_in(end_step) - first;
    const std::size_t unsettled =
        d_scheme.symbols_in(first_step + d_scheme.code().tail_steps()) - first;

    d_copy.resize(std::max(d_copy.size(), count));
    stream.read(static_cast<std::int64_t>(first), count, d_copy.data());
    level_symbols(d_copy.data(), count, d_levelled);
    const std::uint8_t* sent = d_reencoder.encode(end_bits - steps * d_scheme.code().inputs(),
                                                  first_step, steps, d_levelled.data());
    return path_fit::of(&d_levelled[unsettled], sent + unsettled, count - unsettled);
}

bool tracking_check::passes(const aligned_stream& stream,
                            const std::uint8_t* end_bits,
                            std::uint64_t end_step,
                            std::uint64_t steps,
                            link_meter& meter)
{
    // A long sample can pass although its end has slipped, so the next check trusts no short one.
    const bool was_in_doubt = std::exchange(d_is_in_doubt, false);
    path_fit first; // the only sample that is taken whatever the others show
    for (std::size_t index = 0; index < d_sample_steps.size(); ++index) {
        const path_fit sample =
            fit(stream, end_bits, end_step, std::min(steps, d_sample_steps[index]));
        const double cost = sample.symbols == 0
                                ? d_noise.mean
                                : (sample.cost + d_erasure_cost * sample.erasures) / sample.symbols;
        const double chance = d_noise.spread / std::sqrt(sample.symbols);
        bool fits = cost < d_noise.mean - later_margin * chance;
        if (index == 0) {
            first = sample;
            // A strong signal can be held to a stricter standard at no price.
            d_is_in_doubt = !(cost < std::min(d_noise.mean - first_margin * chance,
                                              d_noise.mean / 2 + d_usual_cost));
            d_usual_cost += (cost - d_usual_cost) / averaged_checks;
            fits = was_in_doubt ? fits : !d_is_in_doubt;
        }
        if (fits) {
            meter.add(first);
            return true;
        }
    }
    return false;
}

} // namespace gr::convcode
