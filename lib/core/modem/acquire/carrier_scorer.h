// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/fft.h"

#include <optional>
#include <vector>

namespace gr::convcode::modem {

using namespace dsp;
using dsp::split; // not that of text.h

/// What shows where a signal is.
enum class carrier_sign {
    squared_line, ///< BPSK: its square has a line at twice the carrier. Noise of any colour has
                  ///< none.
    power,        ///< PSK: a lobe one symbol rate wide
    centroid,     ///< FSK: a wider lobe, whose edges may be lines
    line,         ///< a residual carrier
};

inline bool is_lobe(carrier_sign sign)
{
    return sign == carrier_sign::power || sign == carrier_sign::centroid;
}

/// Scores each place in one spectrum by the log-likelihood that a signal's carrier is there.
///
/// A *slot* is a few bins, and has one score. A *band* is the slots that are scored together.
class carrier_scorer
{
public:
    /// Noise alone seldom scores this.
    static constexpr float clear_score = 10;

    struct settings {
        carrier_sign sign;
        bool real;
        index spectrum_size;
        double bins_per_symbol_rate;
        double max_drift; ///< in symbol rates per symbol
    };

    /// The bins from `first` to `last`; negative ones are below zero.
    struct range {
        index first;
        index last;
    };

    explicit carrier_scorer(const settings& settings);

    index slots() const { return d_bands * d_slots_per_band; }
    /// The middle one.
    index bin_of(index slot) const { return first_bin(slot) + d_bins_per_slot / 2; }

    /// Scores the bands that reach into `ranges`; the other slots get zero.
    void score(split spectrum, const std::vector<range>& ranges, std::vector<float>& scores);

private:
    struct band_state {
        bool is_searched = false;
        float level = 0;     ///< the mean power of its square
        float clearness = 0; ///< the running mean of its best score
    };

    index in_slots(double symbol_rates) const;
    index first_bin(index slot) const;
    bool is_one_of_two(index tone) const;
    split without_tones(split spectrum);
    void gather_band(split spectrum, index band);
    float score_lines(index bins_per_slot, float smear_weight, float* scores) const;
    bool is_band_even();
    float square_band(bool is_windowed, float* scores);
    float weigh_band(float* scores);
    void score_squared_lines(split spectrum, float* scores);
    void discount_images(float* scores) const;
    void score_power(split spectrum, float* scores);
    void score_carriers(split spectrum, float* scores);
    void discount_sidebands(split spectrum, float* scores);

    settings d_settings;
    bool d_may_smear; ///< a line may sweep over several bins in a frame
    index d_bins_per_slot;
    index d_slots_per_band;
    index d_half_width; ///< bins from the centre of a band to the far edge of any signal in it
    index d_bands;
    fft d_fft;
    split_array d_cleaned;
    split_array d_band;
    split_array d_work;
    std::vector<float> d_parabola; ///< the weight of each slot in a centroid
    std::vector<float> d_power;
    std::vector<band_state> d_band_states;
};

/// Copies `count` bins of a spectrum, from `first` on, which may be negative or past the end.
/// The bins that a real signal's spectrum only mirrors come out as zero.
void gather_bins(split spectrum, index size, bool real, index first, index count, split out);

} // namespace gr::convcode::modem
