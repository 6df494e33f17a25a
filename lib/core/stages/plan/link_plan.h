// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/stages/frame/convolutional.h"
#include "core/stages/plan/frame_variants.h"

namespace gr::convcode {

/// How a receiver finds a link's frames. Each way is a frame_finder.
enum class delimiting {
    marker,    ///< a marker among the decoded bits, before frames of one size
    block,     ///< a marker among soft values, before any other frame
    sync_byte, ///< the sync bytes of interleaved packets
    hdlc,      ///< flags
};

/// A link's stages, checked and sorted by what a receiver does with them.
///
/// These are the lists that can be received. A star means any number, and all but the marker can be
/// left out. A length may stand wherever a map may.
///
///     (check | map)*  group  rs  map*  nrz-m  code  map*  MARKER  interleaver      each frame
///     (check | map)*         rs  map*                     HDLC
///     SYNC-BYTE  rs  interleaver
///
///     line code*  code  line code*  interleaver sync-word                          the stream
class link_plan
{
public:
    /// Throws std::invalid_argument, with the stage and the reason, for a list that cannot be
    /// received. `link` gives the frame size and the modulation.
    link_plan(const std::vector<stage_description>& stages, const link_description& link);

    delimiting way() const { return d_way; }
    /// The marker, hdlc or sync-byte.
    const listed_stage& delimiter() const { return d_delimiter; }
    /// All that acts on each frame. A marker is among them.
    const frame_variants& frames() const { return d_frames; }
    /// All that acts on the stream, in the transmitter's order.
    const stage_list& stream() const { return d_stream; }

    /// NRZ-M follows the marker, and the frame decoder undoes it.
    bool is_differential() const { return d_is_differential; }
    /// The other line codes before the stream's code. Without one, all count as channel_lines().
    const stage_list& inner_lines() const { return d_inner_lines; }
    /// Null if the stream has none.
    const convolutional_stage* stream_code() const
    {
        return find_stage<convolutional_stage>(d_stream);
    }
    /// Whether frames are decoded from soft bits, because they cannot see the code's trellis.
    bool hides_code() const
    {
        return stream_code() != nullptr && (!d_inner_lines.empty() || d_way == delimiting::block);
    }
    const stage_list& channel_lines() const { return d_channel_lines; }
    /// The stream ends in an interleaver and its sync word.
    bool has_sync_word() const;

    /// Frames behind each marker.
    std::size_t group_size() const;
    /// The bytes at a frame's start that a stage overwrites.
    std::size_t payload_start() const;
    /// The share of a codeblock that is not Reed-Solomon parity.
    double outer_rate() const;
    /// Bits into the code for each symbol value that is sent, with no tail or marker charged.
    double code_rate() const;

private:
    void split(const stage_list& stages, const link_description& link);
    delimiting way_for_marker() const;
    void sort_stream(const link_description& link);

    delimiting d_way = delimiting::marker;
    listed_stage d_delimiter;
    frame_variants d_frames;
    stage_list d_stream;
    bool d_is_differential = false;
    stage_list d_inner_lines;
    stage_list d_channel_lines;
};

} // namespace gr::convcode
