// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/framing/link_decoder.h"
#include "core/link/signal_search.h"
#include "core/link/symbol_timeline.h"
#include "core/link/worker.h"

#include <gnuradio/convcode/receiver.h>

#include <cmath>

namespace gr::convcode {

/// A link's frames and its input, measured in seconds.
struct link_timing {
    double sample_rate; ///< for an input of symbols, that of its values
    int sample_values;  ///< floats
    double symbol;
    double span;        ///< of the longest frame, with its interleaver
    double shortest;    ///< the same of the shortest
    double spacing;     ///< the least from the start of a frame to that of the next
    double lead;        ///< what the demodulator and the code should see before a frame
    double lag;         ///< the most by which a frame starts before the symbols that bring it out
    bool has_free_size; ///< frames then keep no steady interval

    double seconds_of(std::int64_t values) const
    {
        return static_cast<double>(values) / sample_values / sample_rate;
    }
    /// Whole pairs.
    std::int64_t values_of(double seconds) const
    {
        return std::llround(seconds * sample_rate * sample_values) / 2 * 2;
    }
};

using constellation = std::vector<std::complex<float>>;

/// One pass over a stream: the signal search, the demodulator and the deframer, joined.
class receive_chain
{
public:
    /// What came of a piece of symbols.
    struct result {
        std::vector<received_frame>& frames;
        const std::vector<float>& symbols;
        const constellation& points; ///< the same symbols, once plot() has been called
        const std::vector<modem::symbol_mark>& marks;
        const std::vector<lost_frames>& losses; ///< with keep_log
        double from;                            ///< where those lie in the input, in seconds
        double until;
    };
    /// It is called on the deframer's thread.
    using listener = std::function<void(const result&)>;

    /// For `roams`, see modem::demodulator.
    receive_chain(const link_description& link,
                  const receiver_options& options,
                  bool roams,
                  listener listen);

    /// link_timing::lag, for any input.
    static double lag_of(const link_description& link);

    const link_timing& timing() const { return d_timing; }
    /// While `is_behind` says so of the pieces that wait, no frame is rescued.
    void shed_effort_when(const std::function<bool(std::size_t backlog)>& is_behind);

    void push(const float* values, std::size_t count);
    /// Decodes all that is held. Only restart() may follow.
    void finish();
    /// Drops all that is held. The next sample is at this place in the input.
    void restart(double seconds = 0);

    /// These three are for any thread.
    void plot() { d_plots = true; }
    void set_frequency_offset(double hertz);
    receiver_status status() const;
    /// For a chain without threads. The marks count from its restart.
    const symbol_timeline& timeline() const { return d_timeline; }

private:
    struct symbol_piece {
        std::vector<float> symbols;
        std::vector<modem::symbol_mark> marks;
        constellation points;
    };

    link_timing measure() const;
    bool is_threaded() const { return d_options.threaded || d_options.live; }
    signal_search::sink steering();
    void filter(const float* samples, dsp::index count);
    void detect(modem::baseband_frames& frames);
    void take_demodulated();
    void hand_symbols_on();
    void deframe(symbol_piece& piece);
    double seconds_at(dsp::index symbol) const;
    void report(std::vector<received_frame>& frames, const symbol_piece& piece);

    const link_description d_link;
    const receiver_options d_options;
    const bool d_roams;
    const listener d_listen;
    const int d_symbol_values;
    const std::optional<modem::waveform> d_waveform;
    std::optional<modem::demodulator> d_demodulator;
    std::optional<signal_search> d_search;
    const std::unique_ptr<link_decoder> d_deframer;
    const std::int64_t d_frame_span = d_deframer->span();
    const link_timing d_timing = measure();

    modem::baseband_frames d_baseband;
    std::uint64_t d_values = 0; ///< pushed
    symbol_piece d_piece;
    std::chrono::steady_clock::time_point d_piece_due;
    std::atomic<std::size_t> d_backlog{ 0 }; ///< pieces that the deframer has yet to finish
    symbol_timeline d_timeline{ 1 };
    double d_origin = 0;         ///< in seconds
    std::int64_t d_deframed = 0; ///< values

    mutable std::mutex d_mutex; ///< guards the status, and the making of the demodulator
    receiver_status d_status;
    std::atomic<bool> d_plots{ false };
    std::atomic<double> d_frequency_offset{ 0 };

    // Last, so that their threads end before anything that they use.
    std::optional<worker<symbol_piece>> d_deframing;
    std::optional<worker<modem::baseband_frames>> d_detecting;
};

} // namespace gr::convcode
