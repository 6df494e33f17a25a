// SPDX-License-Identifier: GPL-3.0-or-later
// Differential BPSK: a 1 keeps the phase, and a 0 turns it by half a cycle.
#include "core/modem/detect/psk.h"
#include "core/modem/pulse_shaper.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace gr::convcode::modem {
namespace {

/// It starts with a symbol for the first bit to be compared with.
class differential_modulator final : public pulse_shaper
{
public:
    explicit differential_modulator(const waveform& waveform) : pulse_shaper(waveform, true) {}

    void push(const std::uint8_t* bits, index count) override
    {
        std::vector<std::uint8_t> levels;
        if (count > 0 && !std::exchange(d_has_begun, true)) {
            levels.push_back(d_level);
        }
        for (index i = 0; i < count; ++i) {
            levels.push_back(d_level ^= ~bits[i] & 1U);
        }
        pulse_shaper::push(levels.data(), static_cast<index>(levels.size()));
    }

    index sample_of(index bit) const override { return pulse_shaper::sample_of(bit + 1); }

private:
    std::uint8_t d_level = 1;
    bool d_has_begun = false;
};

/// The log-likelihood ratio that two bits are equal, from that of each.
float box_plus(float a, float b)
{
    const auto correction = [](float x) { return std::log1p(std::exp(-std::abs(x))); };
    return std::copysign(std::min(std::abs(a), std::abs(b)), a * b) + correction(a + b) -
           correction(a - b);
}

/// Demodulates BPSK and compares neighbours. Where the carrier's phase wanders too fast to be
/// tracked, it compares them before the carrier is removed, which needs about 1.5 dB more.
class differential_detector final : public psk_detector
{
public:
    differential_detector(const waveform& waveform, const baseband_format& input)
        : psk_detector(waveform, input), d_agc(1), d_measures(reach)
    {
    }

    void run(baseband& input, symbol_stream& symbols) override
    {
        sample(input, d_levels);
        for (index i = d_turns.end(); i < d_levels.values.end(); ++i) {
            const std::complex value(*d_levels.values.at(i).re, *d_levels.values.at(i).im);
            d_turns.append(value * std::conj(std::exchange(d_last_sampled, value)));
        }
        refine(input, d_levels);
        while ((d_measures.end() + 1) * group <= psk_detector::end()) {
            measure_group();
        }
        while (symbols.notes.end() + reach < d_measures.end()) {
            decide_group(symbols);
        }
        d_levels.forget_before(symbols.values.end());
        d_turns.forget_before(symbols.values.end());
        d_measures.forget_before(symbols.notes.end() - reach);
        d_agc.run(symbols, symbols.values.end());
    }

    index end() const override { return d_agc.end(); }

private:
    /// Groups to each side over which the signal is measured.
    static constexpr index reach = 4;
    /// The share of the signal that the tracked carrier must hold, for that to be the better way.
    static constexpr float least_coherence = 0.6F;

    /// Mean powers over a group.
    struct measures {
        float along = 0;  ///< of the tracked carrier
        float across = 0; ///< at right angles to it
        float turn_power = 0;
        std::complex<float> squared_turn; ///< squaring strips the data
    };

    void measure_group()
    {
        const index first = d_measures.end() * group;
        const split levels = d_levels.values.at(first);
        measures sums{ kernels::dot(levels.re, levels.re, group),
                       kernels::dot(levels.im, levels.im, group), 0, 0 };
        for (index i = first; i < first + group; ++i) {
            sums.turn_power += std::norm(d_turns[i]);
            sums.squared_turn += d_turns[i] * d_turns[i];
        }
        d_measures.append(sums);
    }

    void decide_group(symbol_stream& symbols)
    {
        const index centre = symbols.notes.end();
        measures total;
        for (index other = centre - reach; other <= centre + reach; ++other) {
            total.along += d_measures[other].along;
            total.across += d_measures[other].across;
            total.turn_power += d_measures[other].turn_power;
            total.squared_turn += d_measures[other].squared_turn;
        }
        // Each is the signal's share of the power, as far as that way sees it.
        const float tracked = (total.along - total.across) / (total.along + total.across + tiny);
        const float compared = std::sqrt(std::abs(total.squared_turn) / (total.turn_power + tiny));

        const float* levels = d_levels.values.at(centre * group).re;
        const split out = symbols.values.extend(group);
        std::fill_n(out.im, group, 0.0F);
        if (tracked > least_coherence * compared) {
            const float noise =
                std::max(total.across / (total.along + tiny), 1e-2F); // levels have power 1
            const float to_llr = 2 * std::sqrt(1 - noise) / noise;
            for (index i = 0; i < group; ++i) {
                out.re[i] =
                    box_plus(to_llr * levels[i], to_llr * (i == 0 ? d_last_level : levels[i - 1]));
            }
        } else {
            const std::complex<float> drift = std::polar(1.0F, -std::arg(total.squared_turn) / 2);
            for (index i = 0; i < group; ++i) {
                out.re[i] = (d_turns[centre * group + i] * drift).real();
            }
        }
        // The two ways differ in scale.
        const float gain =
            std::sqrt(d_measures[centre].along / (kernels::dot(out.re, out.re, group) + tiny));
        kernels::blank(out, std::numeric_limits<float>::max(), 0, gain, group, out);

        d_last_level = levels[group - 1];
        symbols.places.append(d_levels.places.at(centre * group), group);
        symbols.notes.append(d_levels.notes[centre]);
    }

    symbol_stream d_levels; ///< the BPSK symbols
    symbol_agc d_agc;
    history<std::complex<float>> d_turns; ///< from each of them to the next, as sampled
    history<measures> d_measures;
    std::complex<float> d_last_sampled;
    float d_last_level = 0;
};

class differential_bpsk final : public psk
{
public:
    differential_bpsk() : psk(1) {}

    std::unique_ptr<modulator> make_modulator(const waveform& waveform,
                                              bool /*audio*/) const override
    {
        return std::make_unique<differential_modulator>(waveform);
    }

    std::unique_ptr<detector> make_detector(const waveform& waveform,
                                            bool /*audio*/,
                                            const baseband_format& input) const override
    {
        return std::make_unique<differential_detector>(waveform, input);
    }
};

} // namespace

const modulation& dbpsk()
{
    static const differential_bpsk instance;
    return instance;
}

} // namespace gr::convcode::modem
