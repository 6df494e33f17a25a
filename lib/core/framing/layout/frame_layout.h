// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/stages/algebra/rs_code.h"
#include "core/stages/interleaver.h"

#include <gnuradio/convcode/frame_format.h>

#include <memory>

namespace gr::convcode {

/// A format as a row of stages: the way from a frame to its bits and back, and where each bit goes.
///
///     frame -> Reed-Solomon words -> block -> sent bytes -> line bits
///
/// A *block* is the marker and the interleaved words. The format's stages, such as the scrambler,
/// make the *sent bytes* of it. *Line bits* are those after NRZ-M, a byte a bit, as the
/// convolutional encoder takes them.
class frame_layout
{
public:
    /// Throws std::invalid_argument for a format that is not valid.
    explicit frame_layout(frame_format format);
    /// For a format that is not checked, so that it may have no marker. `spreader` may be null.
    frame_layout(frame_format format, const std::shared_ptr<const byte_spreader>& spreader);

    const frame_format& format() const { return d_format; }
    /// Only with Reed-Solomon, when there are words().
    const rs_code& code() const { return *d_code; }
    int words() const { return d_code ? d_format.interleave : 0; }
    /// The longest run of bits that erasures can replace.
    std::size_t parity_bits() const { return d_code ? 8 * d_code->parity() * words() : 0; }
    std::size_t codeblock_start() const { return d_format.sent_size() - d_format.codeblock_size(); }

    /// The bits that a frame lies among: its sent_bits(), unless it is spread.
    std::size_t line_bits() const { return 8 * d_line_size; }

    /// The frame in a block, perhaps with its parity.
    byte_string frame_of(const byte_string& block, bool keeps_parity) const;
    /// The block for data_size() bytes. A marker inside the frame overwrites the first of them.
    byte_string build(const std::uint8_t* data) const;
    byte_string to_sent(byte_string block) const;
    /// The line bits, packed. `level`, the line bit before them, matters with NRZ-M.
    byte_string to_line(const byte_string& block, std::uint8_t level) const;
    /// The block in line_bits() bits.
    byte_string from_line(const std::uint8_t* line_bits, bool inverted) const;
    /// The same for bits from which NRZ-M has been removed.
    byte_string from_sent_bits(const std::uint8_t* bits, bool inverted) const;

    byte_string word(const byte_string& block, int word) const;
    void set_word(byte_string& block, int word, const byte_string& bytes) const;
    /// Which of the frame's sent bits carries a bit of a Reed-Solomon word.
    std::size_t position_of(int word, std::size_t bit) const;
    /// The frame's CRC-16 XOR the one that it carries: zero if it passes, or has none.
    std::uint16_t crc_residue(const byte_string& block) const;

private:
    void add_stages();
    byte_string from_sent(byte_string bytes) const;

    frame_format d_format;
    std::size_t d_line_size = 0;
    std::shared_ptr<const rs_code> d_code;
    std::vector<std::uint32_t> d_places; ///< in the block, of each word's bytes in turn
    std::vector<std::shared_ptr<const stage>> d_stages;
};

/// Turns frames into one stream of line bits.
class framer
{
public:
    explicit framer(frame_layout layout) : d_layout(std::move(layout)) {}

    const frame_format& format() const { return d_layout.format(); }
    /// Reads data_size() bytes and writes sent_bits() bits.
    void encode(const std::uint8_t* data, std::uint8_t* line_bits);
    /// Tells it the last line bit, if others have been sent since its last frame.
    void follow(std::uint8_t level) { d_level = level; }

private:
    frame_layout d_layout;
    std::uint8_t d_level = 0;
};

} // namespace gr::convcode
