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

/// A window on its way through run_in_registers().
template <int Memory>
struct register_run {
    static constexpr int states = 1 << Memory;

    register_run(const butterflies& trellis, const window_batch& batch)
        : table(batch.branch_metrics), decisions(batch.decisions), left(batch.shape.steps)
    {
        (trellis.outputs == 2   ? tabulate_costs<2>
         : trellis.outputs == 3 ? tabulate_costs<3>
                                : tabulate_costs<4>)(batch);
        start_metrics(metrics, states, batch.shape);
    }

    alignas(max_lanes) std::uint8_t metrics[std::max(states, 32)] = {};
    const std::uint8_t* table;
    std::uint8_t* decisions;
    int left;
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

/// Takes `steps` steps, and renormalises. It is for the common codes, where a step is so short that
/// a trip through memory would double it. A byte shuffle picks each branch's cost from the step's
/// table. Crossing the halves of a wide vector would lengthen the chain from step to step, so its
/// second half takes a second window.
template <int Memory, int Windows, bool Symmetric>
void advance(const butterflies& trellis, register_run<Memory>* runs, int steps)
{
    constexpr int half = 1 << (Memory - 1);
    constexpr int width = 16;
    constexpr int vectors = std::max(1, half / width);
    constexpr int half_row = std::max(1, half / 8);
    using tag = hn::CappedTag<std::uint8_t, width * Windows>;
    constexpr tag d;
    register_run<Memory>& last = runs[Windows - 1];
    const std::uint8_t* const tables[] = { runs->table, last.table };
    std::uint8_t* const rows[] = { runs->decisions, last.decisions };
    const auto store_decisions = [&](hn::Mask<tag> from_low, std::ptrdiff_t place) HWY_ATTR {
        std::uint8_t bits[8];
        hn::StoreMaskBits(d, from_low, bits);
        for (int window = 0; window < Windows; ++window) {
            std::memcpy(rows[window] + place, bits + 2 * window, 2);
        }
    };

    hn::Vec<tag> metrics[2 * vectors];
    branch_costs<tag> words[vectors];
    for (int v = 0; v < 2 * vectors; ++v) {
        metrics[v] = load_blocks(d, runs->metrics + v * std::min(half, width),
                                 last.metrics + v * std::min(half, width));
    }
    for (int index = 0; index < 4 * vectors; ++index) {
        words[index / 4][index % 4] =
            hn::LoadDup128(d, &trellis.words_by_branch[index % 4][index / 4 * width]);
    }
    const std::ptrdiff_t table_bytes = 1 << trellis.outputs;
    const auto take_step = [&](std::ptrdiff_t step) HWY_ATTR {
        const auto all_costs =
            load_blocks(d, tables[0] + step * table_bytes, tables[1] + step * table_bytes);
        survivors<tag> kept[vectors];
        for (int v = 0; v < vectors; ++v) {
            branch_costs<tag> costs;
            for (std::size_t branch = 0; branch < costs.size(); ++branch) {
                costs[branch] = Symmetric && branch >= 2
                                    ? costs[3 - branch]
                                    : hn::TableLookupBytes(all_costs, words[v][branch]);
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
            store_decisions(kept[v].even_from_low, 2 * step * half_row + 2 * v);
            store_decisions(kept[v].odd_from_low, (2 * step + 1) * half_row + 2 * v);
        }
    };
    for (std::ptrdiff_t step = 0; step < steps;) {
        const auto end = std::min<std::ptrdiff_t>(steps, step + trellis.renormalisation_steps);
        while (step < end) {
            take_step(step++);
        }
        auto lowest = metrics[0];
        for (int v = 1; v < 2 * vectors; ++v) {
            lowest = hn::Min(lowest, metrics[v]);
        }
        lowest = lowest_in_blocks<std::min(half, width)>(d, lowest);
        for (auto& each : metrics) {
            each = hn::Sub(each, lowest);
        }
    }

    for (int v = 0; v * width < 2 * half; ++v) {
        alignas(max_lanes) std::uint8_t blocks[width * Windows];
        hn::Store(metrics[v], d, blocks);
        for (int window = 0; window < Windows; ++window) {
            std::memcpy(runs[window].metrics + v * width, blocks + window * width, width);
        }
    }
    for (register_run<Memory>* run = runs; run != runs + Windows; ++run) {
        run->table += steps * table_bytes;
        run->decisions += 2 * steps * half_row;
        run->left -= steps;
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

/// Follows one window's survivors back. With `OneWord`, a step's decisions can be loaded before
/// its state is known.
template <bool OneWord>
class tracer
{
public:
    tracer(int memory, const window_batch& batch)
        : d_row_bytes(static_cast<std::ptrdiff_t>(decision_bytes(memory))),
          d_row(batch.decisions + (batch.shape.steps - 1) * d_row_bytes),
          d_bit(batch.paths + memory + batch.shape.steps),
          d_first_kept(batch.paths + batch.shape.lead_in),
          d_newest_at(trailing_zeros(4 * d_row_bytes)),
          d_oldest_at(memory == 1 ? d_newest_at : memory - 2),
          d_index(((batch.end_states[0] & 1U) << d_newest_at) | (batch.end_states[0] >> 1))
    {
    }

    std::ptrdiff_t left() const { return d_bit - d_first_kept; }

    HWY_INLINE void step()
    {
        *--d_bit = d_index >> d_newest_at;
        std::uint64_t from_low = 0;
        std::memcpy(&from_low, OneWord ? d_row : d_row + d_index / 64 * 8, sizeof from_low);
        const std::uint32_t shifted =
            ((d_index & 1U) << d_newest_at) + ((d_index & ((1U << d_newest_at) - 1)) >> 1);
        d_index = shifted | (((~from_low >> (d_index % 64)) & 1U) << d_oldest_at);
        d_row -= d_row_bytes;
    }

    HWY_INLINE void finish()
    {
        while (left() > 0) {
            step();
        }
    }

private:
    std::ptrdiff_t d_row_bytes;
    const std::uint8_t* d_row;
    std::uint8_t* d_bit;
    std::uint8_t* d_first_kept;
    int d_newest_at;
    int d_oldest_at;
    std::uint32_t d_index; ///< of the state's decision: its newest bit, then the older ones
};

inline void trace_back(const butterflies& trellis, const window_batch& batch)
{
    if (trellis.states() <= 64) {
        tracer<true>(trellis.memory, batch).finish();
    } else {
        tracer<false>(trellis.memory, batch).finish();
    }
}

template <int Memory>
void decode_pair_of(const butterflies& trellis, std::array<window_batch, 2>& pair)
{
    run_pair<Memory>(trellis, pair);
    tracer<true> first(Memory, pair[0]);
    tracer<true> second(Memory, pair[1]);
    for (auto steps = std::min(first.left(), second.left()); steps > 0; --steps) {
        first.step();
        second.step();
    }
    first.finish();
    second.finish();
}

inline void decode_pair(const butterflies& trellis, std::array<window_batch, 2>& pair)
{
    (trellis.memory == 5 ? decode_pair_of<5> : decode_pair_of<6>)(trellis, pair);
}

} // namespace by_state
