// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/stages/stream/pair_differential.h"

#include "core/vectorised.h"

#include <algorithm>
#include <array>
#include <cmath>

namespace gr::convcode {
namespace {

class pair_encoder final : public bit_encoder
{
public:
    bit_string push(bit_string bits) override
    {
        bits.insert(bits.begin(), d_unpaired.begin(), d_unpaired.end());
        d_unpaired = part_of(bits, bits.size() / 2 * 2, bits.size() % 2);
        bits.resize(bits.size() / 2 * 2);
        for (std::size_t i = 0; i < bits.size(); i += 2) {
            if ((d_last[0] ^ d_last[1] ^ bits[i] ^ bits[i + 1]) != 0) { // the new a and b differ
                std::swap(bits[i], bits[i + 1]);
            }
            d_last = { bits[i] ^= d_last[0], bits[i + 1] ^= d_last[1] };
        }
        return bits;
    }

private:
    std::array<std::uint8_t, 2> d_last{};
    bit_string d_unpaired;
};

} // namespace

std::unique_ptr<bit_encoder> pair_differential_stage::make_encoder() const
{
    return std::make_unique<pair_encoder>();
}

void pair_differential_stage::decode(const soft_source& sent,
                                     int /*phase*/,
                                     std::int64_t first,
                                     std::size_t count,
                                     float* soft) const
{
    const auto skipped = static_cast<std::size_t>(first & 1);
    std::vector<float> pairs(2 + (skipped + count + 1) / 2 * 2);
    sent(first - static_cast<std::int64_t>(skipped) - 2, pairs.size(), pairs.data());
    std::vector<float> data(pairs.size() - 2);
    vectorised([values = pairs.data(), data = data.data(), total = data.size()] {
        for (std::size_t i = 0; i < total; i += 2) {
            const float* last = values + i;
            const float* now = last + 2;
            const float size = std::min(std::min(std::abs(now[0]), std::abs(now[1])),
                                        std::min(std::abs(last[0]), std::abs(last[1])));
            const float a = (now[0] > 0) != (last[0] > 0) ? size : -size;
            const float b = (now[1] > 0) != (last[1] > 0) ? size : -size;
            const bool are_equal = (now[0] > 0) == (now[1] > 0);
            data[i] = are_equal ? a : b;
            data[i + 1] = are_equal ? b : a;
        }
    });
    std::copy_n(data.data() + skipped, count, soft);
}

stage_type pair_differential_type()
{
    return { "pair-differential",
             "Differential coding of pairs of bits, as on FengYun. It comes just before a code "
             "with two encoders.",
             {},
             make_stage<pair_differential_stage> };
}

} // namespace gr::convcode
