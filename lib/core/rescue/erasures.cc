// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/rescue/erasures.h"

#include "core/rescue/word_rescuer.h"

#include <cmath>
#include <limits>
#include <numeric>

namespace gr::convcode {

std::optional<byte_string> decode_by_erasing(const frame_layout& layout,
                                             int word,
                                             const byte_string& received,
                                             const std::vector<float>& symbols)
{
    std::vector<float> trust(received.size(), std::numeric_limits<float>::max());
    for (std::size_t bit = 0; bit < 8 * received.size(); ++bit) {
        const std::size_t place = layout.position_of(word, bit);
        const std::size_t before = layout.is_differential() && place > 0 ? place - 1 : place;
        trust[bit / 8] =
            std::min({ trust[bit / 8], std::abs(symbols[place]), std::abs(symbols[before]) });
    }
    std::vector<int> doubtful(received.size());
    std::iota(doubtful.begin(), doubtful.end(), 0);
    std::stable_sort(doubtful.begin(), doubtful.end(),
                     [&](int a, int b) { return trust[a] < trust[b]; });

    const rs_code& code = layout.code();
    return try_erasing(doubtful, code.parity(), [&](const std::vector<int>& erasures) {
        const std::optional<byte_string> decoded = code.decode(received, erasures);
        return decoded &&
                       code.evidence(received, *decoded, erasures) - erasure_trial_bits >= sure_bits
                   ? decoded
                   : std::nullopt;
    });
}

} // namespace gr::convcode
