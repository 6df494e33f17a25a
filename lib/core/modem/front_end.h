// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/conditioner.h"
#include "core/dsp/decimator.h"
#include "core/dsp/tone_excisor.h"
#include "core/modem/carrier_search.h"

#include <optional>

namespace gr::convcode::modem {

/// The demodulator's front end: cleans the samples, finds the signal, and filters it out as
/// baseband with 2.5 to 5 samples per symbol.
///
/// It filters by overlap-save fast convolution. The spectrum of each frame also serves the search,
/// and waits until the search has seen later ones; a shorter or longer inverse FFT changes the
/// rate.
class front_end
{
public:
    struct settings {
        double samples_per_symbol = 0;
        bool real = false;
        /// Empty if the signal is at baseband already.
        std::optional<carrier_search::method> search;
        /// Of the filter at -3 dB, in symbol rates.
        double bandwidth = 1;
        double rolloff = 0;
        /// Of the baseband. With fewer, a line at the symbol rate and its second harmonic would
        /// alias onto each other.
        double least_samples_per_symbol = 3.2;
    };

    explicit front_end(const settings& settings);

    /// Room for `count` more samples, which the caller fills before run().
    split extend(index count);
    /// Appends the frames that are ready.
    void run(baseband_frames& output);
    /// Ends the stream.
    void finish();
    /// After finish(): follows the stream with a frame of silence, to push out what is held.
    void pad(baseband_frames& output);

    baseband_format format() const;

private:
    void run_frames(baseband_frames& output);
    split spectrum(index frame);
    void search_frames(index first, baseband_frames& output);
    void filter_frame(split spectrum, index carrier, baseband_frames& output);
    tuning next_tuning(index carrier) const;

    bool d_real;
    decimator d_decimator;
    conditioner d_conditioner;
    fft d_forward;
    double d_symbols_per_frame;
    fft d_inverse;
    double d_samples_per_symbol;
    std::optional<carrier_search> d_search;
    std::optional<tone_excisor> d_tone_excisor;
    std::vector<float> d_response;
    std::vector<split_array> d_spectra; ///< a ring of the frames that wait for the search
    split_array d_passband;
    split_array d_filtered;
    split_history d_samples;
    std::optional<tuning> d_tuning; ///< of the last frame
    index d_frames = 0;
    double d_mixer_phase = 0;
};

} // namespace gr::convcode::modem
