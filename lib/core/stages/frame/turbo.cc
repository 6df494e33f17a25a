// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/stages/frame/turbo.h"

#include <stdexcept>

namespace gr::convcode {

turbo_stage::turbo_stage(const stage_parameters& given)
    : d_name(given.text("code")),
      d_given(given.link().stages.empty() ? given.link().turbo : std::nullopt)
{
}

turbo_code turbo_stage::code_for(std::size_t bits) const
{
    return d_given ? *d_given : turbo_code::preset(d_name, bits);
}

std::string turbo_stage::objection(std::size_t bits) const
{
    try {
        code_for(bits);
        return whole_bytes_objection(bits);
    } catch (const std::invalid_argument& error) {
        return error.what();
    }
}

stage_type turbo_type()
{
    return { "turbo",
             "Encodes the frame with a turbo code. The frame must have one of that code's sizes.",
             { { "code", "", "ccsds-1/2, ccsds-1/3, ccsds-1/4, ccsds-1/6 or lte." } },
             make_stage<turbo_stage> };
}

} // namespace gr::convcode
