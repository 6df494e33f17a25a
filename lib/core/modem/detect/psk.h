// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/modem/modulation.h"
#include "core/modem/track/carrier_recovery.h"
#include "core/modem/track/pulse_chooser.h"
#include "core/modem/track/symbol_agc.h"
#include "core/modem/track/timing_recovery.h"

namespace gr::convcode::modem {

/// BPSK and QPSK with root-raised-cosine pulses, and the base of their variants.
class psk : public modulation
{
public:
    explicit psk(int bits) : d_bits(bits) {}

    int bits_per_symbol() const override { return d_bits; }
    std::vector<symbol_transform> ambiguities() const override;
    std::unique_ptr<modulator> make_modulator(const waveform& waveform, bool audio) const override;
    front_end::settings front_end_for(const waveform& waveform, bool audio) const override;
    std::unique_ptr<detector> make_detector(const waveform& waveform,
                                            bool audio,
                                            const baseband_format& input) const override;

private:
    int d_bits;
};

/// waveform::averaging(), for the line of the carrier. In a weak signal, that of QPSK's fourth
/// power fades twice as fast as that of BPSK's square.
int carrier_averaging(const waveform& waveform);

class psk_detector : public detector
{
public:
    psk_detector(const waveform& waveform, const baseband_format& input);

    void run(baseband& input, symbol_stream& symbols) override;
    index end() const override { return d_agc.end(); }
    double esn0_db() const override { return d_agc.esn0_db(); }

protected:
    /// The two halves of run().
    void sample(baseband& input, symbol_stream& symbols) { d_timing.run(input, symbols); }
    void refine(const baseband& input, symbol_stream& symbols);

private:
    timing_recovery d_timing;
    carrier_recovery d_carrier;
    pulse_chooser d_pulses;
    symbol_agc d_agc;
};

} // namespace gr::convcode::modem
