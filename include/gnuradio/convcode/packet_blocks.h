// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/convcode/api.h>
#include <gnuradio/convcode/packet_format.h>
#include <gnuradio/convcode/scheme.h>
#include <gnuradio/convcode/symbols.h>

#include <atomic>
#include <cstdint>
#include <string>

namespace gr::convcode {

/// Encodes or decodes packets of varying length, each as one frame.
///
/// Metadata and tags are kept, and a decoder adds "path_metric" and "corrected_symbols".
/// A malformed packet is logged and dropped. The factories throw std::invalid_argument.
class CONVCODE_API packet_block : public gr::block
{
public:
    using sptr = std::shared_ptr<packet_block>;

    /// Message port "in" takes u8vector PDUs; "out" gives their code bits.
    static sptr make_pdu_encoder(const scheme& scheme, packet_format format = {});
    /// "in" takes f32vector or s8vector (soft) or u8vector (hard) PDUs; "out" gives their data.
    static sptr make_pdu_decoder(const scheme& scheme, packet_format format = {});
    /// The same for tagged streams. A packet may be larger than the buffers.
    static sptr make_tagged_encoder(const scheme& scheme,
                                    packet_format format = {},
                                    const std::string& length_tag = "packet_len");
    static sptr make_tagged_decoder(const scheme& scheme,
                                    packet_format format = {},
                                    const std::string& length_tag = "packet_len",
                                    symbol_format input = symbol_format::f32);

    /// Malformed packets so far. Any thread may ask.
    std::uint64_t dropped() const { return d_dropped; }

protected:
    using gr::block::block;

    void report_drop(const std::string& cause);

private:
    std::atomic<std::uint64_t> d_dropped{ 0 };
};

} // namespace gr::convcode
