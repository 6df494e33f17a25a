// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/stages/stage.h"

namespace gr::convcode {

/// Appends the parity of interleaved Reed-Solomon words. Byte i belongs to word i % depth().
class reed_solomon_stage final : public mapping_stage
{
public:
    explicit reed_solomon_stage(const stage_parameters& given);

    const reed_solomon& code() const { return d_code; }
    int depth() const { return d_depth; }

    std::size_t output_bits(std::size_t bits) const override
    {
        return bits + 8 * d_code.parity * d_depth;
    }
    std::string objection(std::size_t bits) const override;
    bit_map map(std::size_t bits) const override;

private:
    reed_solomon d_code;
    int d_depth;
};

} // namespace gr::convcode
