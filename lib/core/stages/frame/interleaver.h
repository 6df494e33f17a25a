// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/stages/algebra/permutation.h"
#include "core/stages/stage.h"

namespace gr::convcode {

/// Before the marker it starts anew with each frame, and after the marker it runs on.
class interleaver_stage final : public mapping_stage, public line_code
{
public:
    explicit interleaver_stage(const stage_parameters& given);

    /// Of whole items, and the same of bits.
    const permutation& items() const { return d_items; }
    const permutation& bits() const { return d_bits; }
    std::size_t item_bits() const { return d_bits.period() / d_items.period(); }

    std::size_t output_bits(std::size_t bits) const override { return d_bits.span(bits); }
    bit_map map(std::size_t bits) const override;

    std::unique_ptr<bit_encoder> make_encoder() const override;
    /// As a line code it has no delay, and its start is found by trying each.
    int phases() const override { return static_cast<int>(d_bits.period()); }
    std::int64_t reach() const override { return phases(); }
    void decode(const soft_source& sent,
                int phase,
                std::int64_t first,
                std::size_t count,
                float* soft) const override;

private:
    permutation d_items;
    permutation d_bits;
};

} // namespace gr::convcode
