// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/codes/text.h"
#include "core/tcm/tcm_code.h"

#include <array>

namespace gr::convcode {
namespace {

const std::initializer_list<std::string_view> names = { "8psk-4",  "8psk-8",  "8psk-16",
                                                        "8psk-32", "8psk-64", "v32" };

/// Ungerboeck's h0, h1 and h2, in the order of the names.
constexpr std::array<std::array<std::uint32_t, 3>, 5> checks_of_8psk = { {
    { 05, 02, 0 },
    { 011, 02, 04 },
    { 023, 04, 016 },
    { 045, 016, 034 },
    { 0103, 030, 066 },
} };

std::vector<std::complex<float>> points_of_8psk()
{
    const float r = std::sqrt(0.5F);
    return { { 1, 0 }, { r, r }, { 0, 1 }, { -r, r }, { -1, 0 }, { -r, -r }, { 0, -1 }, { r, -r } };
}

/// V.32 at 9600 bit/s, by Y0 + 2 Y1 + 4 Y2 + 8 Q3 + 16 Q4. Their mean energy is 10.
std::vector<std::complex<float>> points_of_v32()
{
    std::vector<std::complex<float>> points = {
        { -4, 1 },  { -3, -2 }, { -2, 3 }, { 1, 4 },  { 4, -1 },  { 3, 2 },  { 2, -3 },
        { -1, -4 }, { 0, 1 },   { -3, 2 }, { 2, 3 },  { 1, 0 },   { 0, -1 }, { 3, -2 },
        { -2, -3 }, { -1, 0 },  { 0, -3 }, { 1, -2 }, { -2, -1 }, { -3, 0 }, { 0, 3 },
        { -1, 2 },  { 2, 1 },   { 3, 0 },  { 4, 1 },  { 1, 2 },   { 2, -1 }, { 1, -4 },
        { -4, -1 }, { -1, -2 }, { -2, 1 }, { -1, 4 },
    };
    for (auto& point : points) {
        point /= std::sqrt(10.0F);
    }
    return points;
}

/// Wei's code. Its two AND gates make every quarter turn of a path another path.
code code_of_v32()
{
    trellis table{ 2, 3, {} };
    for (std::uint32_t state = 0; state < 8; ++state) {
        const std::uint32_t t1 = state & 1U;
        const std::uint32_t t2 = (state >> 1) & 1U;
        const std::uint32_t t3 = state >> 2;
        for (std::uint32_t input = 0; input < 4; ++input) {
            const std::uint32_t y1 = input >> 1;
            const std::uint32_t y2 = input & 1U;
            const std::uint32_t next_t2 = y1 ^ y2 ^ t3 ^ (t1 & (y2 ^ t2));
            const std::uint32_t next_t1 = y2 ^ t2 ^ (t1 & y1);
            table.branches.push_back({ t1 << 2 | next_t2 << 1 | next_t1, t1 << 2 | input });
        }
    }
    return code::from_trellis(std::move(table));
}

} // namespace

tcm_code tcm_code::preset(std::string_view name)
{
    const std::size_t index = choose(name, "trellis-coded modulation", names);
    if (index == checks_of_8psk.size()) {
        return { code_of_v32(), points_of_v32(), true };
    }
    const auto& checks = checks_of_8psk[index];
    return { code_of_parity_checks({ checks.begin(), checks.end() }), points_of_8psk(), false };
}

std::vector<std::string> tcm_code::preset_names() { return { names.begin(), names.end() }; }

} // namespace gr::convcode
