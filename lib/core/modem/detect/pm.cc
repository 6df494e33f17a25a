// SPDX-License-Identifier: GPL-3.0-or-later
// Phase modulation with a residual carrier: exp(j m d(t) s(t)), for rectangular symbols d = ±1.
#include "core/dsp/pulse.h"
#include "core/modem/detect/slicer.h"
#include "core/modem/modulation.h"
#include "core/modem/track/baseband_carrier.h"
#include "core/modem/track/symbol_agc.h"

#include <algorithm>
#include <cmath>
#include <stdexcept>

namespace gr::convcode::modem {
namespace {

constexpr double usual_pm_index = 1;
/// At π/2 no carrier is left.
constexpr double highest_pm_index = 1.5;

/// For each symbol. The look-ahead takes about a megabyte for each.
constexpr double most_held_samples = 2048;

/// s(t): 1, a square wave of one cycle per symbol, or a subcarrier.
enum class line_code { nrz, biphase, subcarrier };

double index_or_usual(double given) { return given > 0 ? given : usual_pm_index; }

/// By its power series, since libc++ has no Bessel functions. Up to `highest_pm_index`, the terms
/// left out are below the precision of a double.
double bessel_j1(double x)
{
    double term = x / 2;
    double sum = term;
    for (int k = 1; k <= 10; ++k) {
        term *= -x * x / (4 * k * (k + 1));
        sum += term;
    }
    return sum;
}

/// At an index of 1.4 rad the carrier is 15 dB under the data, so it needs longer frames.
int residual_averaging(const waveform& waveform) { return std::min(4 * waveform.averaging(), 16); }

/// It sends a sine as its subcarrier. A sample on an edge between pulses has the mean of both.
class phase_modulator final : public modulator
{
public:
    phase_modulator(const waveform& waveform, line_code code)
        : d_waveform(waveform),
          d_chips_per_bit(code == line_code::biphase ? 2 : 1),
          d_chips_per_sample(d_chips_per_bit / waveform.samples_per_symbol())
    {
    }

    void push(const std::uint8_t* bits, index count) override
    {
        for (index i = 0; i < count; ++i) {
            const float level = (bits[i] & 1U) != 0 ? 1 : -1;
            d_chips.append(level);
            if (d_chips_per_bit == 2) {
                d_chips.append(-level);
            }
        }
    }

    /// Two chips of bare carrier bring the last symbol out whole.
    void finish() override
    {
        const index count = d_chips.end() > 0 ? 2 * d_chips_per_bit : 0;
        std::fill_n(d_chips.extend(count), count, 0.0F);
    }

    index available() const override
    {
        const auto chips = static_cast<double>(std::max<index>(d_chips.end() - 1, 0));
        return static_cast<index>(chips / d_chips_per_sample) - d_samples;
    }

    void pop(float* samples, index count) override
    {
        const double cycles = index_or_usual(d_waveform.modulation_index()) / (2 * pi);
        const double subcarrier = d_waveform.subcarrier() / d_waveform.samples_per_symbol();
        index chip = d_chips.first();
        for (const index end = d_samples + count; d_samples < end; ++d_samples) {
            const double start = static_cast<double>(d_samples) * d_chips_per_sample;
            chip = static_cast<index>(start);
            const double share =
                std::min((static_cast<double>(chip + 1) - start) / d_chips_per_sample, 1.0);
            double level = share * d_chips[chip] + (1 - share) * d_chips[chip + 1];
            if (subcarrier > 0) {
                level *=
                    std::sin(2 * pi * wrap(subcarrier * (static_cast<double>(d_samples) + 0.5)));
            }
            const std::complex<float> sample = turn(cycles * level);
            *samples++ = sample.real();
            *samples++ = sample.imag();
        }
        d_chips.forget_before(chip);
    }

    index sample_of(index bit) const override
    {
        return static_cast<index>((static_cast<double>(bit) + 0.5) *
                                  d_waveform.samples_per_symbol());
    }

private:
    waveform d_waveform;
    int d_chips_per_bit;
    double d_chips_per_sample;
    history<float> d_chips;
    index d_samples = 0;
};

/// The data is what lies at right angles to the carrier.
class phase_detector final : public detector
{
public:
    phase_detector(const waveform& waveform,
                   const baseband_format& input,
                   std::unique_ptr<slicer> slicer)
        : d_carrier(1, residual_averaging(waveform), waveform, input),
          d_slicer(std::move(slicer)),
          d_agc(1)
    {
    }

