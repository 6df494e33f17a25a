// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/stages/delimit/hdlc.h"

namespace gr::convcode {
namespace {

constexpr int most_hdlc_ones = 5;

} // namespace

hdlc_stage::hdlc_stage(const stage_parameters& given)
    : d_flags_at(given.has("flags-at") ? std::optional<std::uint64_t>(given.size("flags-at"))
                                       : std::nullopt)
{
}

bit_string hdlc_stage::stuff(const byte_string& bytes)
{
    const bit_string flag_bits = unpack_bits({ flag });
    bit_string bits = flag_bits;
    int ones = 0;
    for (std::size_t bit = 0; bit < 8 * bytes.size(); ++bit) {
        bits.push_back((bytes[bit / 8] >> (bit % 8)) & 1U);
        ones = bits.back() != 0 ? ones + 1 : 0;
        if (ones == most_hdlc_ones) {
            bits.push_back(0);
            ones = 0;
        }
    }
    append(bits, flag_bits);
    return bits;
}

std::optional<byte_string>
hdlc_stage::unstuff(const std::uint8_t* bits, std::size_t count, bool inverted)
{
    byte_string bytes(count / 8 + 1);
    std::size_t kept = 0;
    int ones = 0;
    for (std::size_t i = 0; i < count; ++i) {
        const bool is_one = (bits[i] != 0) != inverted;
        if (ones < most_hdlc_ones) {
            bytes[kept / 8] |= (is_one ? 1U : 0U) << (kept % 8);
            ++kept;
        } else if (is_one) {
            return std::nullopt;
        }
        ones = is_one ? ones + 1 : 0;
    }
    bytes.resize(kept / 8);
    return kept % 8 == 0 ? std::optional(bytes) : std::nullopt;
}

stage_type hdlc_type()
{
    return { "hdlc",
             "In place of a marker: puts each frame between flags 7E, sends its bytes LSB first, "
             "and stuffs a 0 after five 1s. Frames may have any size.",
             { { "flags-at", "",
                 "A transmitter starts each run of flags at this bit of a byte of the stream, "
                 "behind zeros. Some radios find their interleaver by that.",
                 0, 7 } },
             make_stage<hdlc_stage> };
}

} // namespace gr::convcode
