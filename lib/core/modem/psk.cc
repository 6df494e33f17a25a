// SPDX-License-Identifier: GPL-3.0-or-later
// BPSK and QPSK with root-raised-cosine pulses.
#include "core/modem/carrier_recovery.h"
#include "core/modem/modulation.h"
#include "core/modem/pulse_shaper.h"
#include "core/modem/symbol_agc.h"
#include "core/modem/timing_recovery.h"

namespace gr::convcode::modem {
namespace {

/// Audio is searched at its full rate, so this bounds the memory: about 100 MB.
constexpr double max_audio_samples_per_symbol = 2048;
/// With this many samples per symbol, the error of cubic interpolation is 30 dB down.
constexpr double least_to_interpolate = 2.55;

class psk_detector final : public detector
{
public:
    psk_detector(const waveform& waveform, const baseband_format& input)
        : d_timing(input.samples_per_symbol, timing_recovery::line::power, waveform.averaging()),
          d_carrier(1 << waveform.bits_per_symbol(), waveform.averaging()),
          d_agc({ waveform.bits_per_symbol(), false })
    {
    }

    void run(baseband& input, symbol_stream& symbols) override
    {
        d_timing.run(input.samples(), symbols);
        d_carrier.run(input, symbols);
        d_agc.run(symbols, d_carrier.end());
    }

    index end() const override { return d_agc.end(); }
    double esn0_db() const override { return d_agc.esn0_db(); }

private:
    timing_recovery d_timing;
    carrier_recovery d_carrier;
    symbol_agc d_agc;
};

class psk final : public modulation
{
public:
    explicit psk(int bits) : d_bits(bits) {}

    int bits_per_symbol() const override { return d_bits; }
    std::vector<symbol_transform> ambiguities() const override
    {
        return phase_ambiguities(d_bits == 2);
    }

    std::unique_ptr<modulator> make_modulator(const waveform& waveform,
                                              bool /*audio*/) const override
    {
        return std::make_unique<pulse_shaper>(waveform, true);
    }

    front_end::settings front_end_for(const waveform& waveform, bool audio) const override
    {
        if (audio) {
            waveform.limit_samples_per_symbol(max_audio_samples_per_symbol, "real input");
        }
        front_end::settings settings;
        settings.samples_per_symbol = waveform.samples_per_symbol();
        settings.real = audio;
        settings.search =
            d_bits == 1 ? carrier_search::method::squared_line : carrier_search::method::power;
        settings.rolloff = waveform.rolloff();
        // The power is (1 + rolloff) symbol rates wide, and must not alias onto its own line.
        settings.least_samples_per_symbol =
            std::max(2.05 + waveform.rolloff(), least_to_interpolate);
        return settings;
    }

    std::unique_ptr<detector> make_detector(const waveform& waveform,
                                            bool /*audio*/,
                                            const baseband_format& input) const override
    {
        return std::make_unique<psk_detector>(waveform, input);
    }

private:
    int d_bits;
};

} // namespace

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
