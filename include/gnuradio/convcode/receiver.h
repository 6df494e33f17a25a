// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/convcode/api.h>
#include <gnuradio/convcode/demodulator_status.h>
#include <gnuradio/convcode/frame.h>
#include <gnuradio/convcode/link.h>

#include <complex>
#include <memory>

namespace gr::convcode {

struct receiver_options {
    signal_kind input = signal_kind::iq;
    double sample_rate = 48000; ///< not used for symbols
    frame_options frames;
    /// Runs the front end, the detector and the deframer side by side, the last two on threads of
    /// their own. The frames do not depend on it.
    bool threaded = false;
    /// The input cannot wait. The receiver is then threaded, and gives up rescuing frames while
    /// it is behind; deframer_status::shed counts those. Input that runs seconds ahead of the
    /// clock is a recording after all, and loses nothing.
    bool live = false;
    /// Keeps the soft symbols for take_symbols().
    bool keep_symbols = false;
    /// Of a live input: the seconds from a frame's last sample until it can be taken.
    double max_delay = 0.5;
    /// Of a live input: a frame waits for as long as an earlier one may still be rescued.
    bool in_order = true;
    /// Keeps a frame's worth of input, so that flush() loses nothing.
    bool resumes = false;
    /// Keeps what take_log() gives.
    bool keep_log = false;
};

/// How far each stage has got.
struct receiver_status {
    demodulator_status demodulator;
    deframer_status deframer;
    std::uint64_t samples = 0; ///< that were pushed, in all streams
};

/// What a receiver has seen beside its frames.
struct reception_log {
    /// Where a symbol was in the input. There is one for every 128 symbols that are demodulated.
    struct mark {
        double symbol; ///< its number in the stream
        double seconds;
        double carrier_hz; ///< NaN in the audio of an FM receiver
        bool shows_signal;
    };

    std::vector<float> symbols;              ///< soft; for QPSK, I and Q in turn
    std::vector<std::complex<float>> points; ///< one for each symbol, as a constellation shows it
    std::vector<mark> marks;
    std::vector<lost_frames> losses;
};

/// A whole receiver, which needs no scheduler: push samples, and take frames.
///
/// One thread calls push(), finish(), flush() and restart(). Any thread may call the rest.
class CONVCODE_API receiver
{
public:
    /// Throws std::invalid_argument, naming the cause.
    receiver(const link_description& link, const receiver_options& options);
    receiver(receiver&&) noexcept;
    receiver& operator=(receiver&&) noexcept;
    ~receiver();

    /// Takes `count` floats of any scale: for IQ, two for each sample. Long pieces are quickest.
    void push(const float* values, std::size_t count);
    /// Decodes all that is held. The next sample begins a new stream.
    void finish();
    /// Decodes all that is held, but the stream may go on. Without `resumes`, a frame that has
    /// only begun is lost.
    void flush();
    /// Drops all that is held, and begins a new stream.
    void restart();

    /// The frames since the last call. They are in order, unless a live input lacks `in_order`.
    std::vector<received_frame> take_frames();
    std::vector<float> take_symbols();
    /// Symbols for a display, since the last call. Those of a live input are under a second
    /// old, but are pieced together, so they may not decode. The first call turns them on.
    std::vector<std::complex<float>> take_constellation();
    /// All since the last call. It needs `keep_log`.
    reception_log take_log();
    receiver_status status() const;
    /// Where in IQ the signal is, in hertz from the centre; with 0 it is sought everywhere.
    /// Throws std::invalid_argument for other input, or beyond half the sample rate.
    void set_frequency_offset(double hertz);
    /// Says when a sample of this stream was taken: UTC, in seconds since 1970. It holds up to the
    /// next sample that has a time. A live input that has none is timed by the system's clock.
    void set_time(std::uint64_t sample, double time);

private:
    class chain;

    std::unique_ptr<chain> d_chain;
};

} // namespace gr::convcode
