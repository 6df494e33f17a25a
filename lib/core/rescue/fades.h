// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/framing/decode/frame_decoder.h"

#include <optional>
#include <vector>

namespace gr::convcode {

/// The sets of a frame's bits at which its polarity may have changed, likeliest first. Each such
/// bit is the bottom of a fade. `is_odd` says whether the changes are odd in number, if that is
/// known.
std::vector<std::vector<std::size_t>>
flip_choices(const frame_decoder& decoder, const frame_view& frame, std::optional<bool> is_odd);

/// A frame whose bits and symbols change their polarity at some of its bits.
class flipped_frame final : private symbol_source
{
public:
    /// Its start keeps its polarity, or with `keeps_end` its end. `marker_follows` is the new
    /// view's.
    flipped_frame(const frame_decoder& decoder,
                  const frame_view& frame,
                  std::vector<std::size_t> flips,
                  bool marker_follows,
                  bool keeps_end);

    const frame_view& view() const { return d_view; }

private:
    void read_symbols(std::int64_t first_step, std::size_t steps, float* symbols) const override;
    bool is_flipped(std::int64_t bit) const;

    const symbol_source& d_source;
    int d_outputs;
    std::vector<std::size_t> d_flips;
    bool d_starts_flipped;
    std::vector<std::uint8_t> d_bits;
    frame_view d_view;
};

} // namespace gr::convcode
