// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/modem/acquire/discriminator.h"

namespace gr::convcode::modem {

/// Levels the two tones of AFSK, which emphasis in either radio leaves up to 6 dB an octave apart.
///
/// It tries several slopes on each frame, and keeps the one under which the envelope is steadiest.
class twist_corrector
{
public:
    /// `subcarrier` is the bin in the middle of the tones.
    twist_corrector(index spectrum_size, index subcarrier);

    void learn(split spectrum, discriminator& discriminate);
    /// The spectrum under the best slope so far. It is valid until the next call.
    split corrected(split spectrum) { return sloped(spectrum, d_chosen); }

private:
    static constexpr std::size_t slopes = 5;

    split sloped(split spectrum, std::size_t slope);

    index d_subcarrier;
    std::array<std::vector<float>, slopes> d_gains;
    std::array<float, slopes> d_kurtoses{}; ///< running means, over the frames that had a signal
    std::size_t d_chosen = slopes / 2;
    split_array d_spectrum;
};

} // namespace gr::convcode::modem
