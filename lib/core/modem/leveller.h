// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/modem/symbol_stream.h"
#include "core/modem/waveform.h"

#include <array>

namespace gr::convcode::modem {

/// Makes soft symbols of steady scale, and measures their signal-to-noise ratio.
class leveller
{
public:
    explicit leveller(modulation modulation);

    /// Levels whole groups of the first `end` symbols, in place.
    void run(symbol_stream& symbols, index end);
    /// How many symbols are done.
    index end() const { return d_next_group * symbol_stream::group; }

    /// Over the last few thousand symbols that were locked. NaN if none was.
    double esn0_db() const;

private:
    /// Of one group; zero for silence.
    struct moments {
        float mean = 0;  ///< only FM audio has one
        float power = 0; ///< about that mean
    };

    void measure_group(split values);
    void level_group(symbol_stream& symbols);
    float local_offset() const;
    void measure_noise(const float* values);

    modulation d_modulation;
    tape<moments> d_moments;
    index d_next_group = 0;
    std::array<float, 64> d_kurtoses{}; ///< a ring, for the latest locked groups
    index d_measured = 0;
};

} // namespace gr::convcode::modem
