// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/framing/lookalikes.h"

#include <algorithm>
#include <cstdlib>

namespace gr::convcode {

bool is_constant(const frame_layout& layout, const byte_string& block)
{
    const auto start = block.begin() + static_cast<std::ptrdiff_t>(layout.format().marker.size());
    const int period = layout.format().interleave;
    // A few equal bytes are no sign of anything.
    return block.end() - start >= 4 + period && std::equal(start + period, block.end(), start);
}

bool is_idle_line(frame_decoder& decoder, const frame_view& frame, const decoded_block& decoded)
{
    const frame_layout& layout = decoder.layout();
    const bool is_constant_on_line = is_constant(layout, layout.to_sent(decoded.block));
    if (is_constant_on_line && !layout.format().scrambler.empty()) {
        return true;
    }
    return decoder.inner() && (is_constant_on_line || decoded.evidence == 0) &&
           !decoder.meter().is_signal_throughout(frame, layout.line_bits());
}

bool can_pass_shifted(const frame_layout& layout)
{
    const frame_format& format = layout.format();
    return layout.words() > 0 && !format.marker_in_frame &&
           (layout.code().size() == 255 || format.scrambler.empty());
}

bool looks_shifted(const frame_layout& layout,
                   const byte_string& received,
                   const byte_string& decoded,
                   int shift)
{
    const int examined = std::min({ std::abs(shift), 4, layout.code().size() });
    const std::size_t first = shift > 0 ? layout.codeblock_start() : decoded.size() - examined;
    int corrected = 0;
    for (int i = 0; i < examined; ++i) {
        corrected += received[first + i] != decoded[first + i] ? 1 : 0;
    }
    return 2 * corrected >= examined;
}

} // namespace gr::convcode
