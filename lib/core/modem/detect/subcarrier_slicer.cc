// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/dsp/pulse.h"
#include "core/modem/detect/slicer.h"
#include "core/modem/track/carrier_recovery.h"
#include "core/modem/track/pulse_clock.h"

#include <algorithm>
#include <array>
#include <numeric>

namespace gr::convcode::modem {
namespace {

/// Learns the shape of a subcarrier. A square one has a fifth of its power in harmonics, of which a
/// recording may hold any number, or their aliases.
class subcarrier_shape
{
public:
    /// Parts of half a cycle. The other half is the same, negated.
    static constexpr index parts = 16;

    /// One symbol's samples, added up by the part of the cycle that they fall in.
    struct folded {
        std::array<float, parts> sums{};
        std::array<float, parts> counts{};
    };

    explicit subcarrier_shape(int averaging) : d_retention(1 - 1.0 / (64 * averaging))
    {
        for (index part = 0; part < parts; ++part) {
            d_sine[part] =
                static_cast<float>(std::sin(pi * (static_cast<double>(part) + 0.5) / parts));
        }
    }

    /// `signal_share` is that of the power of the symbols, as a sine gives them.
    void learn(const folded* symbols, float signal_share)
    {
        d_signal *= d_retention;
        d_noise *= d_retention * d_retention;
        for (index part = 0; part < parts; ++part) {
            d_excess[part] *= d_retention;
            d_counts[part] *= d_retention;
        }
        for (const folded* symbol = symbols; symbol < symbols + group; ++symbol) {
            const float level = correlate(*symbol, d_sine);
            for (index part = 0; part < parts; ++part) {
                const float rest =
                    level * (symbol->sums[part] - level * d_sine[part] * symbol->counts[part]);
                d_excess[part] += rest;
                d_counts[part] += symbol->counts[part];
                d_noise += rest * rest;
            }
            d_signal += signal_share * level * level *
                        std::accumulate(symbol->counts.begin(), symbol->counts.end(), 0.0F);
        }
    }

    /// The sine, and what differs from it as far as that is beyond chance (James-Stein).
    std::array<float, parts> best() const
    {
        const double samples = std::accumulate(d_counts.begin(), d_counts.end(), 0.0);
        const double energy =
            std::inner_product(d_excess.begin(), d_excess.end(), d_excess.begin(), 0.0);
        const double trust =
            d_signal > 0 && energy > 2 * d_noise ? (1 - d_noise / energy) * samples / d_signal : 0;
        std::array<float, parts> shape = d_sine;
        for (index part = 0; part < parts; ++part) {
            shape[part] += static_cast<float>(
                std::clamp(trust * d_excess[part] / (d_counts[part] + 1), -1.0, 1.0));
        }
        return shape;
    }

    /// The amplitude of `shape` in a symbol.
    static float correlate(const folded& symbol, const std::array<float, parts>& shape)
    {
        float sum = 0;
        float energy = tiny;
        for (index part = 0; part < parts; ++part) {
            sum += shape[part] * symbol.sums[part];
            energy += shape[part] * shape[part] * symbol.counts[part];
        }
        return sum / energy;
    }

private:
    double d_retention; ///< from group to group
    std::array<float, parts> d_sine{};
    std::array<double, parts> d_excess{};
    std::array<double, parts> d_counts{};
    double d_signal = 0;
    double d_noise = 0;
};

/// The subcarrier's fundamental is BPSK, which gives the timing and the subcarrier's phase. Each
/// symbol is then correlated with the subcarrier's whole shape.
class modulated_slicer final : public slicer
{
public:
    modulated_slicer(const waveform& waveform, double samples_per_symbol)
        : d_frequency(waveform.subcarrier() / samples_per_symbol),
          d_length(samples_per_symbol),
          d_ahead(8 * waveform.averaging()),
          d_clock(samples_per_symbol, 2 * waveform.averaging()),
          // A square wave needs its phase more exactly than a sine, and a subcarrier is steady.
          d_phase({ 2, 16, 0 }),
          d_shape(waveform.averaging())
    {
    }

