// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/codes/bits.h"
#include "core/stages/stage.h"

#include <gnuradio/convcode/crc.h>

#include <algorithm>

namespace gr::convcode {
namespace {

/// The parameters are those of Williams, "A Painless Guide to CRC Error Detection Algorithms"
/// (1993).
crc crc_from(const stage_parameters& given)
{
    if (given.has("name")) {
        for (const char* key : { "width", "poly", "init", "xor", "reflected" }) {
            require(!given.has(key), "give either a name or " + std::string(key) + ", not both");
        }
        return crc::parse(given.text("name"));
    }
    require(given.has("poly"), "it needs a name, such as x25, or a width and a poly");
    return crc::parse("width=" + std::to_string(given.number("width")) +
                      ",poly=" + given.text("poly") + ",init=" + given.text("init") +
                      ",xor=" + given.text("xor") + (given.flag("reflected") ? ",reflected" : ""));
}

class crc_stage final : public check_stage
{
public:
    explicit crc_stage(const stage_parameters& given)
        : d_crc(crc_from(given)),
          d_size((d_crc.width() + 7) / 8),
          d_is_little(given.has("byte-order") ? given.choice("byte-order", { "big", "little" }) == 1
                                              : d_crc.definition().reflected),
          d_reverses(given.has("reflected-out") &&
                     given.flag("reflected-out") != d_crc.definition().reflected),
          d_is_kept(given.flag("keep")),
          d_prefix(given.has("prefix") ? given.bytes("prefix") : byte_string{}),
          d_from(given.size("from")),
          d_to(given.number("to")),
          d_at(given.number("at"))
    {
        require(!d_is_kept || d_at == 0, "only a CRC at the frame's end can be kept");
    }

    std::size_t output_bits(std::size_t bits) const override { return bits + 8 * d_size; }

    std::string objection(std::size_t bits) const override
    {
        const auto size = static_cast<std::int64_t>(bits / 8);
        if (std::max(std::abs(d_to), std::abs(d_at)) > size || d_from >= place(d_to, bits / 8)) {
            return "from, to and at must lie within the " + std::to_string(size) +
                   " bytes that it gets";
        }
        return whole_bytes_objection(bits);
    }

    bit_map map(std::size_t bits) const override
    {
        bit_map map = bit_map::identity(bits);
        map.insert(8 * place(d_at, bits / 8), bit_string(8 * d_size), bit_map::kind::ignored);
        return map;
    }

    void seal(byte_string& output) const override
    {
        const std::size_t size = output.size() - d_size;
        const std::size_t at = place(d_at, size);
        byte_string checked = d_prefix;
        for (std::size_t byte = d_from, end = place(d_to, size); byte < end; ++byte) {
            checked.push_back(output[byte < at ? byte : byte + d_size]);
        }
        const std::uint64_t value = value_of(checked);
        for (std::size_t byte = 0; byte < d_size; ++byte) {
            output[at + (d_is_little ? byte : d_size - 1 - byte)] = (value >> (8 * byte)) & 0xFFU;
        }
    }

    int proof_bits() const override { return static_cast<int>(d_crc.width()); }
    span covered(std::size_t size) const override { return { d_from, place(d_to, size) }; }
    bool is_kept() const override { return d_is_kept; }

private:
    /// Zero and negative numbers count from the end.
    static std::size_t place(std::int64_t given, std::size_t size)
    {
        return static_cast<std::size_t>(given > 0 ? given
                                                  : static_cast<std::int64_t>(size) + given);
    }

    std::uint64_t value_of(const byte_string& bytes) const
    {
        const std::uint64_t value = d_crc.of_bytes(bytes.data(), bytes.size());
        if (!d_reverses) {
            return value;
        }
        const std::uint64_t final_xor = d_crc.definition().final_xor;
        const std::uint64_t remainder = value ^ final_xor;
        const std::uint64_t reversed =
            std::uint64_t{ reverse_bits(remainder, 32) } << 32 | reverse_bits(remainder >> 32, 32);
        return (reversed >> (64 - d_crc.width())) ^ final_xor;
    }

    crc d_crc;
    std::size_t d_size;
    bool d_is_little;
    bool d_reverses;
    bool d_is_kept;
    byte_string d_prefix;
    std::size_t d_from;
    std::int64_t d_to;
    std::int64_t d_at;
};

} // namespace

stage_type crc_type()
{
    return { "crc",
             "Adds a cyclic redundancy check. Its value fills whole bytes, with any spare bits at "
             "the top.",
             { { "name", "",
                 "A CRC that has one, such as ccsds, x25, crc32 or crc32c. A wrong name gets the "
                 "whole list." },
               { "width", "16", "Its bits, if it has no name.", 1, 64 },
               { "poly", "",
                 "The polynomial without its leading term, such as 0x1021. Without 0x, a number is "
                 "decimal." },
               { "init", "0", "The register's first value, not reflected." },
               { "xor", "0", "Is XORed onto the result." },
               { "reflected", "false", "Bytes enter LSB first, and the result is reflected." },
               { "reflected-out", "",
                 "Whether the result is reflected, where that differs from the bytes." },
               { "byte-order", "",
                 "big or little. The default is little if the CRC is reflected, and big if not." },
               { "from", "0", "The first byte that it covers, counted from 0.", 0, max_frame_size },
               { "to", "0",
                 "The byte at which it stops. 0 is the end, and -2 is two bytes before the end.",
                 -max_frame_size, max_frame_size },
               { "at", "0",
                 "The byte before which the value is put. 0 is the end, and -2 is two bytes before "
                 "the end.",
                 -max_frame_size, max_frame_size },
               { "prefix", "", "Bytes in hex that it covers first, such as the marker." },
               { "keep", "false", "Frames are delivered with their CRC." } },
             make_stage<crc_stage> };
}

} // namespace gr::convcode
