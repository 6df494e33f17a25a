// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/modem/fft.h"
#include "core/modem/ridge_finder.h"

#include <vector>

namespace gr::convcode::modem {

/// Measures the frequency of a drifting spectral line, frame by frame.
class line_follower
{
public:
    struct settings {
        index frame_size;
        double max_frequency; ///< in cycles a sample; 0.5 allows any
        index lag;            ///< how many later frames are seen before a frame is decided
        kernels::move_costs move_costs;
        float wanted_snr; ///< frames are pooled until their signal-to-noise ratios add up to this
    };

    explicit line_follower(const settings& settings);

    void push(split frame);

    /// In cycles a sample, `lag` frames back. Where there is no line, that of the nearest one.
    double frequency() const { return d_frequency; }
    /// Whether that frame is part of a line too strong to be chance.
    bool locked() const;

private:
    struct peak {
        double bin;
        double snr;
    };

    const float* spectrum(index offset) const;
    peak peak_at(index offset) const;
    bool continues(index offset, index next) const;
    double fit_line(index centre) const;

    settings d_settings;
    index d_bins;
    fft d_fft;
    std::vector<float> d_window;
    split_array d_windowed;
    split_array d_transformed;
    std::vector<std::vector<float>> d_spectra; ///< power over its mean, oldest first
    ridge_finder d_ridge;
    double d_frequency = 0;
    double d_evidence = 0;
};

} // namespace gr::convcode::modem
