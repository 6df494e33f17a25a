// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/modem/leveller.h"

#include "core/modem/kernels.h"

#include <array>
#include <cmath>
#include <limits>
#include <numeric>

namespace gr::convcode::modem {
namespace {

constexpr index group = symbol_stream::group;
/// Groups to each side over which the level is measured.
constexpr index reach = 2;
/// After the conditioner, a level this low is silence, or what rounding left of a constant.
constexpr float silent_power = 1e-11F;
constexpr float rounding = 1e-5F;
/// Groups whose powers differ by more than this are not parts of the same burst.
constexpr float same_burst = 10;
/// A group this far below its neighbour is silence, with the ringing of a filter.
constexpr float silent_ratio = 1e-4F;
/// In FM audio a large value is likelier a click than a sure symbol. This limit cuts the errors
/// that clicks cause several times over, and costs 0.03 dB in Gaussian noise.
constexpr float click_limit = 1.3F;
constexpr double max_snr = 1e4;

} // namespace

leveller::leveller(modulation modulation) : d_modulation(modulation), d_moments(reach + 1) {}

void leveller::run(symbol_stream& symbols, index end)
{
    while ((d_moments.end() + 1) * group <= end) {
        measure_group(symbols.values.at(d_moments.end() * group));
    }
    for (; d_next_group + reach + 1 < d_moments.end(); ++d_next_group) {
        level_group(symbols);
    }
    d_moments.forget_before(d_next_group - reach - 1);
}

void leveller::measure_group(split values)
{
    float squares = kernels::dot(values.re, values.re, group);
    if (d_modulation == modulation::qpsk) {
        squares = (squares + kernels::dot(values.im, values.im, group)) / 2;
    }
    const float mean = d_modulation == modulation::nrz ? kernels::sum(values.re, group) / group : 0;
    const float power = squares / group - mean * mean;
    const bool silent = power < std::max(silent_power, rounding * mean * mean);
    d_moments.append(silent ? moments{} : moments{ mean, power });
}

void leveller::level_group(symbol_stream& symbols)
{
    const split values = symbols.values.at(end());
    if (d_moments[d_next_group].power == 0) {
        clear(values, group);
        symbols.notes[d_next_group].locked = false;
        return;
    }
    // Loud groups set the level, so that the quiet around a burst does not inflate its ends.
    double powers = 0;
    double squared_powers = 0;
    for (index other = d_next_group - reach; other <= d_next_group + reach; ++other) {
        const double power = d_moments[other].power;
        powers += power;
        squared_powers += power * power;
    }
    const float offset = d_modulation == modulation::nrz ? local_offset() : 0;
    const auto gain = static_cast<float>(std::sqrt(powers / squared_powers));
    kernels::blank(values, std::numeric_limits<float>::max(), offset, gain, group, values);
    if (symbols.notes[d_next_group].locked) {
        measure_noise(values.re);
    }
    if (d_modulation == modulation::nrz) {
        std::transform(values.re, values.re + group, values.re,
                       [](float value) { return std::clamp(value, -click_limit, click_limit); });
    }
}

/// A median, because the offset jumps where a burst begins. A group that holds such a jump follows
/// its quieter side, since in FM audio the signal is quieter than the noise.
float leveller::local_offset() const
{
    const auto power_at = [&](index distance) { return d_moments[d_next_group + distance].power; };
    const float floor = silent_ratio * std::max({ power_at(-1), power_at(0), power_at(1) });
    const auto is_whole = [&](index at) {
        return std::min({ power_at(at - 1), power_at(at), power_at(at + 1) }) > floor;
    };
    float quietest = std::numeric_limits<float>::infinity();
    for (index at = -1; at <= 1; ++at) {
        quietest = is_whole(at) ? std::min(quietest, power_at(at)) : quietest;
    }
    std::array<float, 2 * reach + 1> means{ d_moments[d_next_group].mean };
    index count = 0;
    for (index at = -reach; at <= reach; ++at) {
        if (is_whole(at) && power_at(at) < same_burst * quietest) {
            means[count++] = d_moments[d_next_group + at].mean;
        }
    }
    std::nth_element(means.begin(), means.begin() + count / 2, means.begin() + count);
    return means[count / 2];
}

void leveller::measure_noise(const float* values)
{
    std::array<float, group> squares{};
    std::transform(values, values + group, squares.begin(),
                   [](float value) { return value * value; });
    const float second = kernels::sum(squares.data(), group) + tiny;
    d_kurtoses[d_measured++ % d_kurtoses.size()] =
        group * kernels::dot(squares.data(), squares.data(), group) / (second * second + tiny);
}

double leveller::esn0_db() const
{
    if (d_measured == 0) {
        return std::numeric_limits<double>::quiet_NaN();
    }
    // Kurtosis is 1 for antipodal symbols and 3 for Gaussian noise; a mixture tells its shares.
    // Groups far above the median hold the edge of a burst, and are left out.
    auto kurtoses = d_kurtoses;
    const index count = std::min<index>(d_measured, kurtoses.size());
    float* first = kurtoses.data();
    std::nth_element(first, first + (count - 1) / 2, first + count);
    const float fence = std::max(first[(count - 1) / 2], 2 * first[(count - 1) / 2] - 1);
    float* last =
        std::remove_if(first, first + count, [&](float kurtosis) { return kurtosis > fence; });
    const double kurtosis = std::accumulate(first, last, 0.0) / static_cast<double>(last - first);
    const double signal = std::sqrt(std::clamp((3 - kurtosis) / 2, 0.0, 1.0));
    const double snr = std::clamp(signal / (1 - signal + tiny), 1 / max_snr, max_snr);
    return 10 * std::log10(d_modulation == modulation::qpsk ? snr : snr / 2);
}

} // namespace gr::convcode::modem
