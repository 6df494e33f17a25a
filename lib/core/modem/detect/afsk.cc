// SPDX-License-Identifier: GPL-3.0-or-later
// Audio FSK: two tones in the audio of an FM radio, or on an FM carrier in IQ.
#include "core/dsp/pulse.h"
#include "core/modem/detect/fsk.h"
#include "core/modem/pulse_shaper.h"

#include <stdexcept>

namespace gr::convcode::modem {
namespace {

// In symbol rates.
constexpr double lowest_subcarrier = 0.6;
constexpr double highest_subcarrier = 50;
/// How far the tones' spectrum reaches beyond the subcarrier, at the usual indices.
constexpr double tone_reach = 0.6;

/// A 1 is the low tone. In IQ, the carrier's peak deviation is the subcarrier's frequency.
class tone_modulator final : public pulse_shaper
{
public:
    tone_modulator(const waveform& waveform, bool iq, double index, float (*limit)(float))
        : pulse_shaper(waveform, iq),
          d_is_iq(iq),
          d_subcarrier(waveform.subcarrier() / waveform.samples_per_symbol()),
          d_deviation(index / 2 / waveform.samples_per_symbol()),
          d_limit(limit)
    {
    }

    void pop(float* samples, index count) override
    {
        pulse_shaper::pop(samples, count);
        for (index i = 0; i < count; ++i) {
            float* sample = samples + (d_is_iq ? 2 : 1) * i;
            d_tone_phase = wrap(d_tone_phase + d_subcarrier - d_deviation * d_limit(*sample));
            const float tone = turn(d_tone_phase).real();
            if (d_is_iq) {
                d_carrier_phase = wrap(d_carrier_phase + d_subcarrier * tone);
                const std::complex<float> carrier = turn(d_carrier_phase);
                sample[0] = carrier.real();
                sample[1] = carrier.imag();
            } else {
                *sample = std::sqrt(2.0F) * tone;
            }
        }
    }

private:
    bool d_is_iq;
    double d_subcarrier; ///< in cycles per sample, as is the deviation
    double d_deviation;
    float (*d_limit)(float);
    double d_tone_phase = 0;
    double d_carrier_phase = 0;
};

/// Takes the audio that the first front end made of an FM carrier, as if a radio had made it.
class carrier_detector final : public detector
{
public:
    carrier_detector(const front_end::settings& audio, const waveform& waveform)
        : d_front_end(audio),
          d_tones(d_front_end.format()),
          d_detector(fsk().make_detector(waveform, false, d_front_end.format()))
    {
    }

    void run(baseband& input, symbol_stream& symbols) override
    {
        const index count = input.samples().end() - d_taken;
        const split room = d_front_end.extend(count);
        std::copy_n(input.samples().at(d_taken).re, count, room.re);
        std::fill_n(room.im, count, 0.0F);
        d_taken += count;
        input.samples().forget_before(d_taken);

        d_frames.clear();
        d_front_end.run(d_frames);
        d_tones.append(d_frames, 0, static_cast<index>(d_frames.tunings.size()));
        const index known = end();
        d_detector->run(d_tones, symbols);
        if (end() > known) {
            d_tones.forget_tunings_before(symbols.places[end() - 1]);
        }
    }

    index end() const override { return d_detector->end(); }
    double place_step() const override { return d_front_end.format().input_step; }
    double esn0_db() const override { return d_detector->esn0_db(); }

private:
    front_end d_front_end;
    baseband_frames d_frames;
    baseband d_tones;
    std::unique_ptr<detector> d_detector;
    index d_taken = 0;
};

class audio_fsk final : public binary_fsk
{
public:
    double least_samples_per_symbol(const link_description& link) const override
    {
        return 2 * (link.subcarrier / link.symbol_rate + tone_reach);
    }

    void check(const link_description& link) const override
    {
        const double subcarrier = link.subcarrier / link.symbol_rate;
        if (!(subcarrier >= lowest_subcarrier && subcarrier <= highest_subcarrier)) {
            throw std::invalid_argument(
                "afsk needs the subcarrier: the middle of its two tones in hertz, such as 1700, "
                "which is 0.6 to 50 times the symbol rate");
        }
        if (link.modulation_index >= 2 * subcarrier) {
            throw std::invalid_argument("this modulation index puts the low tone below 0 Hz");
        }
        link_description plain = link;
        plain.subcarrier = 0;
        binary_fsk::check(plain);
    }

    std::unique_ptr<modulator> make_modulator(const waveform& waveform, bool audio) const override
    {
        waveform.require_samples_per_symbol(2 * waveform.subcarrier() + index_of(waveform),
                                            "the high tone");
        if (!audio) { // Carson's rule
            waveform.require_samples_per_symbol(4 * waveform.subcarrier() + index_of(waveform),
                                                "AFSK as IQ");
        }
        return std::make_unique<tone_modulator>(waveform, !audio, index_of(waveform), limited);
    }

    front_end::settings front_end_for(const waveform& waveform, bool audio) const override
    {
        return audio ? for_tones(waveform, waveform.samples_per_symbol()) : for_carrier(waveform);
    }

    std::unique_ptr<detector>
    make_detector(const waveform& waveform, bool audio, const baseband_format& input) const override
    {
        if (audio) {
            return binary_fsk::make_detector(waveform, false, input);
        }
        return std::make_unique<carrier_detector>(
            for_tones(waveform, input.samples_per_symbol * half_cycles(waveform)), waveform);
    }

private:
    /// Of the high tone, in a symbol. To a front end, the FM carrier is FSK at this many times the
    /// symbol rate.
    static double half_cycles(const waveform& waveform)
    {
        return 2 * waveform.subcarrier() + usual_shift;
    }

    front_end::settings for_tones(const waveform& waveform, double samples_per_symbol) const
    {
        front_end::settings settings = binary_fsk::front_end_for(waveform, true);
        settings.samples_per_symbol = samples_per_symbol;
        settings.span = std::max(16 * waveform.subcarrier(), 16.0);
        settings.fsk->subcarrier = waveform.subcarrier();
        // The filter's skirt ends near 0 Hz, where the audio has its offset.
        settings.fsk->most_bandwidth = std::max(1.5 * waveform.subcarrier(), fsk_band::narrow);
        return settings;
    }

    front_end::settings for_carrier(const waveform& waveform) const
    {
        front_end::settings settings = binary_fsk::front_end_for(waveform, false);
        const double unit = half_cycles(waveform);
        settings.samples_per_symbol /= unit;
        settings.max_drift /= unit * unit;
        settings.fsk->least_bandwidth = 1.5;
        settings.filter =
            channel_filter::rounded(1.8, 0.2, discriminator::least_samples_per_symbol);
        settings.wide_filter.reset();
        return settings;
    }

    static constexpr double usual_shift = 0.5;
};

} // namespace

const modulation& afsk()
{
    static const audio_fsk instance;
    return instance;
}

} // namespace gr::convcode::modem
