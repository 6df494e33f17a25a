// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/modem/acquire/channel_filter.h"
#include "core/modem/symbol_stream.h"
#include "core/modem/waveform.h"

#include <optional>

namespace gr::convcode::modem {

/// Finds out whether the pulses are rectangular, and if so takes the symbols from a filter that
/// matches them. A root-raised-cosine filter would lose 0.7 dB.
///
/// It subtracts from each wide value the part that the usual value explains. For rounded pulses
/// only noise is left. For rectangular ones, what is left still follows the symbols.
class pulse_chooser
{
public:
    /// The filter for rectangular pulses; empty where the input has no room for them.
    static std::optional<channel_filter::settings> filter_for(const waveform& waveform);

    /// `rails` is 2 if Q carries data too.
    pulse_chooser(const waveform& waveform, int rails);

    /// Works in place on whole groups of the first `end` symbols, whose carrier has been removed.
    void run(symbol_stream& symbols, index end);
    /// How many symbols are done.
    index end() const { return d_end; }

private:
    /// Over one group.
    struct products {
        double usual = 0;
        double mixed = 0;
        double wide = 0;
    };

    bool is_rectangular(index centre) const;

    int d_rails;
    index d_reach;          ///< groups to each side that have a say
    double d_overlap = 0;   ///< the correlation of the two filters
    double d_wide_gain = 0; ///< of the wide one, for noise
    double d_threshold = 0;
    history<products> d_sums;
    index d_end = 0;
};

} // namespace gr::convcode::modem
