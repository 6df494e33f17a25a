// SPDX-License-Identifier: GPL-3.0-or-later
// Part of vector_kernel.cc: one window, with its states across the lanes.
//
//     low   | 0    1    2   ...|        even  | 0   2   4  ...|
//                                 ──▶                            interleaved: | 0 1 2 3 ...|
//     high  | S/2  S/2+1    ...|        odd   | 1   3   5  ...|
//
// This layout serves a lone frame, a slow stream, and registers too long for the other. For long
// registers, a step's decisions are a bit a state: first the even states', then the odd ones'.
// Short ones keep ancestors instead: see register_run.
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

/// A window on its way through run_in_registers().
///
/// Each state carries its *ancestor*: the state in which its survivor was when the current leg of
/// `Memory` steps began. A state is the last `Memory` bits, so the traceback takes a leg at a time.
template <int Memory>
struct register_run {
    static constexpr int states = 1 << Memory;

    register_run(const butterflies& trellis, const window_batch& batch)
        : table(batch.branch_metrics), legs(batch.decisions), left(batch.shape.steps)
    {
        (trellis.outputs == 2   ? tabulate_costs<2>
         : trellis.outputs == 3 ? tabulate_costs<3>
                                : tabulate_costs<4>)(batch);
        start_metrics(metrics, states, batch.shape);
        std::iota(legs, legs + states, 0);
    }

    alignas(max_lanes) std::uint8_t metrics[std::max(states, 32)] = {};
    const std::uint8_t* table;
    std::uint8_t* legs; ///< the ancestors of the current leg, after those of all before it
    int left;
    int left_in_leg = Memory;
};

/// 16 bytes for each of one window or two.
template <class D>
HWY_INLINE hn::Vec<D> load_blocks(D d, const std::uint8_t* first, const std::uint8_t* second)
{
    if constexpr (hn::MaxLanes(D()) == 16) {
        return hn::LoadU(d, first);
    } else {
        constexpr hn::Half<D> block;
        return hn::Combine(d, hn::LoadU(block, second), hn::LoadU(block, first));
    }
}

/// The lowest of the first `Count` bytes of each 128-bit block, in all of its lanes.
template <int Count, class D>
HWY_INLINE hn::Vec<D> lowest_in_blocks(D d, hn::Vec<D> values)
{
    if constexpr (Count == 1) {
        return hn::TableLookupBytes(values, hn::Zero(d));
    } else {
        return lowest_in_blocks<Count / 2>(
            d, hn::Min(values, hn::ShiftRightBytes<Count / 2>(d, values)));
    }
}

/// A byte for each state of one window or two. The first half of the vectors are the low states.
template <int Memory, class D>
struct state_vectors {
    static constexpr int width = 16;
    static constexpr int half = 1 << (Memory - 1);
    static constexpr int pairs = std::max(1, half / width);

    HWY_INLINE state_vectors(const std::uint8_t* first, const std::uint8_t* second)
    {
        for (int v = 0; v < 2 * pairs; ++v) {
            const int place = v * std::min(half, width);
            vectors[v] = load_blocks(D(), first + place, second + place);
        }
    }

    HWY_INLINE void store(std::uint8_t* first, [[maybe_unused]] std::uint8_t* second) const
    {
        constexpr hn::Full128<std::uint8_t> block;
        for (int v = 0; v * width < 2 * half; ++v) {
            if constexpr (hn::MaxLanes(D()) == width) {
                hn::StoreU(vectors[v], block, first + v * width);
            } else {
                hn::StoreU(hn::LowerHalf(block, vectors[v]), block, first + v * width);
                hn::StoreU(hn::UpperHalf(block, vectors[v]), block, second + v * width);
            }
        }
    }

