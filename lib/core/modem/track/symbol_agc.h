// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/m2m4_estimator.h"
#include "core/modem/symbol_stream.h"

namespace gr::convcode::modem {

/// Automatic gain control, looking ahead: makes soft symbols of mean power 1, and measures Es/N0.
class symbol_agc
{
public:
    /// `rails` is 2 if Q carries data too.
    explicit symbol_agc(int rails);

    /// Levels whole groups of the first `end` symbols, in place.
    void run(symbol_stream& symbols, index end);
    /// How many symbols are done.
    index end() const { return d_next_group * group; }

    /// Over the last few thousand symbols that were locked. NaN if none was.
    double esn0_db() const;

private:
    void measure_group(split values);
    void level_group(symbol_stream& symbols);

    int d_rails;
    history<float> d_powers; ///< of each group; zero for silence
    index d_next_group = 0;
    m2m4_estimator d_snr;
};

} // namespace gr::convcode::modem
