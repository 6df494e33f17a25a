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

/// `where` is -1 or 0 in each lane.
template <class V>
HWY_INLINE V negate_where(V symbols, V where)
{
    return hn::Sub(hn::Xor(symbols, where), where);
}

/// Gives every lane the same symbol, negated as the plan says.
template <class D>
struct broadcast_symbols {
    const std::int8_t* symbols;
    const std::array<std::int8_t, max_lanes>* negations;

    HWY_INLINE auto load(int first, int output) const
    {
        constexpr hn::RebindToSigned<D> d;
        return negate_where(hn::Set(d, symbols[first + output]),
                            hn::LoadU(d, negations[output].data()));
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

/// Takes renormalised metrics, so the best is 0.
HWY_INLINE void find_end_state(const std::uint8_t* metrics, int states, window_batch& batch)
{
    batch.end_states[0] =
        batch.shape.ends_with_tail ? 0 : std::find(metrics, metrics + states, 0) - metrics;
}

HWY_INLINE void start_metrics(std::uint8_t* metrics, int states, const window_shape& shape)
{
    std::memset(metrics, shape.starts_at_zero ? saturated : 0, states);
    metrics[0] = 0;
}

/// For any code. The metrics go back and forth between two arrays.
template <int Width, bool Symmetric>
void run_in_memory(const butterflies& trellis, window_batch& batch)
{
    using tag = hn::CappedTag<std::uint8_t, Width>;
    constexpr tag d;
    const branch_plan& plan = trellis.plan(Width);
    const branch_slots* const first_slots = plan.slots.data();
    std::uint8_t* const table = batch.branch_metrics;
    const std::size_t half = trellis.states() / 2;
    const std::size_t half_row = decision_bytes(trellis.memory) / 2;
    std::uint8_t* metrics = batch.metrics;
    std::uint8_t* next_metrics = metrics + 2 * half;
    start_metrics(metrics, trellis.states(), batch.shape);

    for (int first = 0; first < batch.shape.steps; first += trellis.renormalisation_steps) {
        for (int step = first;
             step < std::min(first + trellis.renormalisation_steps, batch.shape.steps); ++step) {
            const broadcast_symbols<tag> symbols{ batch.symbols + step * trellis.outputs,
                                                  plan.negations.data() };
            compute_branch_metrics(d, plan, trellis.outputs, symbols, 1, table);
            const branch_slots* slots = first_slots;
            std::uint8_t* decisions = batch.decisions + 2 * half_row * step;
            for (std::size_t j = 0; j < half; j += Width, decisions += Width / 8) {
                auto kept =
                    butterfly(d, load_once(d, metrics + j), load_once(d, metrics + half + j),
                              load_costs<Symmetric>(d, table, *slots++));
                hn::StoreInterleaved2(kept.even, kept.odd, d, next_metrics + 2 * j);
                hn::StoreMaskBits(d, kept.even_from_low, decisions);
                hn::StoreMaskBits(d, kept.odd_from_low, decisions + half_row);
            }
            std::swap(metrics, next_metrics);
        }
        renormalise(metrics, trellis.states());
    }
    find_end_state(metrics, trellis.states(), batch);
}

template <int Width = 1>
void run_in_memory_at_best_width(const butterflies& trellis, window_batch& batch)
{
    if constexpr (Width == lanes) {
        (trellis.symmetric ? run_in_memory<Width, true> : run_in_memory<Width, false>)(trellis,
                                                                                       batch);
    } else if (trellis.states() == 2 * Width) {
        run_in_memory<Width, false>(trellis, batch);
    } else {
        run_in_memory_at_best_width<2 * Width>(trellis, batch);
    }
}

/// For each lane of a vector that holds every word's cost for a few steps: which symbol an
/// output adds to it, and whether negated.
template <int Outputs>
struct cost_recipe {
    std::int8_t sources[Outputs][lanes] = {};
    std::int8_t negations[Outputs][lanes] = {};

    constexpr cost_recipe()
    {
        for (int output = 0; output < Outputs; ++output) {
            for (int lane = 0; lane < lanes; ++lane) {
                sources[output][lane] = (lane >> Outputs) * Outputs + output;
                negations[output][lane] = -((lane >> output) & 1);
            }
        }
    }
};

/// Writes a byte for each word of each step.
template <int Outputs>
void tabulate_costs(const window_batch& batch)
{
    constexpr hn::RebindToSigned<byte_tag> d;
    static constexpr cost_recipe<Outputs> recipe;
    const std::int8_t* const symbols = batch.symbols;
    std::uint8_t* const table = batch.branch_metrics;
    for (int step = 0, steps = batch.shape.steps; step < steps; step += lanes >> Outputs) {
        const auto received = hn::LoadDup128(d, symbols + step * Outputs);
        auto costs = hn::Zero(bytes);
        for (int output = 0; output < Outputs; ++output) {
            const auto symbol =
                hn::TableLookupBytes(received, hn::LoadU(d, recipe.sources[output]));
            const auto against = negate_where(symbol, hn::LoadU(d, recipe.negations[output]));
            costs = hn::SaturatedAdd(costs, hn::BitCast(bytes, hn::Max(against, hn::Zero(d))));
        }
        hn::Store(costs, bytes, table + (step << Outputs));
    }
}

/// For the common codes, where a step is so short that a trip through memory would double it.
/// A byte shuffle picks each branch's cost from the step's table. Vectors wider than 128 bits
/// gain nothing here: crossing their halves lengthens the chain from step to step.
template <int Memory>
void run_in_registers(const butterflies& trellis, window_batch& batch)
{
    constexpr int half = 1 << (Memory - 1);
    constexpr int width = 16;
    constexpr int vectors = std::max(1, half / width);
    constexpr int half_row = std::max(1, half / 8);
    using tag = hn::CappedTag<std::uint8_t, width>;
    constexpr tag d;
    (trellis.outputs == 2   ? tabulate_costs<2>
     : trellis.outputs == 3 ? tabulate_costs<3>
                            : tabulate_costs<4>)(batch);

    alignas(max_lanes) std::uint8_t stored[2 * std::max(half, width)] = {};
    start_metrics(stored, 2 * half, batch.shape);
    const auto words = trellis.words_by_branch;
    const std::size_t table_bytes = 1U << trellis.outputs;
    const std::uint8_t* table = batch.branch_metrics;
    std::uint8_t* decisions = batch.decisions;
    for (int left = batch.shape.steps; left > 0; left -= trellis.renormalisation_steps) {
        hn::Vec<tag> metrics[2 * vectors];
        for (int v = 0; v < 2 * vectors; ++v) {
            metrics[v] = hn::LoadU(d, stored + v * std::min(half, width));
        }
        for (int steps = std::min(left, trellis.renormalisation_steps); steps > 0;
             --steps, table += table_bytes, decisions += 2 * half_row) {
            const auto all_costs = hn::LoadU(d, table);
            survivors<tag> kept[vectors];
            for (int v = 0; v < vectors; ++v) {
                branch_costs<tag> costs;
                for (std::size_t branch = 0; branch < costs.size(); ++branch) {
                    costs[branch] =
                        hn::TableLookupBytes(all_costs, hn::LoadU(d, &words[branch][v * width]));
                }
                kept[v] = butterfly(d, metrics[v], metrics[vectors + v], costs);
            }
            for (int v = 0; v < vectors; ++v) {
                metrics[2 * v] = hn::InterleaveLower(d, kept[v].even, kept[v].odd);
                if constexpr (half < width) { // all states are in that one vector
                    metrics[1] = hn::ShiftRightBytes<half>(d, metrics[0]);
                } else {
                    metrics[2 * v + 1] = hn::InterleaveUpper(d, kept[v].even, kept[v].odd);
                }
                hn::StoreMaskBits(d, kept[v].even_from_low, decisions + v * width / 8);
                hn::StoreMaskBits(d, kept[v].odd_from_low, decisions + half_row + v * width / 8);
            }
        }
        for (int v = 0; v * width < 2 * half; ++v) {
            hn::Store(metrics[v], d, stored + v * width);
        }
        renormalise(stored, 2 * half);
    }
    find_end_state(stored, 2 * half, batch);
}

inline void add_compare_select(const butterflies& trellis, window_batch& batch)
{
    static constexpr std::array<void (*)(const butterflies&, window_batch&), max_register_memory>
        in_registers = {
            run_in_registers<1>, run_in_registers<2>, run_in_registers<3>,
            run_in_registers<4>, run_in_registers<5>, run_in_registers<6>,
        };
    (trellis.fits_registers() ? in_registers[trellis.memory - 1]
                              : run_in_memory_at_best_width<>)(trellis, batch);
}

/// With `OneWord`, a step's decisions can be loaded before its state is known.
template <bool OneWord>
void follow_survivors(const butterflies& trellis, const window_batch& batch)
{
    const int memory = trellis.memory;
    const auto row_bytes = static_cast<std::ptrdiff_t>(decision_bytes(memory));
    const std::uint8_t* row = batch.decisions + (batch.shape.steps - 1) * row_bytes;
    std::uint8_t* const first_kept = batch.paths + batch.shape.lead_in;

    // The state is kept as the index of its decision: its newest bit, then the older ones.
    const int newest_at = __builtin_ctz(4 * row_bytes);
    const int oldest_at = memory == 1 ? newest_at : memory - 2;
    const std::uint32_t older = (1U << newest_at) - 1;
    std::uint32_t index = ((batch.end_states[0] & 1U) << newest_at) | (batch.end_states[0] >> 1);
    for (std::uint8_t* bit = batch.paths + memory + batch.shape.steps; bit != first_kept;
         row -= row_bytes) {
        *--bit = index >> newest_at;
        std::uint64_t from_low = 0;
        std::memcpy(&from_low, OneWord ? row : row + index / 64 * 8, sizeof from_low);
        const std::uint32_t shifted = ((index & 1U) << newest_at) + ((index & older) >> 1);
        index = shifted | (((~from_low >> (index % 64)) & 1U) << oldest_at);
    }
}

inline void trace_back(const butterflies& trellis, const window_batch& batch)
{
    (trellis.states() <= 64 ? follow_survivors<true> : follow_survivors<false>)(trellis, batch);
}

} // namespace by_state
