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
    /// For a code of rate 1/2.
    waveform(std::string_view modulation, double sample_rate, double symbol_rate, double rolloff);

    const modem::modulation& modulation() const { return *d_modulation; }
    double sample_rate() const { return d_sample_rate; }
    double symbol_rate() const { return d_symbol_rate; }
    double rolloff() const { return d_rolloff; }
    double samples_per_symbol() const { return d_sample_rate / d_symbol_rate; }
    int bits_per_symbol() const;
    /// The lowest Es/N0 at which the code gives frames.
    double lowest_esn0_db() const;
    /// How many times longer than for rate 1/2 the trackers must average at that level: 1 or 4.
    int averaging() const;

    /// Throws std::invalid_argument if there are more samples a symbol than `limit`.
    void limit_samples_per_symbol(double limit, std::string_view what) const;

private:
    const modem::modulation* d_modulation;
    double d_sample_rate;
    double d_symbol_rate;
    double d_rolloff;
    double d_code_rate = 0.5;
};

} // namespace gr::convcode::modem
