// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/packets/packet_coder.h"

#include "core/stages/packed_bits.h"

#include <gnuradio/convcode/encoder.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <stdexcept>

namespace gr::convcode {
namespace {

using bytes = std::vector<std::uint8_t>;

void check_length(symbol_view packet)
{
    if (packet.size == 0 || packet.size > max_packet_items) {
        throw std::invalid_argument("a packet has 1 to " + std::to_string(max_packet_items) +
                                    " items, not " + std::to_string(packet.size));
    }
}

bytes read_bits(symbol_view packet, bool is_packed)
{
    const auto* items = static_cast<const std::uint8_t*>(packet.data);
    if (!is_packed) {
        if (*std::max_element(items, items + packet.size) > 1) {
            throw std::invalid_argument("unpacked bits must be 0 or 1; are these packed bytes?");
        }
        return { items, items + packet.size };
    }
    bytes bits(8 * packet.size);
    unpack_bits({ items, items + packet.size }, bits.data());
    return bits;
}

/// Zeros fill up the last byte.
bytes pack(bytes bits)
{
    bits.resize((bits.size() + 7) / 8 * 8);
    return pack_bits(bits.data(), bits.size() / 8);
}

bytes encode(const scheme& scheme, const bytes& bits)
{
    bytes sent(scheme.frame_symbols(bits.size()));
    encode_frame(scheme, bits.data(), bits.size(), sent.data());
    return sent;
}

path_quality compare(const bytes& codeword, symbol_view received)
{
    std::vector<float> symbols(received.size);
    received.copy_as_floats(symbols.data());
    path_quality quality;
    for (std::size_t index = 0; index < codeword.size(); ++index) {
        const float against = symbols[index] * static_cast<float>(1 - 2 * codeword[index]);
        if (against > 0) { // false for NaN, which is an erasure
            quality.path_metric += against;
            ++quality.corrected_symbols;
        }
    }
    return quality;
}

int bits_in_item(bool is_packed) { return is_packed ? 8 : 1; }

} // namespace

packet_encoder::packet_encoder(scheme scheme, packet_format format)
    : d_scheme(std::move(scheme)), d_format(format)
{
    if (d_scheme.termination() == termination::stream) {
        throw std::invalid_argument(
            "a packet is terminated, truncated or tailbiting, not a stream");
    }
}

coded_packet packet_encoder::convert(symbol_view packet, packet_check* /*check*/) const
{
    if (packet.format != symbol_format::hard) {
        throw std::invalid_argument("an encoder takes unsigned bytes, not soft symbols");
    }
    check_length(packet);
    bytes sent = encode(d_scheme, read_bits(packet, d_format.packed));
    return { d_format.packed_code_bits ? pack(sent) : std::move(sent), std::nullopt };
}

std::uint64_t packet_encoder::output_of(std::uint64_t item) const
{
    const std::uint64_t step = item * bits_in_item(d_format.packed) / d_scheme.code().inputs();
    return d_scheme.symbols_in(step) / bits_in_item(d_format.packed_code_bits);
}

packet_decoder::packet_decoder(const scheme& scheme, packet_format format)
    : d_viterbi(scheme), d_format(format)
{
    const packet_encoder sender(scheme, format); // what cannot be sent cannot be received
    if (format.packed_code_bits && !format.packed) {
        throw std::invalid_argument("packed_code_bits needs packed: only whole bytes of data can "
                                    "be told from the zeros that fill up the last byte");
    }
}

std::uint64_t packet_decoder::packed_frame_bits(std::uint64_t symbols) const
{
    const scheme& scheme = d_viterbi.scheme();
    const std::uint64_t steps = scheme.pattern().position_of(symbols) / scheme.code().outputs();
    const std::uint64_t data_steps = steps - std::min<std::uint64_t>(steps, scheme.tail_steps());
    const std::uint64_t unit = std::lcm(8, scheme.code().inputs());
    const std::uint64_t bits = data_steps * scheme.code().inputs() / unit * unit;
    const std::uint64_t sent = scheme.frame_symbols(bits);
    if (symbols != sent && symbols != (sent + 7) / 8 * 8) {
        throw std::invalid_argument(
            std::to_string(symbols) + " symbols fit no packet of whole bytes (one of " +
            std::to_string(bits / 8) + " has " + std::to_string(sent) + ")");
    }
    return bits;
}

coded_packet packet_decoder::convert(symbol_view packet, packet_check* check) const
{
    check_length(packet);
    bytes hard_bits;
    if (packet.format == symbol_format::hard) {
        hard_bits = read_bits(packet, d_format.packed_code_bits);
        packet = { hard_bits.data(), hard_bits.size(), symbol_format::hard };
    }
    const scheme& scheme = d_viterbi.scheme();
    bytes bits(d_format.packed ? packed_frame_bits(packet.size) : scheme.frame_bits(packet.size));
    if (bits.empty()) {
        throw std::invalid_argument("the packet is a tail without any data");
    }
    const symbol_view symbols = packet.subview(0, scheme.frame_symbols(bits.size()));
    if (check != nullptr) {
        check->push(scheme, bits.size(), symbols);
    }
    d_viterbi.decode(symbols, 1, bits.size(), bits.data());
    const path_quality quality = compare(encode(scheme, bits), symbols);
    return { d_format.packed ? pack(bits) : std::move(bits), quality };
}

std::uint64_t packet_decoder::output_of(std::uint64_t item) const
{
    const scheme& scheme = d_viterbi.scheme();
    const std::uint64_t symbol = item * bits_in_item(d_format.packed_code_bits);
    const std::uint64_t step = scheme.pattern().position_of(symbol) / scheme.code().outputs();
    return step * scheme.code().inputs() / bits_in_item(d_format.packed);
}

} // namespace gr::convcode
