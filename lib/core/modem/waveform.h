// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/convcode/link.h>

#include <string_view>

namespace gr::convcode::modem {

class modulation;

/// What the modem needs to know of a link, at one sample rate.
class waveform
{
public:
    /// Throws std::invalid_argument, naming the cause, if there is no such waveform.
    waveform(const link_description& link, double sample_rate);
    /// The same for a modem alone, of which only the code's rate is known.
    waveform(const link_description& link, double sample_rate, double code_rate);

    const modem::modulation& modulation() const { return *d_modulation; }
    double sample_rate() const { return d_sample_rate; }
    double symbol_rate() const { return d_symbol_rate; }
    double rolloff() const { return d_rolloff; }
    /// In symbol rates; 0 without one.
    double subcarrier() const { return d_subcarrier; }
    /// Of what is sent; 0 stands for the modulation's usual one.
    double modulation_index() const { return d_modulation_index; }
    double samples_per_symbol() const { return d_sample_rate / d_symbol_rate; }
    int bits_per_symbol() const;
    /// The lowest Es/N0 of a code bit at which the code gives frames, as a ratio.
    double lowest_snr() const;
    /// How many times longer than for rate 1/2 the trackers must average at that level: 1, 4 or 16.
    int averaging() const;
    /// The fastest Doppler sweep that is looked for, in symbol rates per symbol.
    double max_drift() const;

    /// Throws std::invalid_argument if there are fewer samples per symbol than `least`.
    void require_samples_per_symbol(double least, std::string_view what) const;
    /// Throws std::invalid_argument if there are more samples a symbol than `limit`.
    void limit_samples_per_symbol(double limit, std::string_view what) const;

private:
    const modem::modulation* d_modulation;
    double d_sample_rate;
    double d_symbol_rate;
    double d_rolloff;
    double d_subcarrier;
    double d_modulation_index;
    double d_code_rate;
};

} // namespace gr::convcode::modem
