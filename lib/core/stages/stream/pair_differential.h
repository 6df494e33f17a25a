// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/stages/stage.h"

namespace gr::convcode {

/// Differential coding of pairs (a, b), which makes them proof against quarter turns. The data is
/// the changes of a and b if a = b, and otherwise those of b and a. Pairs start at even places.
class pair_differential_stage final : public line_code
{
public:
    explicit pair_differential_stage(const stage_parameters& /*given*/) {}

    std::unique_ptr<bit_encoder> make_encoder() const override;
    std::int64_t reach() const override { return 4; }
    void decode(const soft_source& sent,
                int phase,
                std::int64_t first,
                std::size_t count,
                float* soft) const override;
};

} // namespace gr::convcode
