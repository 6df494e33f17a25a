// SPDX-License-Identifier: GPL-3.0-or-later
// Binary FSK: as IQ, or as the NRZ audio of an FM radio.
#include "core/dsp/hum_canceller.h"
#include "core/dsp/pulse.h"
#include "core/modem/modulation.h"
#include "core/modem/pulse_shaper.h"
#include "core/modem/sequence_detector.h"
#include "core/modem/symbol_agc.h"
#include "core/modem/timing_recovery.h"

#include <stdexcept>
#include <utility>

namespace gr::convcode::modem {
namespace {

/// That of minimum-shift keying.
constexpr double usual_index = 0.5;
constexpr double highest_index = 1.2;
/// The filter before the discriminator passes FSK of a modulation index up to 1.
constexpr double channel_bandwidth = 1.15;
constexpr double channel_rolloff = 0.3;
/// That before the trellis passes the signal's main lobe.
constexpr double wide_bandwidth = 2.4;
constexpr double wide_samples_per_symbol = 5;
/// The trellis takes some 4 µs for each symbol.
constexpr double fastest_for_trellis = 3e5;

/// With fewer, a line at the symbol rate and its second harmonic would alias onto each other.
constexpr double filtered_samples_per_symbol = 3.2;

/// FSK pulses are smoothed rectangles, which a filter with wide skirts matches best.
constexpr double min_audio_rolloff = 0.5;

front_end::settings audio_front_end(double samples_per_symbol, const waveform& waveform)
{
    front_end::settings settings;
    settings.samples_per_symbol = samples_per_symbol;
    settings.real = true;
    settings.filter = channel_filter::rounded(1, std::max(waveform.rolloff(), min_audio_rolloff),
                                              filtered_samples_per_symbol);
    return settings;
}

/// Makes the audio, and then its frequency modulation.
class fsk_modulator final : public pulse_shaper
{
public:
    explicit fsk_modulator(const waveform& waveform)
        : pulse_shaper(waveform, true),
          d_deviation(
              (waveform.modulation_index() > 0 ? waveform.modulation_index() : usual_index) / 2 /
              waveform.samples_per_symbol())
    {
    }

    void pop(float* samples, index count) override
    {
        pulse_shaper::pop(samples, count);
        for (index i = 0; i < count; ++i) {
            d_phase = wrap(d_phase + d_deviation * samples[2 * i]);
            const std::complex<float> sample = turn(d_phase);
            samples[2 * i] = sample.real();
            samples[2 * i + 1] = sample.imag();
        }
    }

private:
    double d_deviation; ///< in cycles per sample
    double d_phase = 0;
};

class audio_detector : public detector
{
public:
    audio_detector(const waveform& waveform, const baseband_format& input)
        : d_timing({ input.samples_per_symbol, waveform.averaging() }, clock_line::law::magnitude),
          d_agc({ 1, true })
    {
    }

    void run(baseband& input, symbol_stream& symbols) override
    {
        d_timing.run(input, symbols);
        d_agc.run(symbols, symbols.values.end());
    }

    index end() const override { return d_agc.end(); }
    double esn0_db() const override { return d_agc.esn0_db(); }

private:
    timing_recovery d_timing;
    symbol_agc d_agc;
};

/// Audio that has come through a cable may have mains hum on it.
class humming_audio_detector final : public audio_detector
{
public:
    humming_audio_detector(const waveform& waveform, const baseband_format& input)
        : audio_detector(waveform, input),
          d_hum(input.samples_per_symbol * waveform.symbol_rate(), waveform.symbol_rate()),
          d_cleaned(input)
    {
    }

    void run(baseband& input, symbol_stream& symbols) override
    {
        d_hum.run(input.samples(), d_cleaned.samples());
        audio_detector::run(d_cleaned, symbols);
    }

private:
    hum_canceller d_hum;
    baseband d_cleaned;
};

/// A quadrature discriminator, whose output is received as audio. That gives the timing, with which
/// the trellis then gives better symbols.
class discriminator_detector final : public detector
{
public:
    discriminator_detector(const waveform& waveform, const baseband_format& input)
        : d_filter(audio_front_end(input.samples_per_symbol, waveform)),
          d_audio(d_filter.format()),
          d_detector(waveform, d_filter.format())
    {
        if (input.wide_frame_samples > 0) {
            d_sequence.emplace(d_filter.format().input_step);
        }
    }

