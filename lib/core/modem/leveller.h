// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/modem/symbol_stream.h"
#include "core/modem/waveform.h"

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
    struct sums {
        float count = 0; ///< zero for silence
        float values = 0;
        float squares = 0;
    };

    void measure_group(split values);
    void level_group(symbol_stream& symbols);
    void measure_noise(const float* values);

    modulation d_modulation;
    tape<sums> d_sums;
    index d_next_group = 0;
    double d_weight = 0;
    double d_fourth_moment = 0;
};

} // namespace gr::convcode::modem
