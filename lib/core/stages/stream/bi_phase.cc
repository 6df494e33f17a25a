// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/stages/stage.h"

#include <algorithm>
#include <array>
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
///
/// The phase is chosen for each cell of bits, by a two-state trellis. A run of equal bits fits both
/// phases, so it keeps the phase of what came before it.
class bi_phase_stage final : public line_code
{
public:
    explicit bi_phase_stage(const stage_parameters& /*given*/) {}

    std::unique_ptr<bit_encoder> make_encoder() const override
    {
        return std::make_unique<bi_phase_encoder>();
    }
    double expansion() const override { return 2; }
    std::int64_t reach() const override { return 2 * (later_cells + 1) * cell_bits + 2; }
    std::int64_t memory() const override { return 2 * most_earlier_cells * cell_bits; }

    void decode(const soft_source& sent,
                int /*phase*/,
                std::int64_t first,
                std::size_t count,
                float* soft) const override
    {
        const std::int64_t start = first - (first & (cell_bits - 1));
        const std::int64_t end = first + static_cast<std::int64_t>(count) - start;
        const cells own(sent, start, (end + cell_bits - 1) / cell_bits + later_cells);
        double earlier = belief_at(sent, start);
        for (std::int64_t cell = 0, bit = first - start; bit < end; ++cell) {
            double later = 0;
            for (std::int64_t next = cell + later_cells; next > cell; --next) {
                later = own.votes[next].after(later);
            }
            const bool is_odd = earlier + own.votes[cell].nats + later > 0;
            const float* pairs = own.halves.data() + (is_odd ? 1 : 0);
            for (; bit < std::min((cell + 1) * cell_bits, end); ++bit) {
                *soft++ = (pairs[2 * bit] - pairs[2 * bit + 1]) / 2;
            }
            earlier = own.votes[cell].after(earlier);
        }
    }

private:
    static constexpr std::int64_t cell_bits = 16;
    static constexpr std::int64_t later_cells = 16;
    /// The longest run of equal bits that keeps its phase is 1280 bytes.
    static constexpr std::int64_t most_earlier_cells = 640;
    /// In nats. At an Es/N0 of -3 dB for each half, it takes some ten cells to outweigh it.
    static constexpr double slip_cost = 24;

    /// What one cell says for the odd phase.
    struct vote {
        double nats;
        bool is_noise;

        explicit vote(const float* halves)
        {
            constexpr double chance = 3; // one standard deviation, in a run of equal bits
            std::array<double, 2> misfit{};
            double energy = 0;
            for (std::int64_t half = 0; half < 2 * cell_bits; ++half) {
                const double sum = static_cast<double>(halves[half]) + halves[half + 1];
                misfit[half % 2] += sum * sum;
                energy += static_cast<double>(halves[half]) * halves[half];
            }
            const double floor = 1e-3 * energy + 1e-300;
            const double ratio =
                0.5 * cell_bits * std::log((misfit[0] + floor) / (misfit[1] + floor));
            nats = ratio - std::clamp(ratio, -chance, chance);
            is_noise = std::min(misfit[0], misfit[1]) >= 0.8 * energy;
        }

        /// A belief fades in the noise between bursts, and hardens against that within a run.
        double after(double belief) const
        {
            constexpr double fading = 0.6;
            constexpr double hardening = 1.02;
            return std::clamp(belief * (is_noise ? fading : hardening) + nats, -slip_cost,
                              slip_cost);
        }
    };

    struct cells {
        std::vector<float> halves;
        std::vector<vote> votes;

        cells(const soft_source& sent, std::int64_t first_bit, std::int64_t count)
            : halves(2 * cell_bits * count + 1)
        {
            sent(2 * first_bit, halves.size(), halves.data());
            for (std::int64_t cell = 0; cell < count; ++cell) {
                votes.emplace_back(&halves[2 * cell_bits * cell]);
            }
        }
    };

    /// It goes back until both beliefs that could have held there lead to the same one.
    static double belief_at(const soft_source& sent, std::int64_t bit)
    {
        for (std::int64_t count = most_earlier_cells / 16;; count *= 4) {
            double low = -slip_cost;
            double high = slip_cost;
            for (const vote& each : cells(sent, bit - count * cell_bits, count).votes) {
                low = each.after(low);
                high = each.after(high);
            }
            if (high - low < 1e-3 || count == most_earlier_cells) {
                return (low + high) / 2;
            }
        }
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
