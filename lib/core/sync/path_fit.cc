// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/sync/path_fit.h"

#include "core/vectorised.h"
#include "core/viterbi/kernel.h"

#include <algorithm>
#include <cmath>
#include <limits>

namespace gr::convcode {
namespace {

/// Fits that the running means span: some thousands of symbols, for a tenth of a decibel.
constexpr int averaged_fits = 32;
/// Rounding to fit_level is itself a noise at about this Es/N0.
constexpr double highest_esn0 = 1000;

/// A symbol, negated if a 0 was sent: negative when the two disagree.
std::int16_t agreement(std::int8_t symbol, std::uint8_t sent)
{
    const auto flip = static_cast<std::int16_t>(sent - 1);
    return static_cast<std::int16_t>((symbol ^ flip) - flip);
}

path_fit summed_fit(const std::int8_t* symbols, const std::uint8_t* sent, std::size_t count)
{
    // Sums of 16 bits let the compiler take twice as many symbols at a time.
    constexpr std::size_t run = 256;
    path_fit fit;
    fit.symbols = static_cast<std::int64_t>(count);
    for (std::size_t first = 0; first < count; first += run) {
        std::int16_t erasures = 0;
        std::int16_t errors = 0;
        std::int16_t cost = 0;
        std::int16_t correlation = 0;
        int power = 0;
        for (std::size_t index = first; index < std::min(count, first + run); ++index) {
            const std::int16_t value = agreement(symbols[index], sent[index]);
            erasures += value == 0 ? 1 : 0;
            errors += value < 0 ? 1 : 0;
            cost -= std::min<std::int16_t>(value, 0);
            correlation += value;
            power += value * value;
        }
        fit.erasures += erasures;
        fit.errors += errors;
        fit.cost += cost;
        fit.magnitude += correlation + 2 * cost;
        fit.power += power;
    }
    return fit;
}

/// The Es/N0 at which BPSK has this error rate.
double esn0_for(double error_rate)
{
    double low = 0;
    double high = highest_esn0;
    for (int halving = 0; halving < 24; ++halving) {
        const double middle = (low + high) / 2;
        (std::erfc(std::sqrt(middle)) / 2 >= error_rate ? low : high) = middle;
    }
    return high;
}

} // namespace

void level_symbols(const float* symbols, std::size_t count, std::vector<std::int8_t>& levelled)
{
    // The kernel would take the zeros before a stream for puncturing, and raise the gain there.
    const float* first = std::find_if(symbols, symbols + count, [](float s) { return s != 0; });
    const std::size_t zeros = first - symbols;
    levelled.resize(count + row_padding);
    std::fill_n(levelled.begin(), zeros, 0);
    active_kernel().quantise(first, count - zeros, fit_level, &levelled[zeros]);
}

int contradiction_cost(const std::int8_t* symbols, const std::uint8_t* sent, std::size_t count)
{
    int cost = 0;
    for (std::size_t index = 0; index < count; ++index) {
        cost -= std::min<std::int16_t>(agreement(symbols[index], sent[index]), 0);
    }
    return cost;
}

path_fit path_fit::of(const std::int8_t* symbols, const std::uint8_t* sent, std::size_t count)
{
    return vectorised([=] { return summed_fit(symbols, sent, count); });
}

path_fit& path_fit::operator+=(const path_fit& other)
{
    for (auto sum : { &path_fit::symbols, &path_fit::erasures, &path_fit::errors, &path_fit::cost,
                      &path_fit::magnitude, &path_fit::power }) {
        this->*sum += other.*sum;
    }
    return *this;
}

double path_fit::misfit() const
{
    return magnitude == 0 ? 1 : static_cast<double>(cost) / static_cast<double>(magnitude);
}

double path_fit::signal_share() const
{
    return std::pow(correlation(), 2) / (static_cast<double>(symbols) * static_cast<double>(power));
}

bool path_fit::is_hard() const { return magnitude * magnitude == (symbols - erasures) * power; }

double path_fit::cleanness() const
{
    constexpr double of_noise = 0.6366; // the squared mean magnitude of a unit Gaussian: 2 / pi
    const double flatness =
        std::pow(magnitude, 2) / std::max(1.0 * (symbols - erasures) * power, 1.0);
    return std::max(0.0, (flatness - of_noise) / (1 - of_noise));
}

double least_saving(double cleanness) { return 0.1 + 0.3 * std::min(1.0, 2 * cleanness); }

reencoder::reencoder(const scheme& scheme) : d_scheme(scheme), d_encoder(scheme.code())
{
    if (!scheme.code().is_feed_forward()) {
        d_trellis = scheme.code().to_trellis();
    }
}

const std::uint8_t* reencoder::encode(const std::uint8_t* bits,
                                      std::uint64_t first_step,
                                      std::size_t steps,
                                      const std::int8_t* symbols)
{
    const code& code = d_scheme.code();
    if (d_trellis) {
        d_encoder = stream_encoder(code, best_start(bits, first_step, steps, symbols));
    }
    const std::size_t count = steps * code.outputs();
    if (d_code_bits.size() < count) {
        d_code_bits.resize(count);
        d_sent.resize(count);
    }
    d_encoder.encode(bits, steps, d_code_bits.data());
    if (d_scheme.pattern().sends_all()) {
        return d_code_bits.data();
    }
    d_scheme.pattern().puncture(d_code_bits.data(), count, first_step * code.outputs(),
                                d_sent.data());
    return d_sent.data();
}

std::uint32_t reencoder::best_start(const std::uint8_t* bits,
                                    std::uint64_t first_step,
                                    std::size_t steps,
                                    const std::int8_t* symbols) const
{
    // From a wrong state half the parity is wrong for good, which a few dozen checks reveal.
    const double checks = 32 + 4 * d_scheme.code().memory();
    steps = std::min(steps, static_cast<std::size_t>(checks / (1 - d_scheme.rate())));
    const std::vector<std::uint8_t>& mask = d_scheme.pattern().mask();
    const std::size_t first_phase = first_step * d_trellis->output_bits % mask.size();

    std::uint32_t best = 0;
    int lowest = std::numeric_limits<int>::max();
    for (std::uint32_t start = 0; start < d_trellis->states(); ++start) {
        const std::uint8_t* bit = bits;
        const std::int8_t* symbol = symbols;
        std::size_t phase = first_phase;
        std::uint32_t state = start;
        int cost = 0;
        for (std::size_t step = 0; step < steps && cost < lowest; ++step) {
            std::uint32_t input = 0;
            for (int index = 0; index < d_trellis->input_bits; ++index) {
                input = (input << 1) | *bit++;
            }
            const branch& taken = d_trellis->at(state, input);
            for (int output = d_trellis->output_bits - 1; output >= 0; --output) {
                if (mask[phase] != 0) {
                    cost -= std::min<int>(agreement(*symbol++, (taken.output >> output) & 1U), 0);
                }
                phase = phase + 1 == mask.size() ? 0 : phase + 1;
            }
            state = taken.next_state;
        }
        if (cost < lowest) {
            lowest = cost;
            best = start;
        }
    }
    return best;
}

void link_meter::add(const path_fit& fit)
{
    if (fit.power == 0) {
        return;
    }
    const double symbols = fit.symbols;
    d_fits = std::min(d_fits + 1, averaged_fits);
    // A symbol that was rounded to zero is as likely wrong as right.
    d_error_rate += ((fit.errors + fit.erasures / 2.0) / symbols - d_error_rate) / d_fits;
    d_signal_share += (fit.signal_share() - d_signal_share) / d_fits;
    d_is_hard = fit.is_hard();
}

double link_meter::ebn0_db() const
{
    const double esn0 = d_is_hard ? esn0_for(d_error_rate)
                                  : d_signal_share / (2 * std::max(1 - d_signal_share, 1e-9));
    return 10 * std::log10(std::clamp(esn0, 1 / highest_esn0, highest_esn0) / d_rate);
}

} // namespace gr::convcode
