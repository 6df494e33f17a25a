// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/framing/layout/frame_checks.h"

#include <algorithm>
#include <limits>
#include <numeric>

namespace gr::convcode {

frame_checks::frame_checks(const stage_list& stages,
                           std::size_t frame_size,
                           std::size_t fixed_bytes)
    : d_frame_size(frame_size)
{
    constexpr double certain = std::numeric_limits<double>::infinity();
    std::vector<std::uint32_t> places =
        bit_map::identity(stages.empty() ? 0 : 8 * frame_size).places;
    std::vector<double> covers(places.size());
    std::fill_n(covers.begin(), std::min(8 * fixed_bytes, covers.size()), certain);
    for (const listed_stage& each : stages) {
        const auto check = std::dynamic_pointer_cast<const check_stage>(each.action);
        const check_stage::span span = check ? check->covered(sealed_size()) : check_stage::span{};
        // A check with no bits of its own fixes the bytes that it covers.
        const double cover = check && check->proof_bits() > 0 ? check->proof_bits() : certain;
        bit_map map = each.as<mapping_stage>()->map(8 * sealed_size());
        each.demand(map.size() % 8 == 0, "a check follows it, so it must give whole bytes");
        for (std::size_t bit = 0; bit < places.size(); ++bit) {
            covers[bit] += places[bit] / 8 >= span.first && places[bit] / 8 < span.end ? cover : 0;
            places[bit] = map.places[places[bit]];
        }
        d_steps.push_back({ packed_map(std::move(map)), check });
        d_evidence += check ? check->proof_bits() : 0;
        d_kept_steps = check && check->is_kept() ? d_steps.size() : d_kept_steps;
    }
    d_check_bits = std::accumulate(covers.begin(), covers.end(), d_evidence,
                                   [](double a, double b) { return std::min(a, b); });
}

byte_string frame_checks::seal(byte_string frame) const
{
    for (const step& each : d_steps) {
        frame = each.map.forward(frame);
        if (each.check) {
            each.check->seal(frame);
        }
    }
    return frame;
}

std::optional<byte_string> frame_checks::open(const std::uint8_t* sealed) const
{
    byte_string bytes(sealed, sealed + sealed_size());
    byte_string kept;
    for (std::size_t left = d_steps.size(); left > 0; --left) {
        const step& each = d_steps[left - 1];
        byte_string again = bytes;
        if (each.check) {
            each.check->seal(again);
        }
        if (again != bytes || !each.map.has_known_bits(bytes)) {
            return std::nullopt;
        }
        if (left == d_kept_steps) {
            kept = std::move(again);
        }
        bytes = each.map.inverse(bytes);
    }
    return d_kept_steps > 0 ? std::move(kept) : std::move(bytes);
}

} // namespace gr::convcode
