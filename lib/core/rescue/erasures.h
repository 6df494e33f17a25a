// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/framing/layout/frame_layout.h"

#include <algorithm>
#include <optional>

namespace gr::convcode {

// Forney's generalised minimum distance (GMD) decoding: the least trusted bytes are erased, more at
// each try.

/// Erasing is tried in 16 ways at most, so it needs this many more bits of evidence.
constexpr double erasure_trial_bits = 4;

/// Calls `correct` with more and more of the `doubtful` bytes, until it gives a word.
template <class Correct>
std::optional<byte_string>
try_erasing(const std::vector<int>& doubtful, int parity, const Correct& correct)
{
    // Four parity bytes stay for checking: with fewer, most attempts end in a wrong codeword.
    const int most = std::min(parity - 4, static_cast<int>(doubtful.size()));
    const int stride = 2 * ((parity + 31) / 32);
    for (int erased = (parity - 1) % stride + 1; erased <= most; erased += stride) {
        if (auto decoded = correct(std::vector<int>(doubtful.begin(), doubtful.begin() + erased))) {
            return decoded;
        }
    }
    return std::nullopt;
}

/// For a word of a link with no convolutional code, whose `symbols` say how sure each bit is. A
/// wrong word passes once in 2^32 calls.
std::optional<byte_string> decode_by_erasing(const frame_layout& layout,
                                             int word,
                                             const byte_string& received,
                                             const std::vector<float>& symbols);

} // namespace gr::convcode
