// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/conditioner.h"
#include "core/dsp/decimator.h"
#include "core/dsp/tone_canceller.h"
#include "core/modem/acquire/baseband.h"
#include "core/modem/acquire/carrier_search.h"
#include "core/modem/acquire/fsk_search.h"
#include "core/modem/acquire/twist_corrector.h"

#include <deque>
#include <optional>

namespace gr::convcode::modem {

/// The demodulator's front end: cleans the samples, finds the signal, and filters it out as
/// baseband.
///
/// It filters by overlap-save fast convolution. The spectrum of each frame also serves the search,
/// and waits until the search has seen later ones.
class front_end
{
public:
    /// The output of FSK is that of a discriminator, so `filter` is for its audio. Real input with
    /// no subcarrier is such audio already, unless it turns out to hold two tones.
    struct fsk_settings {
        /// The middle of the tones of AFSK, whose low tone is the positive one. It is in symbol
        /// rates, as are the bandwidths.
        double subcarrier = 0;
        double least_bandwidth = fsk_band::narrow;
        double most_bandwidth = discriminator::widest;
    };

    struct settings {
        double samples_per_symbol = 0;
        bool real = false;
        /// Empty if the signal is at baseband already.
        std::optional<carrier_sign> search;
        bool cancels_tones = false;
        channel_filter::settings filter;
        /// A second output, for a detector that needs more of the spectrum.
        std::optional<channel_filter::settings> wide_filter;
        std::optional<fsk_settings> fsk;
        /// The input is decimated to this many samples per symbol, or up to twice as many. Audio in
        /// which a carrier is searched for is not.
        double span = 16;
        /// See waveform::averaging() and max_drift().
        int averaging = 1;
        double max_drift = 0;
    };

    explicit front_end(const settings& settings);

    index decimation() const { return d_decimator.factor(); }

    /// Says where the signal is in the samples from the next on, if that is known, and how far the
    /// caller has already mixed them down. Both are in cycles per input sample.
    void steer(std::optional<double> frequency, double shift);

    /// Says that the input is clipped, from this many samples on.
    void note_clipping(index samples);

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
    struct steering {
        index frame;
        std::optional<index> bin;
        double shift;
    };

    void run_frames(baseband_frames& output);
    split spectrum(index frame);
    void search_frames(index first, baseband_frames& output);
    void filter_frame(index frame, carrier_search::carrier found, baseband_frames& output);
    std::optional<fsk_band> choose_band(carrier_search::carrier& carrier);
    tuning next_tuning(index frame, index carrier);

    bool d_real;
    bool d_keeps_offset;
    decimator d_decimator;
    conditioner d_conditioner;
    fft d_forward;
    double d_symbols_per_frame;
    channel_filter d_filter;
    std::optional<channel_filter> d_wide_filter;
    std::optional<carrier_search> d_search;
    std::optional<fsk_settings> d_fsk;
    std::optional<fsk_search> d_fsk_search;
    std::optional<discriminator> d_discriminator;
    std::optional<twist_corrector> d_twist;
    carrier_search::carrier d_last_carrier;
    std::optional<tone_canceller> d_tone_canceller;
    index d_half; ///< bins that are read to each side of the carrier
    split_array d_bins;
    std::vector<split_array> d_spectra; ///< a ring of the frames that wait for the search
    split_history d_samples;
    std::deque<steering> d_steerings{ { 0, std::nullopt, 0 } };
    std::optional<tuning> d_tuning; ///< of the last frame
    index d_input_samples = 0;
    index d_frames = 0;
    std::optional<index> d_first_clipped; ///< frame
    double d_mixer_phase = 0;
};

} // namespace gr::convcode::modem
