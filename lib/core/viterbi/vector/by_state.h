// SPDX-License-Identifier: GPL-3.0-or-later
// Part of vector_kernel.cc: one window, with its states across the lanes.
//
//     low   | 0    1    2   ...|        even  | 0   2   4  ...|
//                                 ──▶                            interleaved: | 0 1 2 3 ...|
//     high  | S/2  S/2+1    ...|        odd   | 1   3   5  ...|
//
// A step's decisions are a bit a state: first the even states', then the odd ones'. This
// layout serves a lone frame, a slow stream, and registers too long for the other.
namespace by_state {

/// Gives every lane the same symbol, negated as the plan says.
template <class D>
struct broadcast_symbols {
    const std::int8_t* symbols;
    const std::array<std::int8_t, max_lanes>* negations;

    HWY_INLINE auto load(int first, int output) const
    {
        constexpr hn::RebindToSigned<D> d;
        const auto negate = hn::LoadU(d, negations[output].data());
        return hn::Sub(hn::Xor(hn::Set(d, symbols[first + output]), negate), negate);
    }
};

HWY_INLINE std::uint8_t lowest_of(const std::uint8_t* metrics, int states)
{
    std::uint8_t lowest = saturated;
    for (int state = 0; state < states; ++state) {
        lowest = metrics[state] < lowest ? metrics[state] : lowest;
    }
    return lowest;
}

HWY_INLINE void renormalise(std::uint8_t* metrics, int states)
{
    const std::uint8_t lowest = lowest_of(metrics, states);
    for (int state = 0; state < states; ++state) {
        metrics[state] -= lowest;
    }
}

/// With `OneVector`, Width is half the states, and the metrics can stay in registers.
template <int Width, bool OneVector, bool Symmetric>
void run_forward(const butterflies& trellis, window_batch& batch)
{
    using tag = hn::CappedTag<std::uint8_t, Width>;
    constexpr tag d;
    const branch_plan& plan = trellis.plan(Width);
    const branch_slots* slots = plan.slots.data();
    const std::size_t table_bytes = plan.table_bytes;
    const int states = OneVector ? 2 * Width : trellis.states();
    const int half_row = std::max(1, states / 16);

    alignas(max_lanes) std::uint8_t in_place[2 * Width];
    std::uint8_t* metrics = OneVector ? in_place : batch.metrics;
    std::uint8_t* next_metrics = OneVector ? in_place : batch.metrics + states;
    std::memset(metrics, batch.shape.starts_at_zero ? saturated : 0, states);
    metrics[0] = 0;

    std::uint8_t* decisions = batch.decisions;
    for (int first = 0; first < batch.shape.steps; first += trellis.renormalisation_steps) {
        const int steps = std::min(trellis.renormalisation_steps, batch.shape.steps - first);
        const broadcast_symbols<tag> symbols{ batch.symbols + first * trellis.outputs,
                                              plan.negations.data() };
        compute_branch_metrics(d, plan, trellis.outputs, symbols, steps, batch.branch_metrics);
        const std::uint8_t* table = batch.branch_metrics;
        for (int step = 0; step < steps; ++step, table += table_bytes, decisions += 2 * half_row) {
            for (std::size_t j = 0; j < states / 2U; j += Width) {
                const auto [even, odd] = butterfly<Symmetric>(
                    d, metrics + j, metrics + states / 2 + j, table, slots[j / Width]);
                hn::StoreInterleaved2(even.metric, odd.metric, d, next_metrics + 2 * j);
                hn::StoreMaskBits(d, even.came_from_0, decisions + j / 8);
                hn::StoreMaskBits(d, odd.came_from_0, decisions + half_row + j / 8);
            }
            std::swap(metrics, next_metrics);
        }
        renormalise(metrics, states);
    }
    int best = 0;
    while (!batch.shape.ends_with_tail && metrics[best] != 0) {
        ++best;
    }
    batch.end_states[0] = best;
}

template <int Width = 1>
void run_at_best_width(const butterflies& trellis, window_batch& batch)
{
    if (trellis.states() == 2 * Width) {
        run_forward<Width, true, false>(trellis, batch);
    } else if constexpr (Width < lanes) {
        run_at_best_width<2 * Width>(trellis, batch);
    } else if (trellis.symmetric) {
        run_forward<Width, false, true>(trellis, batch);
    } else {
        run_forward<Width, false, false>(trellis, batch);
    }
}

inline void add_compare_select(const butterflies& trellis, window_batch& batch)
{
    run_at_best_width(trellis, batch);
}

/// With `OneWord`, a step's decisions can be loaded before its state is known.
template <bool OneWord>
void follow_survivors(const butterflies& trellis, const window_batch& batch)
{
    const int memory = trellis.memory;
    const auto row_bytes = static_cast<std::ptrdiff_t>(decision_bytes(memory));
    const std::uint32_t first_odd = 4 * row_bytes;
    const std::uint32_t oldest = 1U << (memory - 1);
    const std::uint8_t* row = batch.decisions + (batch.shape.steps - 1) * row_bytes;
    std::uint8_t* const first_kept = batch.paths + batch.shape.lead_in;
    std::uint32_t state = batch.end_states[0];
    for (std::uint8_t* bit = batch.paths + memory + batch.shape.steps; bit != first_kept;
         row -= row_bytes) {
        *--bit = state & 1U;
        const std::uint32_t index = (state & 1U) * first_odd + (state >> 1);
        std::uint64_t word = 0;
        std::memcpy(&word, OneWord ? row : row + index / 64 * 8, sizeof word);
        state = (state >> 1) | (((~word >> (index % 64)) & 1U) * oldest);
    }
}

inline void trace_back(const butterflies& trellis, const window_batch& batch)
{
    (trellis.states() <= 64 ? follow_survivors<true> : follow_survivors<false>)(trellis, batch);
}

} // namespace by_state
