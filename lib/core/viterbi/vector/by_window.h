// SPDX-License-Identifier: GPL-3.0-or-later
// Part of vector_kernel.cc: many windows, one in each lane.
//
//                  lane 0     lane 1          lane 31
//     metrics[0] | window 0 | window 1 | ... | window 31 |    a vector for each state
//     metrics[1] | window 0 | window 1 | ... | window 31 |
//
// Nothing ever crosses lanes, so a butterfly is ten operations for as many bits as there are
// lanes, and the traceback runs on vectors too. A step's decisions are a vector for every
// eight states, with a bit for each. Symbols and bits are transposed on the way in and out.
namespace by_window {

/// Rows and columns that are transposed at a time, in each 128-bit block of a vector.
constexpr int tile = 16;

/// Four perfect shuffles transpose 16 by 16 bytes.
HWY_INLINE void transpose(byte_vector (&vectors)[tile])
{
#pragma GCC unroll 4
    for (int round = 0; round < 4; ++round) {
        byte_vector shuffled[tile];
        for (int row = 0; row < tile / 2; ++row) {
            shuffled[2 * row] = hn::InterleaveLower(bytes, vectors[row], vectors[row + tile / 2]);
            shuffled[2 * row + 1] =
                hn::InterleaveUpper(bytes, vectors[row], vectors[row + tile / 2]);
        }
        for (int row = 0; row < tile; ++row) {
            vectors[row] = shuffled[row];
        }
    }
}

/// Each 128-bit block comes from a row of its own, `tile` rows further on.
template <class D>
HWY_INLINE hn::Vec<D> load_rows(D d, const std::uint8_t* row, std::size_t stride)
{
    if constexpr (hn::MaxLanes(D()) == tile) {
        return hn::LoadU(d, row);
    } else {
        constexpr hn::Half<D> half;
        return hn::Combine(d, load_rows(half, row + hn::MaxLanes(half) * stride, stride),
                           load_rows(half, row, stride));
    }
}

template <class D>
HWY_INLINE void store_rows(hn::Vec<D> vector, D d, std::uint8_t* row, std::size_t stride)
{
    if constexpr (hn::MaxLanes(D()) == tile) {
        hn::StoreU(vector, d, row);
    } else {
        constexpr hn::Half<D> half;
        store_rows(hn::LowerHalf(half, vector), half, row, stride);
        store_rows(hn::UpperHalf(half, vector), half, row + hn::MaxLanes(half) * stride, stride);
    }
}

/// Turns 16 bytes of each window's row into 16 vectors that have a lane for each window.
HWY_INLINE void rows_to_lanes(const std::uint8_t* rows, std::size_t stride, std::uint8_t* columns)
{
    byte_vector vectors[tile];
    for (int row = 0; row < tile; ++row, rows += stride) {
        vectors[row] = load_rows(bytes, rows, stride);
    }
    transpose(vectors);
    for (int column = 0; column < tile; ++column) {
        hn::Store(vectors[column], bytes, columns + column * lanes);
    }
}

HWY_INLINE void lanes_to_rows(const std::uint8_t* columns, std::uint8_t* rows, std::size_t stride)
{
    byte_vector vectors[tile];
    for (int column = 0; column < tile; ++column) {
        vectors[column] = hn::Load(bytes, columns + column * lanes);
    }
    transpose(vectors);
    for (int row = 0; row < tile; ++row, rows += stride) {
        store_rows(vectors[row], bytes, rows, stride);
    }
}

struct transposed_symbols {
    const std::uint8_t* columns;

