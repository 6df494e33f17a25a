// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/convcode/frame_format.h>

#include <bitset>
#include <string_view>

namespace gr::convcode {

/// The ways to rescue a frame that has failed, in the order in which they are tried.
enum class rescue {
    iterations, ///< more of them, in framing/decode/turbo_block.cc
    detours,    ///< word_rescuer.h
    erasures,   ///< erasures.h
    crc_list,   ///< crc_list.h
    slips,      ///< slips.h
    fades,      ///< fades.h
};

/// What a frame's stages give a rescue to work with.
struct frame_protection {
    bool has_rs = false;
    bool has_crc = false;
    bool has_turbo = false;
    /// The convolutional code whose symbols can be read, or null.
    const convcode::code* code = nullptr;
    /// The frame is encoded by itself, so it can be decoded again from repaired symbols.
    bool is_block = false;
    /// A line code has settled the polarity.
    bool is_upright = false;
};

/// Whether a rescue can keep every metric of this code's trellis.
bool can_keep_trellis(const code& code);

/// The rescues whose needs a frame meets.
class rescue_set
{
public:
    rescue_set(const frame_protection& protection, effort effort);

    bool has(rescue way) const { return d_allowed.test(static_cast<std::size_t>(way)); }

private:
    std::bitset<8> d_allowed;
};

} // namespace gr::convcode
