// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/clipping.h"
#include "core/dsp/mixer.h"
#include "core/modem/modulation.h"

#include <gnuradio/convcode/demodulator_status.h>

#include <atomic>
#include <complex>
#include <limits>

namespace gr::convcode::modem {

/// Where one symbol was in the input, and what was known of the signal there.
struct symbol_mark {
    index symbol;
    double sample;     ///< at its centre
    double carrier_hz; ///< NaN in the audio of an FM receiver
    bool shows_signal;
};

/// Samples in, soft symbols out: the front end, and then the modulation's detector.
///
/// No stage has a feedback loop that must pull in. Each looks some way ahead, so the first symbol
/// of a signal is demodulated as well as any other.
class demodulator
{
public:
    /// Throws std::invalid_argument for input that the modulation cannot take.
    ///
    /// It follows a carrier in IQ for some 5 symbol rates from where it was tuned, or for 40 if it
    /// `roams`, which takes more time and memory.
    demodulator(const waveform& waveform, bool audio, bool roams = false);

    /// Where in IQ the signal is, in hertz. Any thread may set it.
    void set_frequency_offset(double hertz);

    /// Says where the signal is in the IQ samples that follow, in hertz from that offset; or that
    /// this is not known. For the thread that filters.
    void steer(std::optional<double> hertz);

    /// Takes `count` samples: (I, Q) pairs, or single floats of audio.
    void push(const float* samples, index count);
    /// The two halves of push(). One thread may filter while another detects, and calls the rest.
    void filter(const float* samples, index count, baseband_frames& frames);
    void detect(baseband_frames& frames);
    /// Ends the stream, which makes all remaining symbols available. Neither half may be running.
    void finish();

    index popped() const { return d_popped; }
    index available() const;
    /// Where the centres of the available symbols are in the input, in samples.
    double position(index symbol) const;
    /// How many of the available symbols lie before a position.
    index symbols_before(double position) const;
    /// Appends the available symbols, with bits_per_symbol() floats for each.
    void pop(std::vector<float>& soft, index most = std::numeric_limits<index>::max());
    /// Appends the available symbols as points of a constellation.
    void plot(std::vector<std::complex<float>>& points);
    /// Appends a mark for the first of each group of available symbols.
    void mark(std::vector<symbol_mark>& marks) const;

    const demodulator_status& status() const { return d_status; }

private:
    void tell_front_end();
    void note_locks(index first_symbol);
    void update_status();

    waveform d_waveform;
    bool d_is_audio;
    std::atomic<double> d_frequency_offset{ 0 };
    double d_tuned = 0; ///< the offset that the mixer has, in cycles per sample
    double d_shift = 0; ///< what steering adds to that, in cycles per sample
    std::optional<double> d_steered;
    clip_detector d_clipping;
    mixer d_mixer;
    front_end d_front_end;
    index d_samples = 0;

    baseband_frames d_frames;
    baseband d_baseband;
    std::unique_ptr<detector> d_detector;
    double d_input_step; ///< input samples for each unit of the symbols' places
    symbol_stream d_symbols;
    index d_popped = 0;
    double d_last_position = std::numeric_limits<double>::infinity(); ///< once it is known
    history<symbol_notes> d_locked_notes;
    demodulator_status d_status;
};

} // namespace gr::convcode::modem