    void run(baseband& input, symbol_stream& symbols) override
    {
        discriminate(input.samples());
        d_frames.clear();
        d_filter.run(d_frames);
        d_audio.append(d_frames, 0, static_cast<index>(d_frames.tunings.size()));
        d_detector.run(d_audio, symbols);
        d_audio.forget_tunings_before(static_cast<double>(d_audio.samples().end()));
        if (d_sequence) {
            d_sequence->run(input, symbols, d_detector.end());
        }
    }

    index end() const override { return d_sequence ? d_sequence->end() : d_detector.end(); }
    double place_step() const override { return d_filter.format().input_step; }
    double esn0_db() const override { return d_detector.esn0_db(); }

private:
    void discriminate(split_history& samples)
    {
        const index count = samples.end() - d_discriminated;
        const split in = samples.at(d_discriminated);
        const split out = d_filter.extend(count);
        for (index i = 0; i < count; ++i) {
            out.re[i] = in.re[i] * in.re[i - 1] + in.im[i] * in.im[i - 1];
            out.im[i] = in.im[i] * in.re[i - 1] - in.re[i] * in.im[i - 1];
        }
        kernels::angle(out, count, out.re);
        // Clicks happen where the signal is faint, so weighing by its magnitude takes their edge
        // off.
        kernels::power(in, count, out.im);
        for (index i = 0; i < count; ++i) {
            out.re[i] *= std::sqrt(std::exchange(out.im[i], 0.0F));
        }
        d_discriminated += count;
        samples.forget_before(d_discriminated - 1);
    }

    front_end d_filter;
    baseband_frames d_frames;
    baseband d_audio;
    audio_detector d_detector;
    std::optional<sequence_detector> d_sequence;
    index d_discriminated = 0;
};

class binary_fsk final : public modulation
{
public:
    int bits_per_symbol() const override { return 1; }
    std::vector<symbol_transform> ambiguities() const override { return phase_ambiguities(false); }
    bool is_fm() const override { return true; }
    double least_samples_per_symbol(const link_description& /*link*/) const override { return 2; }

    void check(const link_description& link) const override
    {
        link_description plain = link;
        plain.modulation_index = 0;
        modulation::check(plain);
        if (!(link.modulation_index >= 0 && link.modulation_index <= highest_index)) {
            throw std::invalid_argument("the modulation index of FSK is up to 1.2");
        }
    }

    std::unique_ptr<modulator> make_modulator(const waveform& waveform, bool audio) const override
    {
        return audio ? std::make_unique<pulse_shaper>(waveform, false)
                     : std::make_unique<fsk_modulator>(waveform);
    }

    front_end::settings front_end_for(const waveform& waveform, bool audio) const override
    {
        if (audio) {
            return audio_front_end(waveform.samples_per_symbol(), waveform);
        }
        front_end::settings settings = searching_front_end(waveform, false, carrier_sign::centroid);
        settings.filter = channel_filter::rounded(channel_bandwidth, channel_rolloff,
                                                  filtered_samples_per_symbol);
        if (waveform.symbol_rate() <= fastest_for_trellis) {
            settings.wide_filter =
                channel_filter::rounded(wide_bandwidth, channel_rolloff, wide_samples_per_symbol);
        }
        return settings;
    }

    std::unique_ptr<detector>
    make_detector(const waveform& waveform, bool audio, const baseband_format& input) const override
    {
        if (audio && hum_canceller::suits(input.samples_per_symbol * waveform.symbol_rate(),
                                          waveform.symbol_rate())) {
            return std::make_unique<humming_audio_detector>(waveform, input);
        }
        if (audio) {
            return std::make_unique<audio_detector>(waveform, input);
        }
        return std::make_unique<discriminator_detector>(waveform, input);
    }
};

} // namespace

const modulation& fsk()
{
    static const binary_fsk instance;
    return instance;
}

} // namespace gr::convcode::modem
