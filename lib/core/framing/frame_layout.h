// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/framing/word_code.h"

#include <gnuradio/convcode/frame_format.h>

#include <cstddef>
#include <cstdint>
#include <optional>

namespace gr::convcode {

/// Where the parts of a frame lie, and the way from a frame to its bits and back.
///
/// A *block* is marker and codeblock as bytes, unscrambled. *Line bits* are what the
/// convolutional encoder takes: the block after the scrambler and NRZ-M, a byte a bit.
class frame_layout
{
public:
    /// Throws std::invalid_argument for a format that is not valid.
    frame_layout(frame_format format, rs_engine_factory make_engine);

    const frame_format& format() const { return d_format; }
    /// Throws without Reed-Solomon, when there are no words().
    const word_code& code() const { return d_code.value(); }
    int words() const { return d_code ? d_format.interleave : 0; }
    /// The longest run of bits that erasures can replace.
    std::size_t parity_bits() const { return d_code ? 8 * d_code->parity() * words() : 0; }

    /// The block for data_size() bytes. A marker inside the frame overwrites the first of them.
    byte_string build(const std::uint8_t* data) const;
    /// Scrambles a block, or unscrambles it.
    byte_string scrambled(byte_string block) const;
    /// Writes sent_bits() line bits. `level`, the line bit before them, matters with NRZ-M.
    void to_line(const byte_string& block, std::uint8_t level, std::uint8_t* line_bits) const;
    /// The block in sent_bits() line bits.
    byte_string from_line(const std::uint8_t* line_bits, bool inverted) const;
    /// The same for bits from which NRZ-M has been removed.
    byte_string from_bits(const std::uint8_t* bits, bool inverted) const;

    std::size_t codeblock_start() const { return d_format.sent_size() - d_format.codeblock_size(); }
    /// Where byte `index` of a Reed-Solomon word lies in the block.
    std::size_t place(int word, int index) const
    {
        return codeblock_start() + index * d_format.interleave + word;
    }
    byte_string word(const byte_string& block, int word) const;
    void set_word(byte_string& block, int word, const byte_string& bytes) const;
    /// The frame's CRC-16 XOR the one that it carries: zero if it passes, or has none.
    std::uint16_t crc_residue(const byte_string& block) const;

private:
    frame_format d_format;
    std::optional<word_code> d_code;
    byte_string d_mask; ///< the scrambler's sequence, laid over the block
};

/// Turns frames into one stream of line bits.
class framer
{
public:
    explicit framer(frame_layout layout) : d_layout(std::move(layout)) {}

    const frame_format& format() const { return d_layout.format(); }
    /// Reads data_size() bytes and writes sent_bits() bits.
    void encode(const std::uint8_t* data, std::uint8_t* line_bits);

private:
    frame_layout d_layout;
    std::uint8_t d_level = 0;
};

} // namespace gr::convcode