    void run(baseband& input, symbol_stream& symbols) override
    {
        d_carrier.run(input);
        d_data.append(input.samples().at(d_data.end()).im, d_carrier.end() - d_data.end());
        input.samples().forget_before(d_data.end());
        d_slicer->run(d_data, symbols);
        d_carrier.describe(input, symbols);
        d_agc.run(symbols, symbols.values.end());
    }

    index end() const override { return d_agc.end(); }
    double esn0_db() const override { return d_agc.esn0_db(); }

private:
    baseband_carrier d_carrier;
    history<float> d_data;
    std::unique_ptr<slicer> d_slicer;
    symbol_agc d_agc;
};

class phase_modulation final : public modulation
{
public:
    explicit phase_modulation(line_code code) : d_code(code) {}

    int bits_per_symbol() const override { return 1; }
    /// A mirrored spectrum, or half a cycle of the subcarrier, inverts the symbols.
    std::vector<symbol_transform> ambiguities() const override { return phase_ambiguities(false); }

    double least_samples_per_symbol(const link_description& link) const override
    {
        return d_code == line_code::biphase ? 4 : 2 + 2 * link.subcarrier / link.symbol_rate;
    }

    double data_share(const link_description& link) const override
    {
        const double radians = index_or_usual(link.modulation_index);
        return d_code == line_code::subcarrier ? 2 * std::pow(bessel_j1(radians), 2)
                                               : std::pow(std::sin(radians), 2);
    }

    void check(const link_description& link) const override
    {
        if (d_code != line_code::subcarrier) {
            link_description plain = link;
            plain.modulation_index = 0;
            modulation::check(plain);
        } else if (!(link.subcarrier >= link.symbol_rate && std::isfinite(link.subcarrier))) {
            throw std::invalid_argument("pm-subcarrier needs the subcarrier's frequency in hertz, "
                                        "which is at least the symbol rate");
        }
        if (!(link.modulation_index >= 0 && link.modulation_index <= highest_pm_index)) {
            throw std::invalid_argument("the modulation index of PM is up to 1.5 radians");
        }
    }

    std::unique_ptr<modulator> make_modulator(const waveform& waveform,
                                              bool /*audio*/) const override
    {
        return std::make_unique<phase_modulator>(waveform, d_code);
    }

    front_end::settings front_end_for(const waveform& waveform, bool audio) const override
    {
        front_end::settings settings = searching_front_end(waveform, audio, carrier_sign::line);
        settings.averaging = residual_averaging(waveform);
        // Beyond this many symbol rates, rectangular pulses have 0.05 dB left.
        const double half_width = d_code == line_code::nrz       ? 10
                                  : d_code == line_code::biphase ? 30
                                                                 : 32 * waveform.subcarrier();
        settings.span = 4 * half_width;
        if (settings.span > most_held_samples) { // no decimation comes before the front end
            waveform.limit_samples_per_symbol(most_held_samples, "so fast a subcarrier");
        }
        settings.filter = channel_filter::rounded(2 * half_width, 0.1, 2.2 * half_width);
        if (waveform.samples_per_symbol() < settings.span) { // resampling would blunt the edges
            settings.filter = { [](double) { return 1.0; }, waveform.samples_per_symbol(), 0 };
        }
        return settings;
    }

    std::unique_ptr<detector> make_detector(const waveform& waveform,
                                            bool /*audio*/,
                                            const baseband_format& input) const override
    {
        const auto make = d_code == line_code::nrz       ? nrz_slicer
                          : d_code == line_code::biphase ? biphase_slicer
                                                         : subcarrier_slicer;
        return std::make_unique<phase_detector>(waveform, input,
                                                make(waveform, input.samples_per_symbol));
    }

private:
    line_code d_code;
};

} // namespace

const modulation& pm()
{
    static const phase_modulation instance(line_code::nrz);
    return instance;
}

const modulation& pm_biphase()
{
    static const phase_modulation instance(line_code::biphase);
    return instance;
}

const modulation& pm_subcarrier()
{
    static const phase_modulation instance(line_code::subcarrier);
    return instance;
}

} // namespace gr::convcode::modem