    HWY_INLINE auto load(int first, int output) const
    {
        return hn::BitCast(hn::RebindToSigned<byte_tag>(),
                           hn::Load(bytes, columns + (first + output) * lanes));
    }
};

HWY_INLINE void load_columns(const window_batch& batch, int first, int count, std::uint8_t* columns)
{
    const auto* rows = reinterpret_cast<const std::uint8_t*>(batch.symbols) + first;
    for (int done = 0; done < count; done += tile) {
        rows_to_lanes(rows + done, batch.symbol_stride, columns + done * lanes);
    }
}

HWY_NOINLINE inline void load_branch_metrics(const butterflies& trellis,
                                             const window_batch& batch,
                                             int first_step,
                                             int steps)
{
    alignas(wide_lanes) std::uint8_t columns[max_symbols_between_renormalisations * lanes];
    load_columns(batch, first_step * trellis.outputs, steps * trellis.outputs, columns);
    compute_branch_metrics(bytes, trellis.plan(1), trellis.outputs, transposed_symbols{ columns },
                           steps, batch.branch_metrics);
}

/// Adds bit `place` of a byte. All places from there to 7 follow in turn.
template <class V, class Mask>
HWY_INLINE V add_decision(V bits, Mask bit, [[maybe_unused]] int place)
{
    if constexpr (sizeof(V) > max_lanes) { // a masked addition can run beside the saturating ones
        return hn::IfThenElse(bit, hn::Add(bits, hn::Set(bytes, 1 << place)), bits);
    } else { // averaging with all ones or none shifts a byte right, and the mask's bit into it
        return hn::AverageRound(bits, hn::VecFromMask(bytes, bit));
    }
}

HWY_INLINE void renormalise(std::uint8_t* metrics, int states)
{
    std::uint8_t* const end = metrics + states * lanes;
    auto lowest = hn::Set(bytes, saturated);
    for (const std::uint8_t* pair = metrics; pair != end; pair += 2 * lanes) {
        lowest = hn::Min(lowest, hn::Min(hn::Load(bytes, pair), hn::Load(bytes, pair + lanes)));
    }
    for (std::uint8_t* pair = metrics; pair != end; pair += 2 * lanes) {
        hn::Store(hn::Sub(hn::Load(bytes, pair), lowest), bytes, pair);
        hn::Store(hn::Sub(hn::Load(bytes, pair + lanes), lowest), bytes, pair + lanes);
    }
}

/// Takes renormalised metrics, so the best is 0.
HWY_INLINE void find_end_states(const std::uint8_t* metrics, int states, window_batch& batch)
{
    auto best = hn::Zero(bytes);
    for (int state = states - 1; state >= 0 && !batch.shape.ends_with_tail; --state) {
        best = hn::IfThenElse(hn::Eq(hn::Load(bytes, metrics + state * lanes), hn::Zero(bytes)),
                              hn::Set(bytes, state), best);
    }
    std::uint8_t found[lanes];
    hn::StoreU(best, bytes, found);
    std::copy_n(found, lanes, batch.end_states.begin());
}

/// What one step reads and writes, apart from the metrics.
struct step_rows {
    const branch_slots* slots;
    const std::uint8_t* costs;
    std::uint8_t* decisions;
};

/// A butterfly whose two decisions go to bits `place` and `place` + 1 of `decided`.
template <bool Symmetric>
HWY_INLINE survivors<byte_tag> decide(byte_vector low,
                                      byte_vector high,
                                      const std::uint8_t* costs,
                                      const branch_slots& slots,
                                      byte_vector& decided,
                                      int place)
{
    auto kept = butterfly(bytes, low, high, load_costs<Symmetric>(bytes, costs, slots));
    decided = add_decision(add_decision(decided, kept.even_from_low, place), kept.odd_from_low,
                           place + 1);
    return kept;
}

HWY_INLINE void store_survivors(const survivors<byte_tag>& kept, std::uint8_t* to)
{
    hn::Store(kept.even, bytes, to);
    hn::Store(kept.odd, bytes, to + lanes);
}

/// `Group` butterflies, at most four, fill one vector of decisions.
template <int Group, bool Symmetric>
HWY_INLINE void
take_step(step_rows rows, std::size_t half, const std::uint8_t* from, std::uint8_t* to)
{
    for (const std::uint8_t* end = from + half; from != end; rows.decisions += lanes) {
        auto decided = hn::Zero(bytes);
#pragma GCC unroll 4
        for (int j = 0; j < Group; ++j, from += lanes, to += 2 * lanes) {
            store_survivors(decide<Symmetric>(load_once(bytes, from), load_once(bytes, from + half),
                                              rows.costs, *rows.slots++, decided,
                                              8 - 2 * (Group - j)),
                            to);
        }
        hn::Store(decided, bytes, rows.decisions);
    }
}

/// The same twice, for 16 states or more, with the metrics in between kept in registers: those
/// that butterflies j and j + states/4 write are all that 2j and 2j + 1 read in the next step.
template <bool Symmetric>
HWY_INLINE void take_two_steps(
    step_rows first, step_rows second, std::size_t half, const std::uint8_t* from, std::uint8_t* to)
{
    const std::size_t quarter = half / 2;
    for (std::size_t left = quarter / lanes; left != 0;
         left -= 4, first.decisions += lanes, second.decisions += 2 * lanes) {
        byte_vector decided[4] = { hn::Zero(bytes), hn::Zero(bytes), hn::Zero(bytes),
                                   hn::Zero(bytes) };
#pragma GCC unroll 4
        for (int j = 0; j < 4;
             ++j, ++first.slots, second.slots += 2, from += lanes, to += 4 * lanes) {
            const auto low =
                decide<Symmetric>(load_once(bytes, from), load_once(bytes, from + half),
                                  first.costs, first.slots[0], decided[0], 2 * j);
            const auto high = decide<Symmetric>(
                load_once(bytes, from + quarter), load_once(bytes, from + quarter + half),
                first.costs, first.slots[quarter / lanes], decided[1], 2 * j);
            store_survivors(decide<Symmetric>(low.even, high.even, second.costs, second.slots[0],
                                              decided[2 + j / 2], 4 * j % 8),
                            to);
            store_survivors(decide<Symmetric>(low.odd, high.odd, second.costs, second.slots[1],
                                              decided[2 + j / 2], 4 * j % 8 + 2),
                            to + 2 * lanes);
        }
        hn::Store(decided[0], bytes, first.decisions);
        hn::Store(decided[1], bytes, first.decisions + quarter / 4);
        hn::Store(decided[2], bytes, second.decisions);
        hn::Store(decided[3], bytes, second.decisions + lanes);
    }
}

/// `States` is 0 if it is not known at compile time.
template <int Group, bool Symmetric, int States = 0>
void run_forward(const butterflies& trellis, window_batch& batch)
{
    const int states = Group < 4 ? 2 * Group : States != 0 ? States : trellis.states();
    const std::size_t half = states / 2 * lanes;
    const std::size_t table_bytes = trellis.plan(1).table_bytes * widening<byte_tag>;
    std::uint8_t* metrics = batch.metrics;
    std::uint8_t* next_metrics = metrics + 2 * half;
    std::memset(metrics, batch.shape.starts_at_zero ? saturated : 0, 2 * half);
    std::memset(metrics, 0, lanes);

    step_rows rows{ trellis.plan(1).slots.data(), nullptr, batch.decisions };
    const auto next_rows = [&] {
        return std::exchange(
            rows, { rows.slots, rows.costs + table_bytes, rows.decisions + half / Group });
    };
    for (int first = 0; first < batch.shape.steps; first += trellis.renormalisation_steps) {
        int left = std::min(trellis.renormalisation_steps, batch.shape.steps - first);
        load_branch_metrics(trellis, batch, first, left);
        rows.costs = batch.branch_metrics;
        for (; half >= 8 * lanes && left >= 2; left -= 2, std::swap(metrics, next_metrics)) {
            const step_rows earlier = next_rows();
            take_two_steps<Symmetric>(earlier, next_rows(), half, metrics, next_metrics);
        }
        for (; left > 0; --left, std::swap(metrics, next_metrics)) {
            take_step<Group, Symmetric>(next_rows(), half, metrics, next_metrics);
        }
        renormalise(metrics, states);
    }
    find_end_states(metrics, states, batch);
}

inline void add_compare_select(const butterflies& trellis, window_batch& batch)
{
    if (trellis.memory <= 2) {
        (trellis.memory == 1 ? run_forward<1, false> : run_forward<2, false>)(trellis, batch);
    } else if (trellis.memory == 6 && trellis.symmetric) {
        run_forward<4, true, 64>(trellis, batch);
    } else {
        (trellis.symmetric ? run_forward<4, true> : run_forward<4, false>)(trellis, batch);
    }
}

/// Each lane's byte from the vector of decisions that the low `Memory` bits of its state name.
template <int Memory>
HWY_INLINE byte_vector select_decisions(const std::uint8_t* decisions, byte_vector states)
{
    if constexpr (Memory <= 3) {
        return hn::Load(bytes, decisions);
    } else {
        return hn::IfThenElse(
            hn::TestBit(states, hn::Set(bytes, 1 << (Memory - 1))),
            select_decisions<Memory - 1>(decisions + (lanes << (Memory - 4)), states),
            select_decisions<Memory - 1>(decisions, states));
    }
}

template <int Memory>
void follow_survivors(const window_batch& batch)
{
    constexpr std::ptrdiff_t row_bytes = std::max(1, (1 << Memory) / 8) * lanes;
    // Fewer than eight states are not shifted all the way down.
    constexpr int unused_bits = std::max(0, 8 - (1 << Memory));
    static constexpr std::uint8_t powers_of_two[2 * tile] = { 1, 2, 4, 8, 16, 32, 64, 128 };
    const auto bit_of_state = hn::LoadDup128(bytes, powers_of_two + unused_bits);

    alignas(wide_lanes) std::uint8_t columns[tile * lanes] = {};
    std::copy_n(batch.end_states.begin(), lanes, columns);
    auto states = hn::Load(bytes, columns);
    const std::uint8_t* row = batch.decisions + (batch.shape.steps - 1) * row_bytes;
    for (int left = Memory + batch.shape.steps - batch.shape.lead_in; left > 0;) {
        const int first = (left - 1) / tile * tile;
        for (; left > first; --left, row -= row_bytes) {
            for (int line = 0; line < row_bytes; line += 64) {
                hwy::Prefetch(row - std::min(left - 1, 24) * row_bytes + line);
            }
            hn::Store(hn::And(states, hn::Set(bytes, 1)), bytes,
                      columns + (left - 1 - first) * lanes);
            const auto bit = hn::TableLookupBytes(bit_of_state, hn::And(states, hn::Set(bytes, 7)));
            const auto from_low = hn::TestBit(select_decisions<Memory>(row, states), bit);
            states = hn::Or(hn::ShiftRight<1>(states),
                            hn::IfThenZeroElse(from_low, hn::Set(bytes, 1 << (Memory - 1))));
        }
        lanes_to_rows(columns, batch.paths + batch.shape.lead_in + first, batch.path_stride);
    }
}

inline void trace_back(const butterflies& trellis, const window_batch& batch)
{
    static constexpr std::array<void (*)(const window_batch&), max_by_window_memory> by_memory = {
        follow_survivors<1>, follow_survivors<2>, follow_survivors<3>, follow_survivors<4>,
        follow_survivors<5>, follow_survivors<6>, follow_survivors<7>, follow_survivors<8>,
    };
    by_memory[trellis.memory - 1](batch);
}

} // namespace by_window
