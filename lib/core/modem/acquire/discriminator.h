// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/modem/acquire/channel_filter.h"

#include <map>

namespace gr::convcode::modem {

/// Where an FSK signal is in a spectrum.
struct fsk_band {
    /// The usual channel filter, which passes FSK of an index up to 1.
    static constexpr double narrow = 1.15;

    index carrier = 0;         ///< a bin
    double bandwidth = narrow; ///< in symbol rates
    bool is_strong = false;    ///< so the discriminator makes no clicks
};

/// A channel filter of any width and a quadrature discriminator, on one frame of the front end.
class discriminator
{
public:
    static constexpr double widest = 13;
    /// Its output has at least this many.
    static constexpr double least_samples_per_symbol = 3.2;

    /// The kurtosis of an envelope is 2 in noise, and these at 4.6 and 9.5 dB over it.
    static constexpr float steady_kurtosis = 1.45F;
    static constexpr float strong_kurtosis = 1.2F;
    static constexpr double symbols_per_cell = 32;

    struct cell {
        const float* frequency; ///< in symbol rates from the carrier; a symbol more can be read
        float energy;
        float kurtosis;
    };
    struct output {
        double samples_per_symbol;
        std::vector<cell> cells;
    };

    discriminator(index spectrum_size, double symbols_per_frame, bool real);

    /// The result is valid until the next call.
    output run(split spectrum, const fsk_band& band);
    /// Returns the zero-frequency bin of the audio. `half` bins to each side of it are valid.
    split audio_spectrum(split spectrum, const fsk_band& band, index half);

private:
    struct channel {
        channel_filter filter;
        fft forward;
        split_array turns;
        split_array values; ///< the frequency, and the power
    };

    channel& channel_for(double bandwidth);
    channel& discriminate(split spectrum, const fsk_band& band);

    index d_spectrum_size;
    double d_symbols_per_frame;
    bool d_real;
    std::map<index, channel> d_channels; ///< made when first needed
    split_array d_bins;
};

} // namespace gr::convcode::modem
