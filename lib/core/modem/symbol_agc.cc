// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/modem/symbol_agc.h"

#include "core/dsp/kernels.h"

#include <array>
#include <cmath>
#include <limits>

namespace gr::convcode::modem {
namespace {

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
static_assert(m2m4_estimator::group == group);

} // namespace

symbol_agc::symbol_agc(settings settings) : d_settings(settings), d_moments(reach + 1) {}

void symbol_agc::run(symbol_stream& symbols, index end)
{
    while ((d_moments.end() + 1) * group <= end) {
        measure_group(symbols.values.at(d_moments.end() * group));
    }
    for (; d_next_group + reach + 1 < d_moments.end(); ++d_next_group) {
        level_group(symbols);
    }
    d_moments.forget_before(d_next_group - reach - 1);
}

void symbol_agc::measure_group(split values)
{
    float squares = kernels::dot(values.re, values.re, group);
    if (d_settings.rails == 2) {
        squares = (squares + kernels::dot(values.im, values.im, group)) / 2;
    }
    const float mean = d_settings.fm_audio ? kernels::sum(values.re, group) / group : 0;
    const float power = squares / group - mean * mean;
    const bool silent = power < std::max(silent_power, rounding * mean * mean);
    d_moments.append(silent ? moments{} : moments{ mean, power });
}

void symbol_agc::level_group(symbol_stream& symbols)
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
    const float offset = d_settings.fm_audio ? local_offset() : 0;
    const auto gain = static_cast<float>(std::sqrt(powers / squared_powers));
    kernels::blank(values, std::numeric_limits<float>::max(), offset, gain, group, values);
    if (symbols.notes[d_next_group].locked) {
        d_snr.add(values.re);
    }
    if (d_settings.fm_audio) {
        std::transform(values.re, values.re + group, values.re,
                       [](float value) { return std::clamp(value, -click_limit, click_limit); });
    }
}

/// A median, because the offset jumps where a burst begins. A group that holds such a jump follows
/// its quieter side, since in FM audio the signal is quieter than the noise.
float symbol_agc::local_offset() const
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

double symbol_agc::esn0_db() const { return 10 * std::log10(d_snr.snr() * d_settings.rails / 2); }

} // namespace gr::convcode::modem
