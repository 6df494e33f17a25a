// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/split.h"

#include <complex>
#include <optional>

namespace gr::convcode::dsp {

/// A noise blanker, a DC blocker and a coarse AGC: blanks NaN, infinities and pulses of noise,
/// removes the DC offset, and brings the level into a range whose powers fit a float.
///
/// All its measures are medians over blocks, so that one bad stretch does not harm the next.
class conditioner
{
public:
    /// What is done about a DC offset.
    enum class offset {
        followed,
        /// In FM audio each burst has an offset of its own, which is left to a later stage. Only
        /// that at the start is removed, since changing it within a burst would make a step.
        initial,
        kept, ///< it may be a residual carrier
    };

    conditioner(double samples_per_symbol, offset treatment);

    split_history& input() { return d_input; }
    void run(split_history& output);
    /// Ends the stream, and passes on all that is held.
    void finish(split_history& output);

private:
    struct measures {
        std::complex<float> mean;
        float level = 0;      ///< typical |re| + |im|; zero for silence
        float peak_level = 0; ///< the same in the loudest part of the block
        bool has_pulses = false;
    };

    index block_length(index block) const;
    void measure_block();
    std::complex<float> offset_around(index block) const;
    void pass_block(split_history& output);

    index d_block_size;
    offset d_treatment;
    split_history d_input;
    history<measures> d_measures;
    index d_next_block = 0;
    std::optional<std::complex<float>> d_offset;
    float d_gain = 1;
};

} // namespace gr::convcode::dsp