    /// Takes what one vector of butterflies gives.
    HWY_INLINE void set(int pair, hn::Vec<D> even, hn::Vec<D> odd)
    {
        vectors[2 * pair] = hn::InterleaveLower(D(), even, odd);
        if constexpr (half < width) { // all states are in that one vector
            vectors[1] = hn::ShiftRightBytes<half>(D(), vectors[0]);
        } else {
            vectors[2 * pair + 1] = hn::InterleaveUpper(D(), even, odd);
        }
    }

    HWY_INLINE void subtract_lowest()
    {
        auto lowest = vectors[0];
        for (int v = 1; v < 2 * pairs; ++v) {
            lowest = hn::Min(lowest, vectors[v]);
        }
        lowest = lowest_in_blocks<std::min(half, width)>(D(), lowest);
        for (auto& each : vectors) {
            each = hn::Sub(each, lowest);
        }
    }

    hn::Vec<D> vectors[2 * pairs];
};

/// Takes `steps` steps, and renormalises. It is for the common codes, where a step is so short that
/// a trip through memory would double it. A byte shuffle picks each branch's cost from the step's
/// table. Crossing the halves of a wide vector would lengthen the chain from step to step, so its
/// second half takes a second window.
template <int Memory, int Windows, bool Symmetric>
void advance(const butterflies& trellis, register_run<Memory>* runs, int steps)
{
    using tag = hn::CappedTag<std::uint8_t, 16 * Windows>;
    using by_states = state_vectors<Memory, tag>;
    constexpr tag d;
    constexpr int pairs = by_states::pairs;
    static constexpr auto numbers = [] {
        std::array<std::uint8_t, 1U << max_register_memory> made{};
        for (std::size_t state = 0; state < made.size(); ++state) {
            made[state] = state;
        }
        return made;
    }();
    register_run<Memory>& last = runs[Windows - 1];
    const std::uint8_t* tables[] = { runs->table, last.table };
    std::uint8_t* legs[] = { runs->legs, last.legs };
    by_states metrics(runs->metrics, last.metrics);
    by_states ancestors(legs[0], legs[1]);
    const by_states themselves(numbers.data(), numbers.data());
    branch_costs<tag> words[pairs];
    for (int index = 0; index < 4 * pairs; ++index) {
        words[index / 4][index % 4] =
            hn::LoadDup128(d, &trellis.words_by_branch[index % 4][index / 4 * by_states::width]);
    }
    const auto take_step = [&]() HWY_ATTR {
        const auto all_costs = load_blocks(d, tables[0], tables[1]);
        const by_states before = metrics;
        const by_states earlier = ancestors;
        for (int v = 0; v < pairs; ++v) {
            branch_costs<tag> costs;
            for (std::size_t branch = 0; branch < costs.size(); ++branch) {
                costs[branch] = Symmetric && branch >= 2
                                    ? costs[3 - branch]
                                    : hn::TableLookupBytes(all_costs, words[v][branch]);
            }
            const auto kept = butterfly(d, before.vectors[v], before.vectors[pairs + v], costs);
            const auto low = earlier.vectors[v];
            const auto high = earlier.vectors[pairs + v];
            metrics.set(v, kept.even, kept.odd);
            ancestors.set(v, hn::IfThenElse(kept.even_from_low, low, high),
                          hn::IfThenElse(kept.odd_from_low, low, high));
        }
    };

    const std::ptrdiff_t table_bytes = 1 << trellis.outputs;
    int left_in_leg = runs->left_in_leg;
    for (int left = steps; left > 0; left -= trellis.renormalisation_steps) {
        for (int run = std::min(left, trellis.renormalisation_steps); run > 0; --run) {
            take_step();
            tables[0] += table_bytes;
            tables[1] += table_bytes;
            if (--left_in_leg == 0) {
                ancestors.store(legs[0], legs[1]);
                ancestors = themselves;
                legs[0] += runs->states;
                legs[1] += runs->states;
                left_in_leg = Memory;
            }
        }
        metrics.subtract_lowest();
    }

    metrics.store(runs->metrics, last.metrics);
    ancestors.store(legs[0], legs[1]);
    for (int window = 0; window < Windows; ++window) {
        runs[window].table = tables[window];
        runs[window].legs = legs[window];
        runs[window].left -= steps;
        runs[window].left_in_leg = left_in_leg;
    }
}

