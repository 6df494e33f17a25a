// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/codes/text.h"

#include <gnuradio/convcode/turbo.h>

#include <stdexcept>

namespace gr::convcode {
namespace {

struct named_turbo {
    std::string_view name;
    /// What even and odd steps send: an output, and its encoder.
    std::array<std::string_view, 2> steps;
};

/// CCSDS 131.0-B, section 6, and then LTE.
constexpr std::array<named_turbo, 5> turbo_presets = { {
    { "ccsds-1/2", { "0a1a", "0a1b" } },
    { "ccsds-1/3", { "0a1a1b", "0a1a1b" } },
    { "ccsds-1/4", { "0a2a3a1b", "0a2a3a1b" } },
    { "ccsds-1/6", { "0a1a2a3a1b3b", "0a1a2a3a1b3b" } },
    { "lte", {} },
} };

/// f1 and f2 for each frame size in turn, from 3GPP TS 36.212, table 5.1.3-3.
constexpr std::array<std::array<std::uint16_t, 2>, 188> lte_polynomials = {
    { { 3, 10 },    { 7, 12 },    { 19, 42 },   { 7, 16 },    { 7, 18 },    { 11, 20 },
      { 5, 22 },    { 11, 24 },   { 7, 26 },    { 41, 84 },   { 43, 30 },   { 15, 32 },
      { 9, 34 },    { 89, 36 },   { 9, 38 },    { 101, 40 },  { 17, 0 },    { 21, 44 },
      { 57, 46 },   { 23, 48 },   { 13, 50 },   { 27, 52 },   { 11, 36 },   { 27, 56 },
      { 85, 58 },   { 29, 60 },   { 33, 62 },   { 15, 32 },   { 149, 66 },  { 33, 68 },
      { 103, 210 }, { 19, 36 },   { 19, 74 },   { 37, 76 },   { 19, 78 },   { 21, 120 },
      { 21, 82 },   { 115, 84 },  { 193, 86 },  { 21, 44 },   { 133, 90 },  { 81, 46 },
      { 45, 94 },   { 23, 48 },   { 243, 98 },  { 151, 40 },  { 155, 102 }, { 25, 52 },
      { 51, 106 },  { 47, 72 },   { 91, 110 },  { 29, 168 },  { 29, 114 },  { 247, 58 },
      { 29, 118 },  { 89, 180 },  { 91, 122 },  { 157, 62 },  { 55, 84 },   { 31, 64 },
      { 17, 66 },   { 35, 68 },   { 227, 420 }, { 65, 96 },   { 19, 74 },   { 37, 76 },
      { 41, 234 },  { 39, 80 },   { 185, 82 },  { 43, 252 },  { 21, 86 },   { 155, 44 },
      { 79, 120 },  { 139, 92 },  { 23, 94 },   { 217, 48 },  { 25, 98 },   { 17, 80 },
      { 127, 102 }, { 25, 52 },   { 239, 106 }, { 17, 48 },   { 137, 110 }, { 215, 112 },
      { 29, 114 },  { 15, 58 },   { 147, 118 }, { 29, 60 },   { 59, 122 },  { 65, 124 },
      { 55, 84 },   { 31, 64 },   { 17, 66 },   { 171, 204 }, { 67, 140 },  { 35, 72 },
      { 19, 74 },   { 39, 76 },   { 19, 78 },   { 199, 240 }, { 21, 82 },   { 211, 252 },
      { 21, 86 },   { 43, 88 },   { 149, 60 },  { 45, 92 },   { 801, 94 },  { 71, 48 },
      { 13, 28 },   { 17, 80 },   { 25, 102 },  { 183, 104 }, { 903, 106 }, { 127, 96 },
      { 27, 110 },  { 29, 112 },  { 29, 114 },  { 57, 116 },  { 45, 354 },  { 31, 120 },
      { 59, 610 },  { 185, 124 }, { 113, 420 }, { 31, 64 },   { 17, 66 },   { 171, 136 },
      { 209, 420 }, { 253, 216 }, { 367, 444 }, { 265, 456 }, { 181, 468 }, { 39, 80 },
      { 27, 164 },  { 127, 504 }, { 143, 172 }, { 43, 88 },   { 29, 300 },  { 45, 92 },
      { 157, 188 }, { 47, 96 },   { 13, 28 },   { 111, 240 }, { 443, 204 }, { 51, 104 },
      { 51, 212 },  { 451, 192 }, { 257, 220 }, { 57, 336 },  { 313, 228 }, { 271, 232 },
      { 179, 236 }, { 331, 120 }, { 363, 244 }, { 375, 248 }, { 127, 168 }, { 31, 64 },
      { 33, 130 },  { 43, 264 },  { 33, 134 },  { 477, 408 }, { 35, 138 },  { 233, 280 },
      { 357, 142 }, { 337, 480 }, { 37, 146 },  { 71, 444 },  { 71, 120 },  { 37, 152 },
      { 39, 462 },  { 127, 234 }, { 39, 158 },  { 39, 80 },   { 31, 96 },   { 113, 902 },
      { 41, 166 },  { 251, 336 }, { 43, 170 },  { 21, 86 },   { 43, 174 },  { 45, 176 },
      { 45, 178 },  { 161, 120 }, { 89, 182 },  { 323, 184 }, { 47, 186 },  { 23, 94 },
      { 47, 190 },  { 263, 480 } }
};

std::vector<std::uint32_t> ccsds_interleaver(std::size_t bits)
{
    if (bits != 1784 && bits != 3568 && bits != 7136 && bits != 8920) {
        throw std::invalid_argument("a CCSDS turbo block has 1784, 3568, 7136 or 8920 bits (223, "
                                    "446, 892 or 1115 bytes), not " +
                                    std::to_string(bits));
    }
    constexpr std::array<std::size_t, 4> primes = { 31, 37, 43, 47 };
    const std::size_t k = bits / 8;
    std::vector<std::uint32_t> read(bits);
    for (std::size_t step = 0; step < bits; ++step) {
        const std::size_t m = step % 2;
        const std::size_t t = (19 * (step / (2 * k)) + 1) % 4;
        const std::size_t c = (primes[t] * (step / 2 % k) + 21 * m) % k;
        read[step] = 2 * (t + 4 * c + 1) - m - 1;
    }
    return read;
}

std::vector<std::uint32_t> lte_interleaver(std::size_t bits)
{
    std::size_t size = 40;
    for (const auto [f1, f2] : lte_polynomials) {
        if (size == bits) {
            std::vector<std::uint32_t> read(bits);
            for (std::uint64_t step = 0; step < bits; ++step) {
                read[step] = (f1 + f2 * step) * step % bits;
            }
            return read;
        }
        size += size < 512 ? 8 : size < 1024 ? 16 : size < 2048 ? 32 : 64;
    }
    throw std::invalid_argument(
        "an LTE turbo block has 40 to 512 bits in steps of 8, then to 1024 in steps of 16, to 2048 "
        "in steps of 32, or to 6144 in steps of 64; not " +
        std::to_string(bits));
}

} // namespace

std::vector<std::string_view> turbo_code::preset_names() { return names_in(turbo_presets); }

turbo_code turbo_code::preset(std::string_view name, std::size_t frame_bits)
{
    const named_turbo& named = turbo_presets[choose(name, "turbo code", preset_names())];
    if (named.name == "lte") {
        turbo_code lte(code::parse("13,15/13"), code::parse("13,15/13"),
                       lte_interleaver(frame_bits));
        lte.d_usual_sum = path_sum::max_log;
        return lte;
    }
    const code both = code::parse("23,33,25,37/23");
    turbo_code ccsds(both, both, ccsds_interleaver(frame_bits));
    ccsds.d_sources.clear();
    for (std::uint32_t step = 0; step < frame_bits + both.tail_steps(); ++step) {
        const std::string_view sent = named.steps[step % 2];
        for (std::size_t at = 0; at < sent.size(); at += 2) {
            ccsds.d_sources.push_back({ sent[at + 1] - 'a', sent[at] - '0', step });
        }
    }
    return ccsds;
}

} // namespace gr::convcode
