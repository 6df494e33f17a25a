// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/stages/stream/self_sync_scrambler.h"

#include "core/codes/text.h"

#include <algorithm>
#include <cmath>

namespace gr::convcode {
namespace {

constexpr int longest_tap = 63;

std::vector<int> parse_taps(const std::string& text)
{
    if (normalise(text) == "g3ruh") {
        return { 12, 17 };
    }
    std::vector<int> taps;
    for (const std::string_view digits : split_list(text)) {
        taps.push_back(static_cast<int>(
            std::min<std::uint64_t>(parse_number(digits, 10).value_or(0), longest_tap + 1)));
    }
    return taps;
}

class feedback_encoder final : public bit_encoder
{
public:
    feedback_encoder(std::vector<int> taps, bool inverts)
        : d_taps(std::move(taps)), d_inverts(inverts)
    {
    }

    bit_string push(bit_string bits) override
    {
        for (std::uint8_t& bit : bits) {
            bit ^= d_inverts ? 1U : 0U;
            for (const int tap : d_taps) {
                bit ^= (d_line >> (tap - 1)) & 1U;
            }
            d_line = d_line << 1 | bit;
        }
        return bits;
    }

private:
    std::vector<int> d_taps;
    bool d_inverts;
    std::uint64_t d_line = 0; ///< the bits that were sent, the latest as the LSB
};

} // namespace

self_sync_scrambler::self_sync_scrambler(std::vector<int> taps, bool inverts)
    : d_taps(std::move(taps)), d_inverts(inverts)
{
    std::sort(d_taps.begin(), d_taps.end());
    require(!d_taps.empty() && d_taps.front() >= 1 && d_taps.back() <= longest_tap &&
                std::adjacent_find(d_taps.begin(), d_taps.end()) == d_taps.end(),
            "a self-synchronising scrambler has different taps from 1 to 63, such as 12,17");
}

self_sync_scrambler::self_sync_scrambler(const stage_parameters& given)
    : self_sync_scrambler(parse_taps(given.text("taps")))
{
}

std::unique_ptr<bit_encoder> self_sync_scrambler::make_encoder() const
{
    return std::make_unique<feedback_encoder>(d_taps, d_inverts);
}

void self_sync_scrambler::decode(const soft_source& sent,
                                 int /*phase*/,
                                 std::int64_t first,
                                 std::size_t count,
                                 float* soft) const
{
    std::vector<float> line(reach() + count);
    sent(first - reach(), line.size(), line.data());
    const float* now = line.data() + reach();
    std::transform(now, now + count, soft, [&](float value) { return d_inverts ? -value : value; });
    for (const int tap : d_taps) {
        std::transform(soft, soft + count, now - tap, soft, [](float a, float b) {
            const float size = std::min(std::abs(a), std::abs(b));
            return (a > 0) != (b > 0) ? size : -size;
        });
    }
}

stage_type self_sync_scrambler_type()
{
    return { "self-sync-scrambler",
             "XORs each bit of the stream with the bits that were sent so many places before.",
             { { "taps", "g3ruh",
                 "Those places, up to 63, as in [12, 17]. That one is also called g3ruh." } },
             make_stage<self_sync_scrambler> };
}

} // namespace gr::convcode
