// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/framing/lookalikes.h"

#include <algorithm>
#include <cstdlib>

namespace gr::convcode {
namespace {

/// The log-likelihood ratio of a bit from another decoder: about 2% of them may be wrong.
constexpr float bit_llr = 4;

std::vector<float> as_signs(const std::uint8_t* bits, std::size_t count, float magnitude)
{
    std::vector<float> signs(count);
    std::transform(bits, bits + count, signs.begin(),
                   [magnitude](std::uint8_t bit) { return bit != 0 ? magnitude : -magnitude; });
    return signs;
}

} // namespace

bool is_constant(const frame_layout& layout, const byte_string& block)
{
    const auto start = block.begin() + static_cast<std::ptrdiff_t>(layout.format().marker.size());
    const int period = layout.format().interleave;
    // A few equal bytes are no sign of anything.
    return block.end() - start >= 4 + period && std::equal(start + period, block.end(), start);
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

byte_string complement(const frame_layout& layout, byte_string block)
{
    for (std::size_t i = layout.codeblock_start(); i < block.size(); ++i) {
        block[i] ^= 0xFF;
    }
    return block;
}

double flip_evidence(const frame_layout& layout,
                     const code* code,
                     const reception& received,
                     const decoded_block& decoded)
{
    const std::size_t sent_bits = layout.format().sent_bits();
    const std::size_t steps =
        std::min(sent_bits, 8 * layout.codeblock_start() + layout.parity_bits());
    const bool is_soft = decoded.fit.density > 0;
    const auto expect = [&](byte_string block) {
        std::copy(layout.format().marker.begin(), layout.format().marker.end(), block.begin());
        std::vector<std::uint8_t> bits(sent_bits);
        layout.to_line(block, 0, bits.data());
        for (std::uint8_t& bit : bits) {
            bit ^= received.inverted ? 1U : 0U;
        }
        return is_soft ? expected_symbols(*code, bits.data(), steps)
                       : as_signs(bits.data(), steps, 1);
    };
    const std::vector<float> steady = expect(decoded.block);
    const std::vector<float> flipped = expect(complement(layout, decoded.block));
    const std::vector<float> llrs = is_soft ? to_llrs(decoded.fit, received.symbols, steady.size())
                                            : as_signs(received.line_bits, steps, bit_llr);

    double gain = 0; // of a flip before symbol i
    for (std::size_t i = 0; i < llrs.size(); ++i) {
        gain -= llrs[i] * (flipped[i] + steady[i]) / 2;
    }
    double best = gain;
    for (std::size_t i = 0; i < llrs.size(); ++i) {
        gain += llrs[i] * flipped[i];
        best = std::max(best, gain);
    }
    return best;
}

} // namespace gr::convcode
