// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/split.h"

namespace gr::convcode::modem {

using namespace dsp;

/// Where the front end was tuned during one frame, in cycles and cycles per baseband sample.
///
/// It is retuned in steps, which a phase tracker must not see. Undoing `phase` and `frequency`
/// leaves the signal as if it had been mixed down by the steady `reference`.
struct tuning {
    double reference = 0;
    double frequency = 0;    ///< from the reference
    double phase = 0;        ///< at the frame's first sample
    double shift = 0;        ///< by which the input was mixed down before the front end saw it
    bool is_seen = false;    ///< the search saw a signal in this frame
    bool is_clipped = false; ///< the input is, or has been
    bool is_strong = false;  ///< see fsk_band
    double bandwidth = 0;    ///< before a discriminator, in symbol rates; 0 if there was none
};

struct baseband_format {
    double samples_per_symbol;
    /// Input samples for each baseband sample. Both streams start at the same instant.
    double input_step;
    index frame_samples;
    /// The same for the output of the wide filter; 0 without one.
    index wide_frame_samples = 0;
};

/// Whole frames of baseband on their way from the front end, perhaps to another thread.
struct baseband_frames {
    split_history samples;
    split_history wide;
    std::vector<tuning> tunings; ///< one for each frame

    void clear()
    {
        samples.restart();
        wide.restart();
        tunings.clear();
    }
};

/// The filtered signal, as a detector reads it.
class baseband
{
public:
    explicit baseband(const baseband_format& format)
        : d_format(format), d_samples(look_back), d_wide(look_back)
    {
    }

    const baseband_format& format() const { return d_format; }
    split_history& samples() { return d_samples; }
    split_history& wide() { return d_wide; }
    /// Wide samples for each of the others; 0 without any.
    double wide_ratio() const
    {
        return static_cast<double>(d_format.wide_frame_samples) /
               static_cast<double>(d_format.frame_samples);
    }

    /// Appends `count` of the frames, from `first` on.
    void append(baseband_frames& frames, index first, index count)
    {
        const index size = count * d_format.frame_samples;
        copy(frames.samples.at(first * d_format.frame_samples), size, d_samples.extend(size));
        const index wide_size = count * d_format.wide_frame_samples;
        copy(frames.wide.at(first * d_format.wide_frame_samples), wide_size,
             d_wide.extend(wide_size));
        d_tunings.append(frames.tunings.data() + first, count);
    }

    /// The tuning at a place, with `phase` advanced to that place. A stream that a detector makes
    /// for itself has none.
    tuning tuning_at(double place) const
    {
        if (d_tunings.end() == 0) {
            return {};
        }
        const index frame = frame_of(place);
        tuning result = d_tunings[frame];
        result.phase +=
            result.frequency * (place - static_cast<double>(frame * d_format.frame_samples));
        return result;
    }
    void forget_tunings_before(double place) { d_tunings.forget_before(frame_of(place) - 1); }

private:
    /// How far a detector may read before the start of the stream.
    static constexpr index look_back = 64;

    index frame_of(double place) const
    {
        return static_cast<index>(std::max(place, 0.0) /
                                  static_cast<double>(d_format.frame_samples));
    }

    baseband_format d_format;
    split_history d_samples;
    split_history d_wide;
    history<tuning> d_tunings;
};

} // namespace gr::convcode::modem
