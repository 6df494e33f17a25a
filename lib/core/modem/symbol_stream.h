// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/modem/acquire/baseband.h"

namespace gr::convcode::modem {

/// What the demodulator knows of the signal at one symbol.
struct symbol_notes {
    bool locked = false;
    double carrier = 0;       ///< in cycles a baseband sample
    double clock = 0;         ///< symbols a baseband sample
    bool is_seen = false;     ///< in the spectrum; noted only for FM, whose lock shows late
    bool is_fm_audio = false; ///< so the carrier is not known
};

/// Symbols that share their notes.
constexpr index group = 128;

/// The symbols on their way through the demodulator, which each stage refines in place.
struct symbol_stream {
    split_history values;
    split_history wide_values;   ///< the same instants in the wide baseband, if they are wanted
    history<double> places;      ///< in the baseband
    history<symbol_notes> notes; ///< for the first symbol of each group

    void append_real(float value, double place)
    {
        const split out = values.extend(1);
        *out.re = value;
        *out.im = 0;
        places.append(place);
    }

    void forget_before(index symbol)
    {
        values.forget_before(symbol);
        wide_values.forget_before(symbol);
        places.forget_before(symbol);
        notes.forget_before(symbol / group);
    }
};

} // namespace gr::convcode::modem
