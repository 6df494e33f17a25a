// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/stages/stage.h"

namespace gr::convcode {
namespace {

class lsb_first_stage final : public mapping_stage
{
public:
    explicit lsb_first_stage(const stage_parameters& /*given*/) {}

    std::string objection(std::size_t bits) const override { return whole_bytes_objection(bits); }

    bit_map map(std::size_t bits) const override
    {
        bit_map map = bit_map::identity(bits);
        for (std::uint32_t& place : map.places) {
            place ^= 7U;
        }
        return map;
    }
};

} // namespace

stage_type lsb_first_type()
{
    return { "lsb-first", "Reverses the bits of each byte.", {}, make_stage<lsb_first_stage> };
}

} // namespace gr::convcode
