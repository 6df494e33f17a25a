// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/modem/tape.h"

#include <vector>

namespace gr::convcode::modem {

/// An unscaled FFT of a power-of-two size, 64 or more.
///
/// GNU Radio's FFT has FFTW time several plans and keep the fastest, so its rounding can differ
/// from run to run. This one always does the same sums, and takes split arrays.
class fft
{
public:
    explicit fft(index size);

    index size() const { return d_size; }

    /// `in` is left as it was, and must not overlap `out`.
    void forward(split in, split out);
    void inverse(split in, split out) { forward({ in.im, in.re }, { out.im, out.re }); }

private:
    index d_size;
    std::vector<split_array> d_twiddles; ///< one table for each radix-4 pass
    split_array d_scratch;
};

} // namespace gr::convcode::modem
