// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/fft.h"

#include <complex>
#include <functional>
#include <vector>

namespace gr::convcode::modem {

using namespace dsp;
using dsp::split; // not that of text.h

/// The part of each end of a frame that a filter's tails spoil: 12 symbols or more.
inline index guard_of(const fft& frame) { return frame.size() / 16; }
inline index hop_of(const fft& frame) { return frame.size() - 2 * guard_of(frame); }

/// The second half of overlap-save filtering: weighs a frame's spectrum and transforms it back.
/// A shorter or longer inverse FFT changes the rate.
class channel_filter
{
public:
    /// Frequencies are in symbol rates from the carrier.
    struct settings {
        std::function<double(double)> response;
        double half_width = 0;
        /// Of the output; 0 keeps the input's own samples.
        double least_samples_per_symbol = 0;
    };

    /// A root-raised-cosine filter whose -3 dB points are `bandwidth` apart.
    static settings rounded(double bandwidth, double rolloff, double least_samples_per_symbol);

    channel_filter(const settings& settings, index spectrum_size, double symbols_per_frame);

    /// The bins that it reads to each side of the carrier.
    index half() const { return static_cast<index>(d_response.size() / 2); }
    const fft& frame() const { return d_inverse; }

    /// The whole frame, times `factor`. It is valid until the next call.
    split filter(split carrier, std::complex<float> factor);
    /// Appends a hop of samples, each times `factor`.
    void run(split carrier, std::complex<float> factor, split_history& output);

private:
    fft d_inverse;
    std::vector<float> d_response;
    split_array d_passband;
    split_array d_filtered;
};

} // namespace gr::convcode::modem
