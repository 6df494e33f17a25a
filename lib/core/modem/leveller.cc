// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/modem/leveller.h"

#include "core/modem/kernels.h"

#include <array>
#include <cmath>
#include <limits>

namespace gr::convcode::modem {
namespace {

constexpr index group = symbol_stream::group;
/// Groups to each side over which the level is measured.
constexpr index reach = 2;
/// After the conditioner, a level this low is silence, or what rounding left of a constant.
constexpr float silent_power = 1e-11F;
/// The weight of the past in the noise measure, for each group.
constexpr double memory = 1 - 1.0 / 64;
constexpr double max_snr = 1e4;

} // namespace

leveller::leveller(modulation modulation) : d_modulation(modulation), d_sums(reach) {}

void leveller::run(symbol_stream& symbols, index end)
{
    while ((d_sums.end() + 1) * group <= end) {
        measure_group(symbols.values.at(d_sums.end() * group));
    }
    for (; d_next_group + reach < d_sums.end(); ++d_next_group) {
        level_group(symbols);
    }
    d_sums.forget_before(d_next_group - reach);
}

void leveller::measure_group(split values)
{
    float squares = kernels::dot(values.re, values.re, group);
    if (d_modulation == modulation::qpsk) {
        squares = (squares + kernels::dot(values.im, values.im, group)) / 2;
    }
    d_sums.append(squares > silent_power * group
                      ? sums{ group, kernels::sum(values.re, group), squares }
                      : sums{});
}

void leveller::level_group(symbol_stream& symbols)
{
    sums total;
    for (index other = d_next_group - reach; other <= d_next_group + reach; ++other) {
        total.count += d_sums[other].count;
        total.values += d_sums[other].values;
        total.squares += d_sums[other].squares;
    }
    const split values = symbols.values.at(end());
    if (d_sums[d_next_group].count == 0) {
        clear(values, group);
        return;
    }
    const float offset = d_modulation == modulation::nrz ? total.values / total.count : 0;
    const float gain =
        1 / std::sqrt(std::max(total.squares / total.count - offset * offset, silent_power));
    kernels::blank(values, std::numeric_limits<float>::max(), offset, gain, group, values);
    if (symbols.notes[d_next_group].locked) {
        measure_noise(values.re);
    }
}

void leveller::measure_noise(const float* values)
{
    std::array<float, group> squares{};
    std::transform(values, values + group, squares.begin(),
                   [](float value) { return value * value; });
    const double second = kernels::sum(squares.data(), group) + tiny;
    d_weight = memory * d_weight + 1;
    d_fourth_moment =
        memory * d_fourth_moment +
        group * kernels::dot(squares.data(), squares.data(), group) / (second * second);
}

double leveller::esn0_db() const
{
    if (d_weight == 0) {
        return std::numeric_limits<double>::quiet_NaN();
    }
    // Kurtosis is 1 for antipodal symbols and 3 for Gaussian noise; a mixture tells its shares.
    const double signal = std::sqrt(std::clamp((3 - d_fourth_moment / d_weight) / 2, 0.0, 1.0));
    const double snr = std::clamp(signal / (1 - signal + tiny), 1 / max_snr, max_snr);
    return 10 * std::log10(d_modulation == modulation::qpsk ? snr : snr / 2);
}

} // namespace gr::convcode::modem
