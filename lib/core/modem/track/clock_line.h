// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/phase_tracker.h"
#include "core/dsp/two_levels.h"
#include "core/modem/acquire/baseband.h"

#include <vector>

namespace gr::convcode::modem {

/// Makes a spectral line whose phase is that of the symbol clock, less its nominal course.
///
/// The envelope of a filtered signal has a line at the symbol rate (Oerder and Meyr, 1988), which
/// needs no carrier phase.
class clock_line
{
public:
    /// Sample i of the line is centred on baseband sample i * decimation.
    static constexpr index decimation = 32;

    /// In FM audio, noise is louder than the signal and comes in clicks, and the pulses have little
    /// skirt. There the magnitude has a line 2 to 10 dB clearer than the power.
    enum class law { power, magnitude };

    clock_line(double samples_per_symbol, law source);

    /// Appends to the tracker as much as the baseband allows.
    void run(baseband& input, phase_tracker& tracker);

    /// For the magnitude alone, it also keeps the line, and how often the NRZ signal changes its
    /// level in each cell of this many samples of the line.
    static constexpr index cell = 8;
    enum class activity : std::uint8_t { unknown, none, rare, frequent };
    bool is_nrz() const { return d_source == law::magnitude; }
    activity activity_of(index place) const { return d_activities[place]; }
    split samples_of(index place) { return d_kept.at(place * cell); }
    void forget_before(index place);

private:
    void rectify(const float* samples, float* envelope);

    double d_rate; ///< nominal symbols per sample
    law d_source;
    split_array d_taps; ///< a window times the nominal clock
    std::vector<float> d_envelope;
    float d_least_minority;
    level_follower d_levels;
    history<activity> d_activities{ 2 };
    split_history d_kept;
    index d_line_samples = 0;
};

} // namespace gr::convcode::modem
