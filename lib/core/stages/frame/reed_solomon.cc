// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/stages/frame/reed_solomon.h"

namespace gr::convcode {

reed_solomon_stage::reed_solomon_stage(const stage_parameters& given)
    : d_depth(static_cast<int>(given.number("interleave")))
{
    d_code.dual_basis = given.choice("basis", { "dual", "conventional" }) == 0;
    d_code.parity = static_cast<int>(given.number("parity"));
    d_code.field = static_cast<int>(given.number("field"));
    d_code.first_root = given.has("first-root") ? static_cast<int>(given.number("first-root"))
                                                : 128 - d_code.parity / 2;
    d_code.primitive = static_cast<int>(given.number("primitive"));
    d_code.check();
}

std::string reed_solomon_stage::objection(std::size_t bits) const
{
    const std::size_t most = (255 - d_code.parity) * d_depth;
    if (bits / 8 > most || bits / 8 % d_depth != 0) {
        return "it takes up to " + std::to_string(most) + " bytes" +
               (d_depth > 1 ? ", in a multiple of " + std::to_string(d_depth) : "") +
               ", and gets " + std::to_string(bits / 8);
    }
    return whole_bytes_objection(bits);
}

bit_map reed_solomon_stage::map(std::size_t bits) const
{
    bit_map map = bit_map::identity(bits);
    map.insert(bits, bit_string(output_bits(0)), bit_map::kind::ignored);
    return map;
}

stage_type reed_solomon_type()
{
    return { "rs",
             "Adds Reed-Solomon parity. A short frame shortens the code. The defaults are CCSDS's "
             "RS(255,223).",
             { { "basis", "dual", "dual or conventional." },
               { "parity", "32", "Bytes in each word.", 2, max_rs_parity },
               { "interleave", "1", "Words in each frame. Their bytes alternate.", 1,
                 max_interleave },
               { "field", "0x187", "The polynomial of GF(256).", 0x100, 0x1FF },
               { "first-root", "",
                 "The generator's first root. The default is 128 less half the parity.", 0, 254 },
               { "primitive", "11", "The exponent of the roots' base.", 1, 254 } },
             make_stage<reed_solomon_stage> };
}

} // namespace gr::convcode
