// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/convcode/frame_format.h>

#include <optional>
#include <string>

namespace gr::convcode {

/// All that both ends of a link must agree on. The defaults are those of CCSDS.
struct link_description {
    std::string modulation = "bpsk";
    double symbol_rate = 9600; ///< channel symbols per second
    double rolloff = 0.35;
    /// The convolutional code, as a stream. Empty on an uncoded link.
    std::optional<scheme> inner = scheme(code::parse("ccsds"), {}, termination::stream);
    frame_format frames;
    /// The first code bit of a QPSK symbol is sent on Q. A receiver finds that by itself.
    bool swap_iq = false;
    double subcarrier = 0; ///< in hertz; only for "pm-subcarrier"
    /// What a transmitter sends: radians for PM, and h for FSK. 0 stands for 1 rad and for 0.5.
    /// A receiver finds it by itself.
    double modulation_index = 0;

    /// Information bits for each channel symbol: the code, its puncturing and the parity are
    /// charged. Throws std::invalid_argument, listing the modulations, if there is no such one.
    double bits_per_symbol() const;
};

/// What the floats at one end of a link are.
enum class signal_kind {
    iq,      ///< pairs of I and Q
    audio,   ///< PSK on a carrier; for FSK, the audio of an FM radio
    symbols, ///< soft symbols, positive for 1; for QPSK, I and Q in turn
};

} // namespace gr::convcode