    void run(history<float>& data, symbol_stream& symbols) override
    {
        mix_down(data);
        symbol_stream& pulses = d_clock.pulses;
        // Carrier recovery turns these as it turns the symbols, which shows the phase that it
        // found.
        const index fresh = pulses.values.end() - pulses.wide_values.end();
        const split unit = pulses.wide_values.extend(fresh);
        std::fill_n(unit.re, fresh, 1.0F);
        std::fill_n(unit.im, fresh, 0.0F);
        d_phase.run(d_clock.sums(), pulses);

        while (d_folded.end() + group + 1 < d_phase.end()) {
            fold_group(data);
            if (d_folded.end() > d_ahead * group) {
                slice_group(symbols);
            }
        }
        pulses.forget_before(symbols.values.end());
        d_folded.forget_before(symbols.values.end());
    }

private:
    void mix_down(const history<float>& data)
    {
        constexpr index batch = 256;
        std::array<float, batch> re{};
        std::array<float, batch> im{};
        for (; d_mixed + batch <= data.end(); d_mixed += batch) {
            std::copy_n(data.at(d_mixed), batch, re.begin());
            im.fill(0);
            const split values{ re.data(), im.data() };
            kernels::mix(values, wrap(d_frequency * static_cast<double>(d_mixed)), d_frequency,
                         batch, values);
            d_re.append(re.data(), batch);
            d_im.append(im.data(), batch);
            d_clock.run(d_re, &d_im);
            d_re.forget_before(d_re.end() - 4 * d_length);
            d_im.forget_before(d_im.end() - 4 * d_length);
        }
    }

    subcarrier_shape::folded fold(const history<float>& data, index symbol)
    {
        const auto [from, to] = d_clock.extent(symbol);
        const split turned = d_clock.pulses.wide_values.at(symbol);
        const std::complex now(turned.re[0], turned.im[0]);
        const double slope =
            std::arg(now * std::complex(turned.re[1], -turned.im[1])) / (2 * pi * d_length);
        // The phase is that of a cosine, and the parts count from where a sine rises.
        const double at_centre =
            wrap(d_frequency * d_clock.centre(symbol)) - std::arg(now) / (2 * pi) + 0.25;
        const double parts_per_sample = 2 * subcarrier_shape::parts * (d_frequency + slope);
        const index first = std::max<index>(std::llround(from), 0);
        double part = 2 * subcarrier_shape::parts *
                      (1 + wrap(at_centre + (d_frequency + slope) * (static_cast<double>(first) -
                                                                     d_clock.centre(symbol))));

        subcarrier_shape::folded result;
        const index last = std::llround(to);
        for (index i = first; i <= last; ++i, part += parts_per_sample) {
            const auto place = static_cast<double>(i);
            const auto share =
                static_cast<float>(std::min(to, place + 0.5) - std::max(from, place - 0.5));
            const auto whole = static_cast<std::size_t>(part);
            const float sign = whole / subcarrier_shape::parts % 2 == 0 ? 1 : -1;
            result.sums[whole % subcarrier_shape::parts] += sign * share * data[i];
            result.counts[whole % subcarrier_shape::parts] += share;
        }
        return result;
    }

    void fold_group(history<float>& data)
    {
        const index first = d_folded.end();
        for (index symbol = first; symbol < first + group; ++symbol) {
            d_folded.append(fold(data, symbol));
        }
        data.forget_before(std::llround(d_clock.centre(d_folded.end()) - d_length));

        const split values = d_clock.pulses.values.at(first);
        const float along = kernels::dot(values.re, values.re, group);
        d_shape.learn(d_folded.at(first),
                      1 - kernels::dot(values.im, values.im, group) / (along + tiny));
    }

    void slice_group(symbol_stream& symbols)
    {
        const index first = symbols.values.end();
        const auto shape = d_shape.best();
        symbols.notes.append(d_clock.notes(first));
        for (index symbol = first; symbol < first + group; ++symbol) {
            symbols.append_real(subcarrier_shape::correlate(d_folded[symbol], shape),
                                d_clock.centre(symbol));
        }
    }

    double d_frequency; ///< nominal, in cycles per sample
    double d_length;
    index d_ahead; ///< groups from which the shape is learnt before it is used
    running_sum d_re;
    running_sum d_im;
    pulse_clock d_clock;
    carrier_recovery d_phase;
    subcarrier_shape d_shape;
    history<subcarrier_shape::folded> d_folded;
    index d_mixed = 0;
};

} // namespace

std::unique_ptr<slicer> subcarrier_slicer(const waveform& waveform, double samples_per_symbol)
{
    return std::make_unique<modulated_slicer>(waveform, samples_per_symbol);
}

} // namespace gr::convcode::modem
