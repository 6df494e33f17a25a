// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/modem/carrier_recovery.h"
#include "core/modem/leveller.h"
#include "core/modem/symbol_clock.h"
#include "core/modem/tuner.h"
#include "core/modem/waveform.h"

#include <limits>
#include <optional>

namespace gr::convcode::modem {

/// What a receiver has found. The measures are those of the last symbols that were locked.
struct reception {
    bool locked = false;
    bool carrier_found = false;  ///< locked at any time
    double frequency_offset = 0; ///< in hertz
    double symbol_rate = 0;
    double esn0_db = std::numeric_limits<double>::quiet_NaN();
};

/// Samples in, soft symbols out: tuner, symbol clock, carrier recovery and leveller in a row.
///
/// No stage has a feedback loop. Each looks some way ahead, so the first symbol of a signal is
/// demodulated as well as any other.
class receiver
{
public:
    /// Throws std::invalid_argument if real input has too many samples a symbol to search.
    receiver(const waveform& waveform, bool real_input);

    /// Takes `count` samples: (I, Q) pairs, or single floats if the input is real.
    void push(const float* samples, index count);
    /// Ends the stream, which makes all remaining symbols available.
    void finish();

    index available() const;
    /// Where the centres of the available symbols are in the input, in samples.
    double position(index symbol) const;
    /// How many of the available symbols lie before a position.
    index symbols_before(double position) const;
    /// Writes `count` symbols, at most available(): (I, Q) pairs for QPSK, else single floats.
    void pop(float* soft, index count);

    const reception& status() const { return d_status; }

private:
    tuner& first_tuner() { return d_fsk_tuner ? *d_fsk_tuner : d_tuner; }
    void discriminate();
    void demodulate();
    void update_status(index first_symbol);

    waveform d_waveform;
    bool d_real_input;
    std::optional<tuner> d_fsk_tuner; ///< filters FSK before the discriminator
    tuner d_tuner;
    double d_input_step; ///< input samples for each baseband sample
    symbol_clock d_clock;
    std::optional<carrier_recovery> d_carrier;
    leveller d_leveller;
    symbol_stream d_symbols;
    index d_samples = 0;
    index d_discriminated = 0;
    index d_popped = 0;
    index d_last_symbol = std::numeric_limits<index>::max(); ///< one past it, once known
    std::vector<symbol_notes> d_recent_notes; ///< of the last groups that were locked
    reception d_status;
};

} // namespace gr::convcode::modem
