// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <string_view>

namespace gr::convcode::modem {

enum class modulation { bpsk, qpsk, nrz };

/// What both ends of a link agree on.
class waveform
{
public:
    /// Throws std::invalid_argument, naming the cause, if there is no such waveform.
    waveform(std::string_view modulation, double sample_rate, double symbol_rate, double rolloff);

    modem::modulation modulation() const { return d_modulation; }
    double sample_rate() const { return d_sample_rate; }
    double symbol_rate() const { return d_symbol_rate; }
    double rolloff() const { return d_rolloff; }
    double samples_per_symbol() const { return d_sample_rate / d_symbol_rate; }
    int bits_per_symbol() const { return d_modulation == modulation::qpsk ? 2 : 1; }

    /// Throws std::invalid_argument if there are more samples a symbol than `limit`.
    void limit_samples_per_symbol(double limit, std::string_view what) const;

private:
    modem::modulation d_modulation;
    double d_sample_rate;
    double d_symbol_rate;
    double d_rolloff;
};

} // namespace gr::convcode::modem
