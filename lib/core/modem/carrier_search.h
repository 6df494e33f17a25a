// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/fft.h"
#include "core/dsp/ridge_finder.h"
#include "core/modem/baseband.h"

#include <array>
#include <vector>

namespace gr::convcode::modem {

/// Finds where a signal is in each spectrum of a stream, to a few hundredths of the symbol rate.
///
/// The spectrum is cut into bands. With real input all are searched; with complex input the one
/// around zero, and those around the place where the signal was last seen. A strong IQ signal that
/// stays in one place is looked for only now and then, while its power stays the same.
class carrier_search
{
public:
    /// Frames that are searched together.
    static constexpr index stride = 4;
    /// How many frames after the decided one were seen.
    static constexpr index lag = 6;

    using spectra = std::array<split, stride>;
    using carriers = std::array<index, stride>;

    enum class method {
        squared_line, ///< BPSK: its square has a line at twice the carrier. Noise of any colour has
                      ///< none.
        power,        ///< any signal: a hump one symbol rate wide
    };

    /// `band_size` is an FFT size that spans at least three symbol rates of the spectrum.
    carrier_search(method method,
                   bool real,
                   index spectrum_size,
                   double bins_per_symbol_rate,
                   index band_size);

    /// Takes the next spectra, and returns the carrier's bins in those `lag` frames earlier.
    carriers push(const spectra& frames);

private:
    struct band_state {
        float level = 0;     ///< the mean power of its square
        float clearness = 0; ///< the running mean of its best score
    };

    /// The power just below and just above a carrier.
    using sidebands = std::array<float, 2>;

    carriers search(const spectra& frames);
    sidebands measure_sidebands(const spectra& frames);
    bool may_hold(const spectra& frames);
    void note_calm(const spectra& frames, const carriers& found);
    index bin_of_slot(index slot) const;
    bool is_searched(index band) const;
    void score(split spectrum);
    index decide();
    split without_tones(split spectrum);
    void gather_band(split spectrum, index band);
    float square_band(float* scores);
    float weigh_band(float* scores);
    void score_squared_lines(split spectrum);
    void discount_images();
    void score_power(split spectrum);

    method d_method;
    bool d_real;
    index d_spectrum_size;
    double d_bins_per_symbol_rate;
    index d_slots_per_band; ///< a slot is a few bins, and has one score
    index d_half_width;     ///< bins from the centre of a band to the far edge of any signal in it
    index d_bands;
    index d_carrier;
    index d_strong_slot = ridge_finder::none; ///< where the newest frame had a clear signal
    bool d_is_strong_at_mean = false;
    double d_mean_carrier = 0;
    index d_calm_searches = 0; ///< in a row that found a strong signal near the mean
    index d_held = 0;          ///< strides since the last search
    sidebands d_sidebands{};   ///< at that search
    fft d_fft;
    split_array d_cleaned;
    split_array d_band;
    split_array d_work;
    std::vector<float> d_power;
    std::vector<float> d_scores;
    std::vector<float> d_newest_scores;
    std::vector<band_state> d_band_states;
    ridge_finder d_ridge;
};

/// Copies `count` bins of a spectrum, from `first` on, which may be negative or past the end.
/// The bins that a real signal's spectrum only mirrors come out as zero.
void gather_bins(split spectrum, index size, bool real, index first, index count, split out);

} // namespace gr::convcode::modem
