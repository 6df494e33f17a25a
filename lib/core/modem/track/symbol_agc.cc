// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/modem/track/symbol_agc.h"

#include "core/dsp/kernels.h"

#include <cmath>
#include <limits>

namespace gr::convcode::modem {
namespace {

/// Groups to each side over which the level is measured.
constexpr index reach = 2;
/// After the conditioner, a level this low is silence.
constexpr float silent_power = 1e-11F;
static_assert(m2m4_estimator::group == group);

} // namespace

symbol_agc::symbol_agc(int rails) : d_rails(rails), d_powers(reach + 1) {}

void symbol_agc::run(symbol_stream& symbols, index end)
{
    while ((d_powers.end() + 1) * group <= end) {
        measure_group(symbols.values.at(d_powers.end() * group));
    }
    for (; d_next_group + reach + 1 < d_powers.end(); ++d_next_group) {
        level_group(symbols);
    }
    d_powers.forget_before(d_next_group - reach - 1);
}

void symbol_agc::measure_group(split values)
{
    float squares = kernels::dot(values.re, values.re, group);
    if (d_rails == 2) {
        squares = (squares + kernels::dot(values.im, values.im, group)) / 2;
    }
    d_powers.append(squares / group < silent_power ? 0 : squares / group);
}

void symbol_agc::level_group(symbol_stream& symbols)
{
    const split values = symbols.values.at(end());
    if (d_powers[d_next_group] == 0) {
        clear(values, group);
        symbols.notes[d_next_group].locked = false;
        return;
    }
    // Loud groups set the level, so that the quiet around a burst does not inflate its ends.
    double powers = 0;
    double squared_powers = 0;
    for (index other = d_next_group - reach; other <= d_next_group + reach; ++other) {
        const double power = d_powers[other];
        powers += power;
        squared_powers += power * power;
    }
    const auto gain = static_cast<float>(std::sqrt(powers / squared_powers));
    kernels::blank(values, std::numeric_limits<float>::max(), 0, gain, group, values);
    if (symbols.notes[d_next_group].locked) {
        d_snr.add(values.re);
    }
}

double symbol_agc::esn0_db() const { return 10 * std::log10(d_snr.snr() * d_rails / 2); }

} // namespace gr::convcode::modem
