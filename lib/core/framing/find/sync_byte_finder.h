// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/framing/find/finder.h"

#include <deque>

namespace gr::convcode {

// The framing of DVB-S. A packet starts with a sync byte, which is inverted in every eighth. There
// the scrambler restarts. Then come Reed-Solomon and a convolutional interleaver of bytes, which
// spreads each packet over the length of twelve.

/// Throws std::invalid_argument unless frames of this format can be such packets.
void check_packet_format(const frame_format& format);

class packet_framer
{
public:
    explicit packet_framer(const frame_format& format);

    /// Appends line bits. The packet's first byte is taken to be the sync byte.
    void encode(const std::uint8_t* packet, byte_string& bits);
    /// Appends what the interleaver still holds.
    void flush(byte_string& bits);

private:
    void send(const byte_string& word, byte_string& bits);

    frame_format d_format;
    frame_layout d_layout;
    stream_interleaver d_interleaver;
    int d_phase = 0; ///< of the next packet, in its group
};

/// A packet is tried wherever the twelve sync bytes of its span show. One that fails goes to the
/// rescuer with the bytes of its neighbours pinned, which leaves each of its own between known
/// ones.
class sync_byte_finder final : public finder
{
public:
    sync_byte_finder(const frame_format& format, const std::optional<scheme>& code, effort effort);

    std::size_t look_back() const override { return neighbours * d_period; }
    std::size_t look_ahead() const override
    {
        return d_decoder.layout().line_bits() + neighbours * d_period;
    }

    std::optional<found_frame> search(const decoded_stream& stream, place stream_end) override;
    std::optional<found_frame> follow(const decoded_stream& stream) override;
    void restart() override;

private:
    /// Packets to each side whose bytes are pinned.
    static constexpr place neighbours = 3;

    /// The likeliest reading of the sync bytes from one packet on.
    struct sync_fit {
        int errors;
        int margin; ///< the next best reading has this many more
        bool inverted;
        int phase;
    };

    int sync_errors(place at) const;
    bool may_be_sync(place at) const;
    sync_fit fit_sync(place at) const;
    std::optional<found_frame> examine(place at, place stream_end);
    decoded_block decode(place at, const sync_fit& sync, bool may_rescue);
    std::optional<byte_string> neighbour_at(place at, bool inverted) const;

    frame_format d_format;
    place d_period; ///< in bits
    const decoded_stream* d_stream = nullptr;
    std::deque<std::pair<place, byte_string>> d_rescued; ///< the latest, by place
    std::optional<std::pair<place, sync_fit>> d_last_passed;
};

} // namespace gr::convcode
