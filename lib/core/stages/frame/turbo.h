// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/stages/stage.h"

namespace gr::convcode {

class turbo_stage final : public frame_stage
{
public:
    explicit turbo_stage(const stage_parameters& given);

    /// Throws std::invalid_argument for a size that it does not have.
    turbo_code code_for(std::size_t bits) const;

    std::size_t output_bits(std::size_t bits) const override
    {
        return code_for(bits).frame_symbols();
    }
    std::string objection(std::size_t bits) const override;

private:
    std::string d_name;
    std::optional<turbo_code> d_given; ///< the code of a link that has no list of stages
};

} // namespace gr::convcode
