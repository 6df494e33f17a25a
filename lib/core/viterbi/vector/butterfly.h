// SPDX-License-Identifier: GPL-3.0-or-later
// Part of vector_kernel.cc: branch metrics and the butterfly, which both layouts share.

/// A branch_plan counts max_lanes bytes for each cost, and a wider vector takes this many times as
/// much.
template <class D>
constexpr std::size_t widening = (hn::MaxLanes(D()) + max_lanes - 1) / max_lanes;

/// The cost of sending a 0 and of sending a 1, where `symbol` was received.
template <class D>
HWY_INLINE void cost_bits(D d, hn::Vec<hn::RebindToSigned<D>> symbol, hn::Vec<D> (&cost_of)[2])
{
    const auto positive_part = hn::Max(symbol, hn::Zero(hn::RebindToSigned<D>()));
    cost_of[0] = hn::BitCast(d, positive_part);
    cost_of[1] = hn::BitCast(d, hn::Sub(positive_part, symbol));
}

/// Stores `so_far` plus the cost of each word of the lowest `Outputs` outputs.
template <int Outputs, class D>
HWY_INLINE void
cost_all_words(D d, const hn::Vec<D> (*cost_of)[2], hn::Vec<D> so_far, std::uint8_t* table)
{
    if constexpr (Outputs == 0) {
        hn::Store(so_far, d, table);
    } else {
        for (int bit = 0; bit < 2; ++bit) {
            cost_all_words<Outputs - 1>(d, cost_of,
                                        hn::SaturatedAdd(so_far, cost_of[Outputs - 1][bit]),
                                        table + (bit * widening<D> * max_lanes << (Outputs - 1)));
        }
    }
}

template <int Outputs, class D, class Symbols>
HWY_INLINE void tabulate_all_words(D d, const Symbols& symbols, int steps, std::uint8_t* table)
{
    for (int step = 0; step < steps; ++step, table += widening<D> * max_lanes << Outputs) {
        hn::Vec<D> cost_of[Outputs][2];
        for (int output = 0; output < Outputs; ++output) {
            cost_bits(d, symbols.load(step * Outputs, output), cost_of[output]);
        }
        cost_all_words<Outputs - 1>(d, cost_of, cost_of[Outputs - 1][0], table);
        cost_all_words<Outputs - 1>(d, cost_of, cost_of[Outputs - 1][1],
                                    table + (widening<D> * max_lanes << (Outputs - 1)));
    }
}

template <class D, class Symbols>
HWY_INLINE void tabulate_listed_words(D d,
                                      const branch_plan& plan,
                                      int outputs,
                                      const Symbols& symbols,
                                      int steps,
                                      std::uint8_t* table)
{
    for (int step = 0; step < steps; ++step) {
        hn::Vec<D> cost_of[max_outputs][2];
        for (int output = 0; output < outputs; ++output) {
            cost_bits(d, symbols.load(step * outputs, output), cost_of[output]);
        }
        for (const int word : plan.words) {
            auto cost = hn::Zero(d);
            for (int output = 0; output < outputs; ++output) {
                cost = hn::SaturatedAdd(cost, cost_of[output][(word >> output) & 1]);
            }
            hn::Store(cost, d, table);
            table += widening<D> * max_lanes;
        }
    }
}

/// Fills a table of plan.table_bytes for each step. `symbols.load(first, output)` gives a
/// vector of symbol first + output.
template <class D, class Symbols>
HWY_NOINLINE void compute_branch_metrics(
    D d, const branch_plan& plan, int outputs, Symbols symbols, int steps, std::uint8_t* table)
{
    switch (outputs) {
    case 2:
        return tabulate_all_words<2>(d, symbols, steps, table);
    case 3:
        return tabulate_all_words<3>(d, symbols, steps, table);
    case 4:
        return tabulate_all_words<4>(d, symbols, steps, table);
    case 5:
        return tabulate_all_words<5>(d, symbols, steps, table);
    case max_tabulated_outputs:
        return tabulate_all_words<max_tabulated_outputs>(d, symbols, steps, table);
    default:
        return tabulate_listed_words(d, plan, outputs, symbols, steps, table);
    }
}

/// Loads a vector that is used twice. Left alone, GCC would load it twice too, and loads are
/// as scarce here as arithmetic.
template <class D>
HWY_INLINE hn::Vec<D> load_once(D d, const std::uint8_t* from)
{
    auto vector = hn::Load(d, from);
#if HWY_ARCH_X86 && HWY_COMPILER_GCC
    asm("" : "+v"(vector.raw));
#endif
    return vector;
}

/// The metrics that survive into two neighbouring states, and whether each came from the low state.
template <class D>
struct survivors {
    hn::Vec<D> even;
    hn::Vec<D> odd;
    hn::Mask<D> even_from_low;
    hn::Mask<D> odd_from_low;
};

/// A vector of each branch's costs, in the order of branch_slots.
template <class D>
using branch_costs = std::array<hn::Vec<D>, 4>;

template <bool Symmetric, class D>
HWY_INLINE branch_costs<D> load_costs(D d, const std::uint8_t* table, const branch_slots& slots)
{
    const auto low_to_even = load_once(d, table + widening<D> * slots[0]);
    const auto low_to_odd = load_once(d, table + widening<D> * slots[1]);
    if constexpr (Symmetric) {
        return { low_to_even, low_to_odd, low_to_odd, low_to_even };
    } else {
        return { low_to_even, low_to_odd, hn::Load(d, table + widening<D> * slots[2]),
                 hn::Load(d, table + widening<D> * slots[3]) };
    }
}

/// From the metrics of states j (low) and j + states/2 (high) to those of 2j and 2j + 1.
template <class D>
HWY_INLINE survivors<D>
butterfly(D /* tag */, hn::Vec<D> low, hn::Vec<D> high, branch_costs<D> costs)
{
    const auto even_via_low = hn::SaturatedAdd(low, costs[0]);
    const auto odd_via_low = hn::SaturatedAdd(low, costs[1]);
    const auto even = hn::Min(even_via_low, hn::SaturatedAdd(high, costs[2]));
    const auto odd = hn::Min(odd_via_low, hn::SaturatedAdd(high, costs[3]));
    return { even, odd, hn::Eq(even, even_via_low), hn::Eq(odd, odd_via_low) };
}
