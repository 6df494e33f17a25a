// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/sync/input_check.h"

#include <gnuradio/convcode/packet_format.h>
#include <gnuradio/convcode/viterbi.h>

#include <cstdint>
#include <optional>
#include <vector>

namespace gr::convcode {

/// How far the symbols are from the codeword that they were decoded as.
struct path_quality {
    double path_metric = 0;              ///< the summed magnitudes of the contradicted symbols
    std::uint64_t corrected_symbols = 0; ///< their number; an erased one contradicts nothing
};

struct coded_packet {
    std::vector<std::uint8_t> items;
    std::optional<path_quality> quality; ///< from a decoder
};

/// Encodes or decodes whole packets of any length. Immutable, and safe to share.
class packet_coder
{
public:
    virtual ~packet_coder() = default;

    /// Throws std::invalid_argument, naming the cause, if the packet is malformed. A decoder shows
    /// its symbols to `check`, unless that is null.
    virtual coded_packet convert(symbol_view packet, packet_check* check) const = 0;
    /// The output item that stands where this input item does. It may lie beyond the packet.
    virtual std::uint64_t output_of(std::uint64_t item) const = 0;
};

/// Takes bits or bytes, in symbol_format::hard.
class packet_encoder : public packet_coder
{
public:
    packet_encoder(scheme scheme, packet_format format);

    coded_packet convert(symbol_view packet, packet_check* check) const override;
    std::uint64_t output_of(std::uint64_t item) const override;

private:
    scheme d_scheme;
    packet_format d_format;
};

/// Takes symbols. Of packed packets, it ignores the symbols that fill up a last byte.
class packet_decoder : public packet_coder
{
public:
    /// Throws std::invalid_argument if the symbols would not tell a packet's length or start.
    packet_decoder(const scheme& scheme, packet_format format);

    coded_packet convert(symbol_view packet, packet_check* check) const override;
    std::uint64_t output_of(std::uint64_t item) const override;

private:
    std::uint64_t packed_frame_bits(std::uint64_t symbols) const;

    viterbi d_viterbi;
    packet_format d_format;
};

} // namespace gr::convcode
