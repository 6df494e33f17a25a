// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/modem/detect/psk.h"

#include "core/modem/pulse_shaper.h"

namespace gr::convcode::modem {
namespace {

/// With this many samples per symbol, the error of cubic interpolation is 30 dB down.
constexpr double least_to_interpolate = 2.55;

} // namespace

int carrier_averaging(const waveform& waveform)
{
    return waveform.averaging() *
           (waveform.bits_per_symbol() == 2 && waveform.averaging() > 1 ? 4 : 1);
}

psk_detector::psk_detector(const waveform& waveform, const baseband_format& input)
    : d_timing({ input.samples_per_symbol, waveform.averaging(), input.wide_frame_samples > 0 },
               clock_line::law::power),
      d_carrier(
          { 1 << waveform.bits_per_symbol(), carrier_averaging(waveform), waveform.max_drift() }),
      d_pulses(waveform, waveform.bits_per_symbol()),
      d_agc(waveform.bits_per_symbol())
{
}

void psk_detector::run(baseband& input, symbol_stream& symbols)
{
    sample(input, symbols);
    refine(input, symbols);
}

void psk_detector::refine(const baseband& input, symbol_stream& symbols)
{
    d_carrier.run(input, symbols);
    d_pulses.run(symbols, d_carrier.end());
    d_agc.run(symbols, d_pulses.end());
}

std::vector<symbol_transform> psk::ambiguities() const { return phase_ambiguities(d_bits == 2); }

std::unique_ptr<modulator> psk::make_modulator(const waveform& waveform, bool /*audio*/) const
{
    return std::make_unique<pulse_shaper>(waveform, true);
}

front_end::settings psk::front_end_for(const waveform& waveform, bool audio) const
{
    front_end::settings settings = searching_front_end(
        waveform, audio, d_bits == 1 ? carrier_sign::squared_line : carrier_sign::power);
    settings.cancels_tones = true;
    // The power is (1 + rolloff) symbol rates wide, and must not alias onto its own line.
    settings.filter = channel_filter::rounded(
        1, waveform.rolloff(), std::max(2.05 + waveform.rolloff(), least_to_interpolate));
    settings.wide_filter = pulse_chooser::filter_for(waveform);
    return settings;
}

std::unique_ptr<detector>
psk::make_detector(const waveform& waveform, bool /*audio*/, const baseband_format& input) const
{
    return std::make_unique<psk_detector>(waveform, input);
}

const modulation& bpsk()
{
    static const psk instance(1);
    return instance;
}

const modulation& qpsk()
{
    static const psk instance(2);
    return instance;
}

} // namespace gr::convcode::modem
