// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/two_levels.h"

#include <array>
#include <optional>
#include <vector>

namespace gr::convcode::modem {

using namespace dsp;

/// Learns a radio's audio path from the NRZ signal in it, and undoes it.
///
/// De-emphasis is a low-pass filter of one pole, which adding the signal's slope undoes. A coupling
/// capacitor is a high-pass filter of one pole, which adding its integral undoes. So the output is
/// a weighted sum of those three *terms*. The weights are fitted by least squares to the signs of
/// the sum itself, which needs no symbol timing. New weights are taken only if they also open the
/// eye on the next block. They then hold from some blocks earlier, for a burst's first symbols.
class audio_equalizer
{
public:
    explicit audio_equalizer(double samples_per_symbol);

    /// Moves the real parts on, some 1500 symbols late.
    void run(split_history& input, split_history& output);

private:
    static constexpr int terms = 3;
    /// Of the signal, its slope in a symbol, and its integral over symbols.
    using weights = std::array<float, terms>;
    static constexpr weights flat{ 1, 0, 0 };

    void add_terms(const float* samples);
    float gain_needed_by(const weights& path) const;
    void learn(index block);
    two_levels combine(const weights& path, index block);
    float eye_of(const weights& path, index block);
    std::optional<weights> propose(index block, float eye);
    void prune(weights& path, index block);
    void pass_block(const float* samples, float* out);

    float d_samples_per_symbol;
    index d_block_size;
    std::array<history<float>, terms> d_terms; ///< at every other sample
    std::vector<float> d_sum;
    float d_integral = 0;
    float d_restored = 0; ///< the integral's part in the output
    weights d_learnt = flat;
    weights d_applied = flat;
    std::optional<weights> d_proposed;
    index d_learnt_blocks = 0;
    index d_passed_blocks = 0;
};

} // namespace gr::convcode::modem
