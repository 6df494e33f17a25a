// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/modem/carrier_search.h"
#include "core/modem/conditioner.h"
#include "core/modem/decimator.h"
#include "core/modem/tone_cutter.h"

#include <optional>

namespace gr::convcode::modem {

/// The receiver's front end: cleans the samples, finds the signal, and filters it out as baseband
/// with 3 to 6 samples a symbol.
///
/// It filters by fast convolution. The spectrum of each frame also serves the search, and waits
/// until the search has seen later ones; a shorter or longer inverse FFT changes the rate.
class tuner
{
public:
    struct settings {
        double samples_per_symbol;
        bool real;
        std::optional<carrier_search::evidence> search; ///< none: the signal is at baseband already
        double bandwidth;                               ///< of the filter at -3 dB, in symbol rates
        double rolloff;
    };

    /// Where the tuner stood during one frame, in cycles and cycles a baseband sample.
    ///
    /// The tuner moves in steps, which a phase tracker must not see. Undoing `phase` and
    /// `frequency` leaves the signal as if it had been mixed down by the steady `reference`.
    struct tuning {
        double reference = 0;
        double frequency = 0; ///< from the reference
        double phase = 0;     ///< at the frame's first sample
    };

    explicit tuner(const settings& settings);

    /// Room for `count` more samples, which the caller fills before run().
    split extend(index count);
    void run();
    /// Ends the stream.
    void finish();
    /// After finish(): follows the stream with a frame of silence, to push out what is held.
    void pad();

    split_tape& baseband() { return d_baseband; }
    double samples_per_symbol() const { return d_samples_per_symbol; }
    /// Input samples for each baseband sample. Both streams start at the same instant.
    double input_step() const;
    /// The tuning at a place in the baseband, with `phase` advanced to that place.
    tuning tuning_at(double place) const;
    void forget_tunings_before(double place);

private:
    void run_frames();
    split spectrum(index frame);
    void search_frames(index first);
    void filter_frame(split spectrum, index carrier);
    void record_tuning(index carrier);

    bool d_real;
    decimator d_decimator;
    conditioner d_conditioner;
    fft d_forward;
    double d_symbols_per_frame;
    fft d_inverse;
    double d_samples_per_symbol;
    std::optional<carrier_search> d_search;
    std::optional<tone_cutter> d_tone_cutter;
    std::vector<float> d_response;
    std::vector<split_array> d_spectra; ///< a ring of the frames that wait for the search
    split_array d_passband;
    split_array d_filtered;
    split_tape d_samples;
    split_tape d_baseband;
    tape<tuning> d_tunings;
    index d_frames = 0;
    double d_mixer_phase = 0;
};

/// How far the stages after the tuner may read before the start of its baseband.
constexpr index baseband_history = 64;

} // namespace gr::convcode::modem
