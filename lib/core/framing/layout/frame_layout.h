// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/framing/layout/frame_checks.h"
#include "core/stages/algebra/rs_code.h"

namespace gr::convcode {

/// The way from a frame of one size to the bits that its encoder takes, and where each bit goes.
///
///     frames -> checks -> Reed-Solomon words -> block -> sent bytes -> line bits
///
/// The *codeblock* is the sealed frames and their parity, and a *block* is a marker and the
/// codeblock. Mapping stages, such as the scrambler, make the *sent bytes* of it. *Line bits* are
/// those after NRZ-M, a byte a bit.
class frame_layout
{
public:
    enum class marker_kind {
        before,   ///< it comes before the codeblock
        in_frame, ///< it is the frame's own first bytes
        unknown,  ///< it only stands for bits of any value, or is empty
    };

    /// `stages` are checks, a group, Reed-Solomon and maps, in an order that link_plan allows.
    frame_layout(const stage_list& stages,
                 std::size_t frame_size,
                 byte_string marker,
                 marker_kind kind,
                 bool is_differential);

    const byte_string& marker() const { return d_marker; }
    marker_kind marker_is() const { return d_marker_kind; }
    bool is_differential() const { return d_is_differential; }

    const frame_checks& checks() const { return d_checks; }
    /// In a block. With more than one, each passes or fails by itself.
    std::size_t frames() const { return d_frames; }
    /// Whether a check inside the Reed-Solomon words covers the whole block.
    bool has_crc() const { return d_frames == 1 && d_checks.evidence() > 0; }

    /// Only with Reed-Solomon, when there are words().
    const rs_code& code() const { return *d_code; }
    int words() const { return d_words; }
    /// The longest run of bits that erasures can replace.
    std::size_t parity_bits() const { return d_code ? 8 * d_code->parity() * words() : 0; }
    /// The share of a codeblock that is not parity.
    double rate() const
    {
        return 1 -
               static_cast<double>(parity_bits()) / (8.0 * static_cast<double>(codeblock_size()));
    }

    std::size_t codeblock_start() const
    {
        return d_marker_kind == marker_kind::in_frame ? 0 : d_marker.size();
    }
    std::size_t codeblock_size() const
    {
        return d_frames * d_checks.sealed_size() + parity_bits() / 8;
    }
    std::size_t block_size() const { return codeblock_start() + codeblock_size(); }
    /// The bits that a block lies among.
    std::size_t line_bits() const { return d_line.bits().size(); }
    /// From the block to the sent bits.
    const packed_map& line_map() const { return d_line; }
    /// Whether each byte of the block is the same byte on the line, behind a known marker.
    bool is_in_place() const { return d_is_in_place; }
    /// What is XORed onto the bytes after the marker. Empty if that is nothing.
    const byte_string& scrambler() const { return d_scrambler; }

    /// The block for frames() frames, back to back.
    byte_string build(const std::uint8_t* data) const;
    /// One of a block's frames as it is delivered, if it passes its checks.
    std::optional<byte_string> open(const byte_string& block, std::size_t frame = 0) const;
    /// A block's only frame, which has passed; or its whole codeblock.
    byte_string delivered(const byte_string& block, bool keeps_parity) const;

    byte_string to_sent(const byte_string& block) const { return d_line.forward(block); }
    /// The line bits, packed. `level`, the line bit before them, matters with NRZ-M.
    byte_string to_line(const byte_string& block, std::uint8_t level) const;
    /// The block in line_bits() bits. It reads on to the end of their last byte.
    byte_string from_line(const std::uint8_t* line_bits, bool inverted) const;
    /// The same for bits from which NRZ-M has been removed.
    byte_string from_sent_bits(const std::uint8_t* bits, bool inverted) const;

    byte_string word(const byte_string& block, int word) const;
    void set_word(byte_string& block, int word, const byte_string& bytes) const;
    /// Which of the sent bits carries a bit of a Reed-Solomon word.
    std::size_t position_of(int word, std::size_t bit) const
    {
        return d_line.bits().places[8 * (codeblock_start() + bit / 8 * d_words + word) + bit % 8];
    }

private:
    byte_string d_marker;
    marker_kind d_marker_kind;
    bool d_is_differential;
    frame_checks d_checks;
    std::size_t d_frames;
    int d_words;
    std::shared_ptr<const rs_code> d_code;
    packed_map d_line;
    bool d_is_in_place;
    byte_string d_scrambler;
};

/// How many of the stages make the codeblock: all up to the last check, group or Reed-Solomon.
std::size_t codeblock_stages(const stage_list& stages);

/// For stages that end in their marker.
frame_layout
continuous_layout(const stage_list& stages, std::size_t frame_size, bool is_differential);

/// Turns frames into one stream of line bits.
class framer
{
public:
    explicit framer(frame_layout layout) : d_layout(std::move(layout)) {}

    /// Reads a frame, and writes its layout's line bits.
    void encode(const std::uint8_t* data, std::uint8_t* line_bits);
    void restart() { d_level = 0; }

private:
    frame_layout d_layout;
    std::uint8_t d_level = 0;
};

} // namespace gr::convcode
