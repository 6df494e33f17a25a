// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/sync/tracking_check.h"

#include <cmath>

namespace gr::convcode {
namespace {

constexpr double smallest_sample = 128;
constexpr double largest_sample = 2048;
/// In standard deviations of a difference. Noise passes about one check in 300, and as the
/// next check also covers this window, that loses nothing.
constexpr double pass_margin = 2;

} // namespace

tracking_check::tracking_check(const scheme& scheme, const noise_costs& noise)
    : d_scheme(scheme),
      d_noise(noise),
      d_erasure_cost(noise.mean / (1 - scheme.rate())), // or silence would fit perfectly
      d_reencoder(scheme)
{
    // Even a perfect fit proves nothing until noise would have cost more than the margin.
    const double fewest = std::pow(1.5 * pass_margin * noise.spread / noise.mean, 2);
    const double steps_a_symbol = scheme.rate() / scheme.code().inputs();
    double symbols = std::max(smallest_sample, std::min(fewest, largest_sample));
    for (; symbols < 2 * largest_sample; symbols *= 4) {
        d_sample_steps.push_back(static_cast<std::uint64_t>(symbols * steps_a_symbol) +
                                 scheme.code().tail_steps());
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
    std::optional<path_fit> unbiased; // the later samples are taken only after a poor one
    for (const std::uint64_t sample_steps : d_sample_steps) {
        const path_fit sample = fit(stream, end_bits, end_step, std::min(steps, sample_steps));
        unbiased = unbiased.value_or(sample);
        if (sample.cost + d_erasure_cost * sample.erasures <
            d_noise.mean * sample.symbols -
                pass_margin * d_noise.spread * std::sqrt(sample.symbols)) {
            meter.add(*unbiased);
            return true;
        }
    }
    return false;
}

} // namespace gr::convcode
