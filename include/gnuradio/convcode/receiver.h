// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/convcode/demodulator_status.h>
#include <gnuradio/convcode/frame.h>
#include <gnuradio/convcode/link.h>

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
};

/// How far each stage has got.
struct receiver_status {
    demodulator_status demodulator;
    deframer_status deframer;
};

/// A whole receiver, which needs no scheduler: push samples, and take frames.
///
/// One thread calls push(), finish() and restart(). Any thread may call the rest.
class receiver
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
    /// Drops all that is held, and begins a new stream.
    void restart();

    /// The frames since the last call, in order.
    std::vector<received_frame> take_frames();
    std::vector<float> take_symbols();
    receiver_status status() const;
    /// Where in IQ the signal is, in hertz from the centre; with 0 it is sought everywhere.
    /// Throws std::invalid_argument for other input, or beyond half the sample rate.
    void set_frequency_offset(double hertz);

private:
    class chain;

    std::unique_ptr<chain> d_chain;
};

} // namespace gr::convcode
