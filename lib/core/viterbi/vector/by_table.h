// SPDX-License-Identifier: GPL-3.0-or-later
// Part of vector_kernel.cc: any trellis, with a window in each lane as in by_window.h.
namespace by_table {

HWY_INLINE void
cost_labels(const table_plan& plan, const std::uint8_t* columns, std::uint8_t* costs)
{
    byte_vector cost_of[max_outputs][2];
    for (int output = 0; output < plan.outputs; ++output) {
        cost_bits(bytes,
                  by_window::transposed_symbols{ columns }.load(0, plan.outputs - 1 - output),
                  cost_of[output]);
    }
    for (const unsigned label : plan.labels) {
        auto cost = hn::Zero(bytes);
        for (int bit = 0; bit < plan.outputs; ++bit) {
            cost = hn::SaturatedAdd(cost, cost_of[bit][(label >> bit) & 1U]);
        }
        hn::Store(cost, bytes, costs);
        costs += lanes;
    }
}

/// A table_plan::arrival, counted in bytes.
struct arrival_offsets {
    std::uint32_t from;
    std::uint32_t label;
};

/// One step. FanIn is 0 if known only at run time. `numbers` has each arrival's number, in each
/// place of a byte.
template <std::size_t FanIn>
HWY_NOINLINE void select_survivors(const table_plan& plan,
                                   const arrival_offsets* arrival,
                                   const std::uint8_t* metrics,
                                   const std::uint8_t* costs,
                                   const std::uint8_t* numbers,
                                   std::uint8_t* next,
                                   std::uint8_t* decisions)
{
    const std::size_t fan_in = FanIn != 0 ? FanIn : plan.fan_in;
    const std::size_t per_byte = 8 / plan.decision_bits;
    const auto extend = [&](arrival_offsets each) HWY_ATTR {
        return hn::SaturatedAdd(hn::Load(bytes, metrics + each.from),
                                hn::Load(bytes, costs + each.label));
    };
    for (std::size_t left = plan.states; left > 0; decisions += lanes) {
        auto decided = hn::Zero(bytes);
        for (std::size_t place = 0; place < per_byte && left > 0;
             ++place, --left, arrival += fan_in, next += lanes) {
            auto best = extend(arrival[0]);
            auto winner = hn::Zero(bytes);
            for (std::size_t index = 1; index < fan_in; ++index) {
                const auto lower = hn::Min(best, extend(arrival[index]));
                winner = hn::Max(winner,
                                 hn::IfThenZeroElse(
                                     hn::Eq(lower, best),
                                     hn::Load(bytes, numbers + (place * fan_in + index) * lanes)));
                best = lower;
            }
            hn::Store(best, bytes, next);
            decided = hn::Or(decided, winner);
        }
        hn::Store(decided, bytes, decisions);
    }
}

inline void run(const table_plan& plan, const window_batch& batch)
{
    const std::size_t row = (plan.states + 1) * lanes;
    std::uint8_t* metrics = batch.metrics;
    std::uint8_t* next = metrics + row;
    std::memset(metrics, saturated, 2 * row);
    std::memset(metrics, 0, batch.shape.starts_at_zero ? lanes : row - lanes);
    std::uint8_t* numbers = batch.branch_metrics + plan.labels.size() * lanes;
    for (std::size_t entry = 0; entry < 8 / plan.decision_bits * plan.fan_in; ++entry) {
        std::memset(
            numbers + entry * lanes,
            static_cast<int>(entry % plan.fan_in << entry / plan.fan_in * plan.decision_bits),
            lanes);
    }
    std::vector<arrival_offsets> arrivals;
    for (const table_plan::arrival each : plan.arrivals) {
        arrivals.push_back(
            { std::uint32_t{ each.from } * lanes, std::uint32_t{ each.label } * lanes });
    }
    const auto select = plan.fan_in == 2   ? select_survivors<2>
                        : plan.fan_in == 4 ? select_survivors<4>
                                           : select_survivors<0>;

    alignas(wide_lanes) std::uint8_t columns[max_symbols_between_renormalisations * lanes];
    for (int first = 0; first < batch.shape.steps; first += plan.renormalisation_steps) {
        const int steps = std::min(plan.renormalisation_steps, batch.shape.steps - first);
        by_window::load_columns(batch, first * plan.outputs, steps * plan.outputs, columns);
        for (int step = 0; step < steps; ++step, std::swap(metrics, next)) {
            cost_labels(plan, columns + step * plan.outputs * lanes, batch.branch_metrics);
            select(plan, arrivals.data(), metrics, batch.branch_metrics, numbers, next,
                   batch.decisions + (first + step) * plan.decision_bytes() * lanes);
        }
        // It takes pairs, so an odd number of states includes the saturated one.
        by_window::renormalise(metrics, static_cast<int>(plan.states + plan.states % 2));
        std::memset(metrics + row - lanes, saturated, lanes);
    }
    std::memmove(batch.metrics, metrics, row);
}

} // namespace by_table
