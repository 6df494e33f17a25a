// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/stages/stage.h"

#include <algorithm>
#include <cmath>

namespace gr::convcode {
namespace {

class bi_phase_encoder final : public bit_encoder
{
public:
    bit_string push(bit_string bits) override
    {
        bit_string halves(2 * bits.size());
        for (std::size_t bit = 0; bit < bits.size(); ++bit) {
            halves[2 * bit] = bits[bit];
            halves[2 * bit + 1] = bits[bit] ^ 1U;
        }
        return halves;
    }
};

/// The two halves of a bit always differ, and those of neighbouring bits only at random. That shows
/// which halves belong together, so this stage finds its own phase and follows slips.
class bi_phase_stage final : public line_code
{
public:
    explicit bi_phase_stage(const stage_parameters& /*given*/) {}

    std::unique_ptr<bit_encoder> make_encoder() const override
    {
        return std::make_unique<bi_phase_encoder>();
    }
    double expansion() const override { return 2; }
    std::int64_t reach() const override { return 2 * (side_cells + 1) * cell_bits + 2; }

    void decode(const soft_source& sent,
                int /*phase*/,
                std::int64_t first,
                std::size_t count,
                float* soft) const override
    {
        const std::int64_t start = first - (first & (cell_bits - 1)) - side_cells * cell_bits;
        const std::int64_t end = first + static_cast<std::int64_t>(count);
        std::vector<double> votes((end - start + cell_bits - 1) / cell_bits + side_cells);
        std::vector<float> halves(2 * cell_bits * votes.size() + 1);
        sent(2 * start, halves.size(), halves.data());
        for (std::size_t cell = 0; cell < votes.size(); ++cell) {
            votes[cell] = vote_for_odd_phase(&halves[2 * cell_bits * cell]);
        }
        for (std::int64_t bit = first - start; bit < end - start;) {
            const std::int64_t cell = bit / cell_bits;
            double sum = 0;
            for (std::int64_t near = cell - side_cells; near <= cell + side_cells; ++near) {
                sum += votes[near];
            }
            const float* pairs = halves.data() + (sum > 0 ? 1 : 0);
            for (; bit < std::min((cell + 1) * cell_bits, end - start); ++bit) {
                *soft++ = (pairs[2 * bit] - pairs[2 * bit + 1]) / 2;
            }
        }
    }

private:
    /// The phase is chosen for each cell, over it and those to its sides. At an Es/N0 of -3 dB for
    /// each half, these 272 bits give six standard deviations.
    static constexpr std::int64_t cell_bits = 16;
    static constexpr std::int64_t side_cells = 8;

    /// It is relative to the cell's power, so that no spike outvotes its neighbours.
    static double vote_for_odd_phase(const float* halves)
    {
        double vote = 0;
        double energy = 0;
        for (std::int64_t i = 0; i < 2 * cell_bits; i += 2) {
            const double middle = halves[i + 1];
            vote += middle * halves[i] - middle * halves[i + 2];
            energy += middle * middle + static_cast<double>(halves[i]) * halves[i];
        }
        return energy > 0 ? std::clamp(vote / energy, -1.0, 1.0) : 0;
    }
};

} // namespace

stage_type bi_phase_type()
{
    return { "bi-phase",
             "Manchester coding: sends a 1 as 10, and a 0 as 01. It comes last, and symbol-rate "
             "counts the halves.",
             {},
             make_stage<bi_phase_stage> };
}

} // namespace gr::convcode
