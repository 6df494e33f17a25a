// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/codes/bits.h"
#include "core/codes/text.h"
#include "core/tcm/point_pairs.h"
#include <gnuradio/convcode/tcm.h>

#include <array>
#include <numeric>
#include <stdexcept>

namespace gr::convcode {
namespace {

const std::initializer_list<std::string_view> names = { "8psk-4",  "8psk-8",  "8psk-16",
                                                        "8psk-32", "8psk-64", "v32",
                                                        "v34-16",  "v34-32",  "v34-64" };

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

/// For 16, 32 and 64 states: which of Y1 to Y4 the code takes.
constexpr std::array<unsigned, 3> inputs_of_v34 = { 0b0011, 0b1011, 0b1111 };
constexpr std::size_t usual_v34_points = 24;

/// Bit i of a state is t(i+1), and bit i of `inputs` is Y(i+1).
std::uint32_t next_v34_state(int memory, std::uint32_t state, std::uint32_t inputs)
{
    const auto t = [=](int index) { return (state >> (index - 1)) & 1U; };
    const auto y = [=](int index) { return (inputs >> (index - 1)) & 1U; };
    using bits = std::array<std::uint32_t, 6>;
    const bits next = memory == 4 ? bits{ t(2) ^ y(1), t(3) ^ y(2), t(4) ^ t(1) ^ y(2), t(1) }
                      : memory == 5
                          ? bits{ t(2) ^ y(2), t(3) ^ y(4), t(4) ^ y(1), t(5) ^ y(2), t(1) }
                          : bits{ t(2) ^ t(4) ^ y(2),
                                  t(1),
                                  t(4),
                                  t(4) ^ t(5) ^ y(1),
                                  t(3) ^ t(5) ^ t(6) ^ y(3) ^ (y(2) & t(4)),
                                  t(5) ^ t(6) ^ y(4) ^ ((t(5) ^ y(1)) & t(4)) };
    return std::accumulate(next.rbegin(), next.rend(), 0U,
                           [](std::uint32_t high, std::uint32_t bit) { return high << 1 | bit; });
}

/// Its outputs are Y0, which is t1, and then its inputs.
code code_of_v34(int memory, unsigned checked)
{
    const int inputs = count_ones(checked);
    trellis table{ inputs, inputs + 1, {} };
    for (std::uint32_t state = 0; state < 1U << memory; ++state) {
        for (std::uint32_t input = 0; input < 1U << inputs; ++input) {
            std::uint32_t all = 0;
            for (int bit = 0, left = inputs; bit < 4; ++bit) {
                all |= ((checked >> bit) & 1U) != 0 ? ((input >> --left) & 1U) << bit : 0;
            }
            table.branches.push_back(
                { next_v34_state(memory, state, all), (state & 1U) << inputs | input });
        }
    }
    return code::from_trellis(std::move(table));
}

} // namespace

tcm_code tcm_code::preset(std::string_view name, std::size_t points)
{
    const std::size_t index = choose(name, "trellis-coded modulation", names);
    if (index > checks_of_8psk.size()) {
        const std::size_t which = index - checks_of_8psk.size() - 1;
        return { code_of_v34(4 + static_cast<int>(which), inputs_of_v34[which]),
                 point_pairs(points == 0 ? usual_v34_points : points, inputs_of_v34[which]) };
    }
    if (points != 0) {
        throw std::invalid_argument("only the V.34 codes take a number of points");
    }
    if (index == checks_of_8psk.size()) {
        return { code_of_v32(), points_of_v32(), true };
    }
    const auto& checks = checks_of_8psk[index];
    return { code_of_parity_checks({ checks.begin(), checks.end() }), points_of_8psk(), false };
}

std::vector<std::string> tcm_code::preset_names() { return { names.begin(), names.end() }; }

} // namespace gr::convcode
