// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/ridge_finder.h"
#include "core/modem/acquire/carrier_scorer.h"

#include <array>

namespace gr::convcode::modem {

/// Follows a signal through the spectra of a stream, to a few hundredths of the symbol rate.
///
/// With real input it looks everywhere. With complex input it looks around zero and around the
/// place where the signal was last seen, unless it is steered. A strong IQ signal that stays in one
/// place is looked for only now and then, while its power stays the same.
class carrier_search
{
public:
    /// Frames that are searched together.
    static constexpr index stride = 4;
    /// How many frames after the decided one were seen.
    static constexpr index lag = 6;

    using spectra = std::array<split, stride>;
    struct carrier {
        index bin = 0;
        bool is_seen = false; ///< if not, the bin is that of the nearest signal
    };
    using carriers = std::array<carrier, stride>;

    explicit carrier_search(const carrier_scorer::settings& settings);

    /// From the next spectra on, it looks only within half the symbol rate of this bin.
    void steer(std::optional<index> bin);

    /// Takes the next spectra, and returns the carriers in those `lag` frames earlier.
    carriers push(const spectra& frames);

private:
    /// The power just below and just above a carrier.
    using sidebands = std::array<float, 2>;

    index in_bins(double symbol_rates) const;
    carriers search(const spectra& frames);
    sidebands measure_sidebands(const spectra& frames);
    bool may_hold(const spectra& frames);
    void note_calm(const spectra& frames, const carriers& found);
    void score(split spectrum);
    carrier decide();

    carrier_scorer::settings d_settings;
    carrier_scorer d_scorer;
    ridge_finder d_ridge;
    std::optional<index> d_steered;
    index d_carrier;
    index d_strong_slot = ridge_finder::none; ///< where the newest frame had a clear signal
    bool d_is_strong_at_mean = false;
    double d_mean_carrier = 0;
    index d_calm_searches = 0; ///< in a row that found a strong signal near the mean
    index d_held = 0;          ///< strides since the last search
    sidebands d_sidebands{};   ///< at that search
    split_array d_sideband_bins;
    std::vector<float> d_scores;
    std::vector<float> d_newest_scores;
};

} // namespace gr::convcode::modem
