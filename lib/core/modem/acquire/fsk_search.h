// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/modem/acquire/discriminator.h"

#include <optional>

namespace gr::convcode::modem {

/// Finds both tones of a clear FSK signal, however far apart: in IQ, or in the audio of an SSB
/// radio.
///
/// In each frame it takes the band that stands out of the spectrum, and discriminates it. FSK shows
/// as a steady envelope whose frequency has two levels. The middle of those is the carrier, also
/// where one symbol is far commoner than the other.
class fsk_search
{
public:
    /// How many frames after the decided one must have been seen.
    static constexpr index lag = 6;

    fsk_search(index spectrum_size, double symbols_per_frame, bool real);

    /// Takes the next frame. The signal must cover `near`, a bin. Without one it may be anywhere in
    /// real audio except at baseband.
    void push(split spectrum, std::optional<index> near, discriminator& discriminate);
    /// The band for the next frame in turn. Empty: no clear signal says where it is.
    std::optional<fsk_band> decide();

private:
    struct finding {
        enum { nothing, baseband, one_tone, two_tones } kind = nothing;
        double carrier = 0; ///< in symbol rates, as is the rest
        double shift = 0;   ///< between the tones
        double bandwidth = 0;
        bool is_balanced = false; ///< both tones are common, so the figures are good
        bool is_strong = false;
    };
    /// The slots from `first` to before `end`.
    struct span {
        index first = 0;
        index end = 0;
    };

    span occupied(span within, float threshold) const;
    finding find(split spectrum, std::optional<index> near, discriminator& discriminate);
    finding examine(const discriminator::output& output, double carrier, double width);
    void follow(const finding& found);
    index reach_of(const finding& found, index frames) const;

    index d_spectrum_size;
    double d_symbols_per_frame;
    bool d_real;
    index d_bins_per_slot;
    index d_slots;
    split_array d_bins;
    std::vector<float> d_power; ///< of each slot
    std::vector<float> d_values;
    history<finding> d_findings;
    bool d_has_found = false;
    finding d_last; ///< of the latest frame, even if it did not count
    index d_decided = 0;
    finding d_followed;
    index d_age = 0; ///< frames since that was seen
};

} // namespace gr::convcode::modem
