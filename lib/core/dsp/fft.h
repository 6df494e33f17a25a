// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/split.h"

#include <cmath>
#include <vector>

namespace gr::convcode::dsp {

/// An unscaled FFT whose size is 64 or more, and a power of 4 times 1, 2 or 3.
///
/// GNU Radio's FFT has FFTW time several plans and keep the fastest, so its rounding can differ
/// from run to run. This one always does the same sums, and takes split arrays.
class fft
{
public:
    /// The smallest size from `least` on.
    static index size_from(double least)
    {
        index power = 64;
        while (3 * static_cast<double>(power) < least) {
            power *= 4;
        }
        return power * std::max(std::llround(std::ceil(least / static_cast<double>(power))), 1LL);
    }

    /// The same among the powers of two.
    static index power_of_two_from(double least)
    {
        return index{ 1 } << std::llround(std::ceil(std::log2(std::max(least, 64.0))));
    }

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

} // namespace gr::convcode::dsp