template <int Memory>
void finish_run(const butterflies& trellis, register_run<Memory>& run, window_batch& batch)
{
    (trellis.symmetric ? advance<Memory, 1, true> : advance<Memory, 1, false>)(trellis, &run,
                                                                               run.left);
    find_end_state(run.metrics, run.states, batch);
}

template <int Memory>
void run_in_registers(const butterflies& trellis, window_batch& batch)
{
    register_run<Memory> run(trellis, batch);
    finish_run(trellis, run, batch);
}

template <int Memory>
void run_pair(const butterflies& trellis, std::array<window_batch, 2>& pair)
{
    constexpr int windows = lanes / 16;
    register_run<Memory> runs[] = { { trellis, pair[0] }, { trellis, pair[1] } };
    const int shared = std::min(runs[0].left, runs[1].left);
    (trellis.symmetric
         ? advance<Memory, windows, true>
         : advance<Memory, windows, false>)(trellis, runs,
                                            shared - shared % trellis.renormalisation_steps);
    finish_run(trellis, runs[0], pair[0]);
    finish_run(trellis, runs[1], pair[1]);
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

/// Follows the ancestors that run_in_registers() has kept.
template <int Memory>
void follow_ancestors(const window_batch& batch)
{
    const auto write = [paths = batch.paths](std::uint64_t state, int step) {
        // The product moves bit 7 - i to the top of byte i.
        const std::uint64_t bits =
            ((state << (8 - Memory)) * 0x8040201008040201U >> 7) & 0x0101010101010101U;
        std::memcpy(paths + step, &bits, Memory);
    };
    std::size_t state = batch.end_states[0];
    write(state, batch.shape.steps);
    const std::uint8_t* const legs = batch.decisions;
    for (int leg = batch.shape.steps / Memory, first = batch.shape.lead_in / Memory; leg >= first;
         --leg) {
        state = legs[(static_cast<std::size_t>(leg) << Memory) + state];
        write(state, leg * Memory);
    }
}

/// Follows the decisions that run_in_memory() has kept.
inline void follow_decisions(int memory, const window_batch& batch)
{
    const auto row_bytes = static_cast<std::ptrdiff_t>(decision_bytes(memory));
    const std::uint8_t* row = batch.decisions + (batch.shape.steps - 1) * row_bytes;
    const std::size_t odd_states = 4 * row_bytes; // where their bits start
    std::size_t state = batch.end_states[0];
    for (std::uint8_t *bit = batch.paths + memory + batch.shape.steps, *const first =
                                                                           batch.paths +
                                                                           batch.shape.lead_in;
         bit != first; row -= row_bytes) {
        *--bit = state & 1U;
        const std::size_t index = (state & 1U) * odd_states + (state >> 1);
        state = (state >> 1) | (((~row[index / 8] >> (index % 8)) & 1U) << (memory - 1));
    }
}

inline void trace_back(const butterflies& trellis, const window_batch& batch)
{
    static constexpr std::array<void (*)(const window_batch&), max_register_memory> by_memory = {
        follow_ancestors<1>, follow_ancestors<2>, follow_ancestors<3>,
        follow_ancestors<4>, follow_ancestors<5>, follow_ancestors<6>,
    };
    if (trellis.fits_registers()) {
        by_memory[trellis.memory - 1](batch);
    } else {
        follow_decisions(trellis.memory, batch);
    }
}

inline void decode_pair(const butterflies& trellis, std::array<window_batch, 2>& pair)
{
    (trellis.memory == 5 ? run_pair<5> : run_pair<6>)(trellis, pair);
    trace_back(trellis, pair[0]);
    trace_back(trellis, pair[1]);
}

} // namespace by_state
