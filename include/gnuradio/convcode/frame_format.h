// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/convcode/api.h>
#include <gnuradio/convcode/scheme.h>

#include <cstddef>
#include <cstdint>
#include <limits>
#include <optional>
#include <string_view>
#include <vector>

namespace gr::convcode {

constexpr int max_interleave = 8;
constexpr int max_frame_size = 65536;
constexpr int max_rs_parity = 128;

/// A Reed-Solomon code over GF(256). The defaults are CCSDS's RS(255,223).
struct CONVCODE_API reed_solomon {
    bool dual_basis = true; ///< bytes are sent in Berlekamp's basis
    int parity = 32;        ///< bytes a word
    int field = 0x187;      ///< the field's polynomial
    int first_root = 112;   ///< the roots are (α^primitive)^(first_root + i); CCSDS: 128 - parity/2
    int primitive = 11;

    /// Throws std::invalid_argument, naming the fault.
    void check() const;
};

/// "ccsds" (period 255), "ccsds-long" (period 131071), "dvb" or "none", as a frame_format's
/// scrambler. Or "lfsr", a polynomial in hex, and the first bits: "lfsr 0x1a9 11111111" is "ccsds".
CONVCODE_API std::vector<std::uint8_t> scrambler_sequence(std::string_view name);

/// How a frame is sent. The defaults are those of CCSDS 131.0-B.
///
///     | marker | frame (with its CRC) | parity |
///              |<------ codeblock: scrambled ->|
///
/// Byte i of the codeblock belongs to Reed-Solomon word i % interleave. A frame shorter than
/// the code's shortens each word by leading zeros, which are not sent.
struct CONVCODE_API frame_format {
    int frame_size = 223; ///< bytes
    std::optional<reed_solomon> rs = reed_solomon{};
    int interleave = 1;
    bool differential = false; ///< NRZ-M over marker and codeblock alike
    std::vector<std::uint8_t> marker = { 0x1A, 0xCF, 0xFC, 0x1D };
    /// XORed onto all that follows the marker, and repeated if short. Empty: none.
    std::vector<std::uint8_t> scrambler = scrambler_sequence("ccsds");
    bool crc = false;             ///< the frame ends in the CCSDS CRC-16
    bool marker_in_frame = false; ///< the marker is the frame's own first bytes

    /// Throws std::invalid_argument, naming the fault.
    void check() const;

    /// The bytes of a frame that its sender supplies: all but the CRC.
    std::size_t data_size() const { return frame_size - (crc ? 2 : 0); }
    std::size_t codeblock_size() const { return frame_size + (rs ? rs->parity * interleave : 0); }
    /// Marker and codeblock together.
    std::size_t sent_size() const
    {
        return codeblock_size() + (marker_in_frame ? 0 : marker.size());
    }
    std::size_t sent_bits() const { return 8 * sent_size(); }
    /// The share of a codeblock that is not parity.
    double rate() const { return frame_size / static_cast<double>(codeblock_size()); }
};

enum class effort {
    plain, ///< one Viterbi pass, then errors-only Reed-Solomon or the CRC
    full,  ///< go back to the symbols of a frame that fails
};

/// Throws std::invalid_argument, listing the names.
CONVCODE_API effort parse_effort(std::string_view text);

struct deframer_options {
    /// The convolutional code, as a stream. Empty: the input is bits from another decoder.
    std::optional<scheme> inner;
    convcode::effort effort = effort::full;
    /// The input is complex, with a code bit on I and the next on Q.
    bool qpsk = false;
    /// Wrong bits to tolerate in a marker. Empty: one in eight.
    std::optional<int> marker_errors;
    /// Deliver the corrected codeblock, not only its frame.
    bool keep_parity = false;
};

/// How far a signal has got.
struct deframer_status {
    std::uint64_t symbols = 0; ///< input items
    bool code_locked = false;
    bool code_lock_seen = false;
    std::uint64_t markers = 0;   ///< frames seen beyond doubt: `frames` + `failures`
    std::uint64_t failures = 0;  ///< frames that failed Reed-Solomon or their CRC
    std::uint64_t frames = 0;    ///< frames delivered
    std::uint64_t rescued = 0;   ///< of those, the ones that needed effort::full
    std::uint64_t corrected = 0; ///< bytes
    double ebn0_db = std::numeric_limits<double>::quiet_NaN(); ///< the latest estimate
    /// Of the frames delivered.
    double mean_ebn0_db = std::numeric_limits<double>::quiet_NaN();
    /// Frames whose signal ended before they did. They are not among `markers`.
    std::uint64_t cut = 0;
    /// Frames delivered whose Reed-Solomon words are each one byte, repeated. Such a word passes
    /// in any basis and at any depth, and even if the link has no Reed-Solomon code at all.
    std::uint64_t constant = 0;
    /// Failures that got no rescue, because a live input left no time for it.
    std::uint64_t shed = 0;
    /// Of the code that gave the last frame, which matters where the receiver finds it. 0 before.
    double code_rate = 0;
    std::uint64_t verified = 0; ///< of `frames`
    /// Failures that did pass their check, but likely for another reason than that they were sent.
    std::uint64_t lookalikes = 0;
};

} // namespace gr::convcode
