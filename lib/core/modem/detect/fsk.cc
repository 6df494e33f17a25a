// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/modem/detect/fsk.h"

#include "core/dsp/hum_canceller.h"
#include "core/dsp/pulse.h"
#include "core/modem/detect/sequence_detector.h"
#include "core/modem/pulse_shaper.h"
#include "core/modem/track/audio_equalizer.h"
#include "core/modem/track/level_tracker.h"
#include "core/modem/track/timing_recovery.h"

#include <stdexcept>

namespace gr::convcode::modem {
namespace {

/// That of minimum-shift keying.
constexpr double usual_index = 0.5;
constexpr double highest_index = 8;
/// Above this, the overshoot of the pulses would take much more of the band.
constexpr double highest_unlimited_index = 1.2;

/// The filter before the trellis passes the signal's main lobe.
constexpr double wide_bandwidth = 2.4;
constexpr double wide_rolloff = 0.3;
constexpr double wide_samples_per_symbol = 5;
/// The trellis takes some 4 µs for each symbol.
constexpr double fastest_for_trellis = 3e5;

/// FSK pulses are smoothed rectangles, which a filter with wide skirts matches best.
constexpr double min_audio_rolloff = 0.5;
/// The band that is kept, in symbol rates. IQ may be tuned to one tone, and SSB audio is not tuned.
constexpr double iq_span = 32;
constexpr double audio_span = 128;
/// Slow links keep this sample rate of audio, which holds a voice channel, as far as memory allows.
constexpr double least_audio_rate = 12000;
constexpr double most_audio_span = 512;

/// Makes the audio, and then its frequency modulation.
class fsk_modulator final : public pulse_shaper
{
public:
    fsk_modulator(const waveform& waveform, double index, float (*limit)(float))
        : pulse_shaper(waveform, true),
          d_deviation(index / 2 / waveform.samples_per_symbol()),
          d_limit(limit)
    {
    }

    void pop(float* samples, index count) override
    {
        pulse_shaper::pop(samples, count);
        for (index i = 0; i < count; ++i) {
            const float value = d_limit != nullptr ? d_limit(samples[2 * i]) : samples[2 * i];
            d_phase = wrap(d_phase + d_deviation * value);
            const std::complex<float> sample = turn(d_phase);
            samples[2 * i] = sample.real();
            samples[2 * i + 1] = sample.imag();
        }
    }

private:
    double d_deviation; ///< in cycles per sample
    float (*d_limit)(float);
    double d_phase = 0;
};

/// Receives a discriminator's audio. Where that was our own, the audio gives the timing with which
/// the trellis then gives better symbols.
class fsk_detector final : public detector
{
public:
    /// Audio that `is_from_radio` has the radio's filters in it, and perhaps mains hum.
    fsk_detector(const waveform& waveform, const baseband_format& input, bool is_from_radio)
        : d_without_hum(input),
          d_equalized(input),
          d_timing({ input.samples_per_symbol, waveform.averaging() }, clock_line::law::magnitude)
    {
        const double sample_rate = input.samples_per_symbol * waveform.symbol_rate();
        if (is_from_radio && hum_canceller::suits(sample_rate, waveform.symbol_rate())) {
            d_hum.emplace(sample_rate, waveform.symbol_rate());
        }
        if (is_from_radio) {
            d_equalizer.emplace(input.samples_per_symbol);
        }
        if (input.wide_frame_samples > 0) {
            d_sequence.emplace(waveform.subcarrier() > 0);
        }
    }

    void run(baseband& input, symbol_stream& symbols) override
    {
        baseband* audio = &input;
        if (d_hum) {
            d_hum->run(audio->samples(), d_without_hum.samples());
            audio = &d_without_hum;
        }
        if (d_equalizer) {
            d_equalizer->run(audio->samples(), d_equalized.samples());
            audio = &d_equalized;
        }
        d_timing.run(*audio, symbols);
        d_levels.run(symbols);
        if (d_sequence) {
            d_sequence->run(input, symbols, d_levels.end());
        }
    }

    index end() const override { return d_sequence ? d_sequence->end() : d_levels.end(); }
    double esn0_db() const override { return d_levels.esn0_db(); }

private:
    std::optional<hum_canceller> d_hum;
    baseband d_without_hum;
    std::optional<audio_equalizer> d_equalizer;
    baseband d_equalized;
    timing_recovery d_timing;
    level_tracker d_levels;
    std::optional<sequence_detector> d_sequence;
};

} // namespace

double binary_fsk::index_of(const waveform& waveform)
{
    return waveform.modulation_index() > 0 ? waveform.modulation_index() : usual_index;
}

/// Between two like symbols a pulse dips to about 0.7.
float binary_fsk::limited(float value) { return std::clamp(1.4F * value, -1.0F, 1.0F); }

void binary_fsk::check(const link_description& link) const
{
    link_description plain = link;
    plain.modulation_index = 0;
    modulation::check(plain);
    if (!(link.modulation_index >= 0 && link.modulation_index <= highest_index)) {
        throw std::invalid_argument("the modulation index of FSK is up to 8");
    }
}

std::unique_ptr<modulator> binary_fsk::make_modulator(const waveform& waveform, bool audio) const
{
    if (audio) {
        return std::make_unique<pulse_shaper>(waveform, false);
    }
    const bool is_wide = index_of(waveform) > highest_unlimited_index;
    if (is_wide) {
        waveform.require_samples_per_symbol(index_of(waveform) + 1, "FSK of this index");
    }
    return std::make_unique<fsk_modulator>(waveform, index_of(waveform),
                                           is_wide ? limited : nullptr);
}

front_end::settings binary_fsk::front_end_for(const waveform& waveform, bool audio) const
{
    front_end::settings settings;
    if (audio) {
        settings.samples_per_symbol = waveform.samples_per_symbol();
        settings.real = true;
    } else {
        settings = searching_front_end(waveform, false, carrier_sign::centroid);
    }
    settings.span =
        audio ? std::clamp(least_audio_rate / waveform.symbol_rate(), audio_span, most_audio_span)
              : iq_span;
    settings.fsk = front_end::fsk_settings{};
    // With fewer samples, a line at the symbol rate and its second harmonic would alias together.
    settings.filter = channel_filter::rounded(1, std::max(waveform.rolloff(), min_audio_rolloff),
                                              discriminator::least_samples_per_symbol);
    if (waveform.symbol_rate() <= fastest_for_trellis) {
        settings.wide_filter =
            channel_filter::rounded(wide_bandwidth, wide_rolloff, wide_samples_per_symbol);
    }
    return settings;
}

std::unique_ptr<detector>
binary_fsk::make_detector(const waveform& waveform, bool audio, const baseband_format& input) const
{
    return std::make_unique<fsk_detector>(waveform, input, audio);
}

const modulation& fsk()
{
    static const binary_fsk instance;
    return instance;
}

} // namespace gr::convcode::modem
