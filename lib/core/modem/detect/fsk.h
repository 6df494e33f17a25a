// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/modem/modulation.h"

namespace gr::convcode::modem {

/// Binary FSK: as IQ, as the NRZ audio of an FM radio, or as two tones in the audio of an SSB
/// radio.
class binary_fsk : public modulation
{
public:
    int bits_per_symbol() const override { return 1; }
    std::vector<symbol_transform> ambiguities() const override { return phase_ambiguities(false); }
    bool is_fm() const override { return true; }
    double least_samples_per_symbol(const link_description& /*link*/) const override { return 2; }

    void check(const link_description& link) const override;
    std::unique_ptr<modulator> make_modulator(const waveform& waveform, bool audio) const override;
    front_end::settings front_end_for(const waveform& waveform, bool audio) const override;
    std::unique_ptr<detector> make_detector(const waveform& waveform,
                                            bool audio,
                                            const baseband_format& input) const override;

protected:
    /// The distance between the tones that are sent, in symbol rates.
    static double index_of(const waveform& waveform);
    /// An NRZ value of a pulse_shaper, kept between the two tones.
    static float limited(float value);
};

} // namespace gr::convcode::modem
