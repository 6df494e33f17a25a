// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/framing/decode/frame_view.h"
#include "core/list/list_viterbi.h"
#include "core/rescue/frame_trellis.h"
#include "core/stages/packed_bits.h"

#include <functional>
#include <optional>

namespace gr::convcode {

/// List decoding of bits that only a CRC checks (Seshadri and Sundberg, 1994): the likeliest paths
/// are tried in turn.
///
/// Each wrong path is one more chance to pass, so the list spends up to 8 of the CRC's bits. The
/// less sure the best path is, the likelier it is that the whole list is wrong, and the shorter the
/// list is cut.
class crc_list
{
public:
    /// Is shown the listed bits of each path, as they were sent. It returns true to end the search.
    using check = std::function<bool(const bit_string&)>;

    /// `code` is one for which can_keep_trellis().
    explicit crc_list(const code& code);

    /// `soft_input` is as frame_trellis takes it, and the margins are not listed. Returns the bits
    /// of evidence that are left of `crc_bits`, if a path passed.
    std::optional<double> search(const std::vector<float>& soft_input,
                                 list_margins margins,
                                 double crc_bits,
                                 const check& passes);

private:
    std::size_t d_outputs;
    frame_trellis d_trellis;
    list_viterbi d_list;
};

} // namespace gr::convcode
