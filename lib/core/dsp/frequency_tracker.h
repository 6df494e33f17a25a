// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/fft.h"
#include "core/dsp/ridge_finder.h"

#include <vector>

namespace gr::convcode::dsp {

/// Measures the frequency of a drifting spectral line, frame by frame.
class frequency_tracker
{
public:
    struct settings {
        index frame_size = 0;
        /// In cycles per sample; 0.5 allows any.
        double max_frequency = 0.5;
        /// How many later frames are seen before a frame is decided.
        index lag = 0;
        kernels::move_costs move_costs{};
        /// From here on, frames of this length are enough to follow the line.
        float clear_snr = 0;
        /// Frames are pooled until their signal-to-noise ratios add up to this.
        float wanted_snr = 0;
    };

    struct estimate {
        double frequency = 0; ///< in cycles a sample; where there is no line, that of the nearest
        double snr = 0;       ///< of the line in a frame; zero if there is none
        bool clear = false;
        bool locked = false; ///< whether the line is too strong to be chance
        bool steps = false;  ///< whether it jumped since the frame before
    };

    explicit frequency_tracker(const settings& settings);

    /// Forgets the line, and starts again with the frame that is centred on `sample`. Until it
    /// finds a line, it gives `frequency`.
    void restart(index sample, double frequency);

    /// Takes the frames that end by `end`. Frame t is centred on sample t * frame_size / 2.
    ///
    /// `drift`, in cycles a sample squared, is taken out of each frame so as not to smear the line.
    void run(split_history& samples, index end, double drift);
    /// The first sample that run() will read again.
    index first_needed() const { return (d_frames - 1) * d_hop; }

    /// The line is known at the samples before this.
    index end() const { return (d_estimates.end() - 1) * d_hop; }
    estimate at(index sample) const;
    double bin_width() const { return 1 / static_cast<double>(d_settings.frame_size); }
    void forget_before(index sample) { d_estimates.forget_before(sample / d_hop); }

private:
    struct peak {
        double bin;
        double snr;
    };

    split without_drift(split frame, double drift);
    void score_frame(split frame);
    void decide_frame();
    const float* spectrum(index offset) const;
    peak peak_at(index offset) const;
    bool continues(index offset, index next) const;
    peak fit_line(index centre) const;
    double log_likelihood_at(index offset) const;
    bool locked() const;

    settings d_settings;
    index d_hop;
    index d_bins;
    fft d_fft;
    std::vector<float> d_window;
    split_array d_windowed;
    split_array d_transformed;
    std::vector<std::vector<float>> d_spectra; ///< power over its mean, oldest first
    ridge_finder d_ridge;
    history<estimate> d_estimates;
    history<double> d_drifted; ///< the frequency that was taken out of each frame
    std::vector<float> d_cycles;
    index d_first_frame = 0;
    index d_frames = 0;
    double d_frequency = 0;
    double d_log_likelihood = 0; ///< gathered by the line up to the decided frame
};

} // namespace gr::convcode::dsp
