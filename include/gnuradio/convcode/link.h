// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/convcode/api.h>
#include <gnuradio/convcode/frame_format.h>
#include <gnuradio/convcode/turbo.h>

#include <optional>
#include <string>
#include <utility>

namespace gr::convcode {

/// How a link's frames lie in its symbols.
enum class framing {
    continuous, ///< marker and frame pass through an encoder that never restarts
    block,      ///< an uncoded marker, and then a block that is encoded by itself
    dvb,        ///< the interleaved packets of DVB-S
};

/// What block framing adds to a frame_format.
struct block_format {
    /// An uncoded word that follows the marker, and the size of frame that it announces.
    struct length {
        int frame_size;
        std::vector<std::uint8_t> word;
    };

    std::vector<length> lengths; ///< empty if all frames have one size
    int marker_bits = 0;         ///< of the marker's bytes, the bits that are sent; 0 for all
    bool tail = true;            ///< the encoder is brought back to state zero
    /// If not 0, the bit interleaver covers the marker too, and the code symbols start at this
    /// item.
    int spread_start = 0;
};

/// One stage of a link, as a link file spells it. docs/stages.md lists them.
struct stage_description {
    std::string name;
    /// Keys and values. An empty key stands for the stage's first parameter.
    std::vector<std::pair<std::string, std::string>> parameters{};
};

/// All that both ends of a link must agree on. The defaults are those of CCSDS.
struct CONVCODE_API link_description {
    std::string modulation = "bpsk";
    double symbol_rate = 9600; ///< channel symbols per second
    double rolloff = 0.35;
    /// The convolutional code, as a stream. Empty on an uncoded link.
    std::optional<scheme> inner = scheme(code::parse("ccsds"), {}, termination::stream);
    frame_format frames;
    /// The first code bit of a QPSK symbol is sent on Q. A receiver finds that by itself.
    bool swap_iq = false;
    double subcarrier = 0; ///< in hertz; for "pm-subcarrier", and the middle of "afsk"'s tones
    /// What a transmitter sends: radians for PM, and h for FSK. 0 stands for 1 rad and for 0.5.
    /// A receiver finds it by itself.
    double modulation_index = 0;

    convcode::framing framing = framing::continuous;
    block_format block{};
    /// Of the code bits: "block ROWSxCOLUMNS", "convolutional BRANCHESxSTEP", or "table" and the
    /// place of each bit. Empty: none.
    std::string bit_interleaver{};
    /// Unless the framing is by blocks, this is sent uncoded before every `interleaver_interval`
    /// interleaved bits.
    std::vector<std::uint8_t> interleaver_marker{};
    int interleaver_interval = 0;
    /// Of a self-synchronising scrambler. It comes before a continuous encoder, and after a
    /// block's.
    std::vector<int> self_sync_taps{};
    /// With 2, I and Q each have an encoder, and the differential coding is that of pairs.
    int encoders = 1;
    /// In block framing, this takes the place of both `inner` and Reed-Solomon. The scrambler
    /// covers its code bits.
    std::optional<turbo_code> turbo{};
    /// The link's stages, in the transmitter's order. The fields above are the short way to say the
    /// usual lists. If there is a list here, only these count: the modulation, its rates and its
    /// shape, `swap_iq`, and frames.data_size() as the bytes that enter the first stage.
    std::vector<stage_description> stages{};

    /// Throws std::invalid_argument, naming the cause, if there is no such link.
    void check() const;
    /// Of the code with its puncturing; 1 without one. Bi-phase coding halves it.
    double code_rate() const;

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
