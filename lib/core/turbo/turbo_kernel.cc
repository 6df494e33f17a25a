// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/turbo/turbo_kernel.h"

#include "core/instruction_set.h"
#include "core/simd.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/turbo/turbo_kernel.cc"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::convcode::HWY_NAMESPACE {
namespace {

#if HWY_TARGET == HWY_SCALAR || HWY_TARGET == HWY_EMU128 || HWY_HAVE_SCALABLE
void run_vector_pass(const turbo_trellis& trellis, const turbo_pass& pass)
{
    run_portable_pass(trellis, pass);
}
bool shuffle_vectors(const std::vector<row_shuffle>& /*shuffles*/,
                     const lane_row* /*from*/,
                     lane_row* /*to*/)
{
    return false;
}
#else
namespace hn = hwy::HWY_NAMESPACE;

using word_tag = hn::CappedTag<std::int16_t, turbo_lanes>;
using words = hn::Vec<word_tag>;
constexpr word_tag d;

/// The lanes from `first` on that fill a vector. The metrics of up to 16 states stay in registers.
template <int States, bool LogMap>
class lane_pass
{
public:
    lane_pass(const turbo_trellis& trellis, const turbo_pass& pass, std::size_t first)
        : d_labels(trellis.labels), d_parities(trellis.parities), d_pass(pass), d_first(first)
    {
    }

    HWY_INLINE void forward()
    {
        words metrics[States];
        load(d_pass.forward, metrics);
        for (std::size_t step = 0; step < d_pass.steps; ++step) {
            tabulate_gains(step);
            level_at(step, metrics);
            words next[States];
#pragma GCC unroll 16
            for (int state = 0; state < States; ++state) {
                const int even = 2 * state % States;
                const int side = 2 * state / States;
                next[state] = join(hn::SaturatedAdd(metrics[even], gain(even, side)),
                                   hn::SaturatedAdd(metrics[even + 1], gain(even + 1, side)));
            }
            copy(next, metrics);
            store(metrics, d_pass.forward + (step + 1) * States);
        }
    }

    HWY_INLINE void backward()
    {
        words metrics[States];
        load(d_pass.backward, metrics);
        for (std::size_t step = d_pass.steps; step-- > 0;) {
            tabulate_gains(step);
            words onward[States];
            words zeros = hn::Zero(d);
            words ones = hn::Zero(d);
#pragma GCC unroll 16
            for (int state = 0; state < States; ++state) {
                const words low = hn::SaturatedAdd(metrics[state / 2], gain(state, 0));
                const words high = hn::SaturatedAdd(metrics[(state + States) / 2], gain(state, 1));
                onward[state] = join(low, high);
                const words before = load(d_pass.forward[step * States + state]);
                const bool is_low_one = (d_labels[state][0] & 1U) != 0;
                const words zero = hn::SaturatedAdd(before, is_low_one ? high : low);
                const words one = hn::SaturatedAdd(before, is_low_one ? low : high);
                zeros = state == 0 ? zero : join(zeros, zero);
                ones = state == 0 ? one : join(ones, one);
            }
            copy(onward, metrics);
            level_at(step, metrics);
            decide(step, hn::SaturatedSub(ones, zeros));
        }
        store(metrics, d_pass.backward);
    }

private:
    HWY_INLINE words load(const lane_row& row) const
    {
        return hn::Load(d, row.lanes.data() + d_first);
    }
    HWY_INLINE void store(words values, lane_row& row) const
    {
        hn::Store(values, d, row.lanes.data() + d_first);
    }
    HWY_INLINE words gain(int state, int side) const { return d_gains[d_labels[state][side]]; }

    HWY_INLINE void load(const lane_row* rows, words (&metrics)[States]) const
    {
#pragma GCC unroll 16
        for (int state = 0; state < States; ++state) {
            metrics[state] = load(rows[state]);
        }
    }

    HWY_INLINE void store(const words (&metrics)[States], lane_row* rows) const
    {
#pragma GCC unroll 16
        for (int state = 0; state < States; ++state) {
            store(metrics[state], rows[state]);
        }
    }

    static HWY_INLINE void copy(const words (&from)[States], words (&to)[States])
    {
#pragma GCC unroll 16
        for (int state = 0; state < States; ++state) {
            to[state] = from[state];
        }
    }

    static HWY_INLINE void level_at(std::size_t step, words (&metrics)[States])
    {
        if (step % turbo_normalising_steps == 0) {
#pragma GCC unroll 16
            for (int state = States - 1; state >= 0; --state) {
                metrics[state] = hn::SaturatedSub(metrics[state], metrics[0]);
            }
        }
    }

    static HWY_INLINE words join(words a, words b)
    {
        const words best = hn::Max(a, b);
        if constexpr (LogMap) {
            constexpr hn::RebindToUnsigned<word_tag> sizes;
            const auto nearness = hn::SaturatedSub(
                hn::Set(sizes, correction_reach), hn::BitCast(sizes, hn::Sub(best, hn::Min(a, b))));
            return hn::SaturatedAdd(best, hn::BitCast(d, hn::ShiftRight<2>(nearness)));
        }
        return best;
    }

    HWY_INLINE void tabulate_gains(std::size_t step)
    {
        const lane_row* symbols = d_pass.symbols + step * (d_parities + 1);
        const words input = hn::Add(load(symbols[0]), load(d_pass.priors[step]));
        const words parity = load(symbols[1]);
        d_gains[1] = input;
        d_gains[2] = parity;
        d_gains[3] = hn::Add(input, parity);
        for (int bit = 2; bit <= d_parities; ++bit) {
            for (int label = 0; label < 1 << bit; ++label) {
                d_gains[label + (1 << bit)] = hn::Add(d_gains[label], load(symbols[bit]));
            }
        }
    }

    HWY_INLINE void decide(std::size_t step, words posterior) const
    {
        const words own = hn::SaturatedSub(posterior, d_gains[1]);
        const words scaled = LogMap ? own : hn::Sub(own, hn::ShiftRight<2>(own));
        store(posterior, d_pass.posteriors[step]);
        store(hn::Clamp(scaled, hn::Set(d, -extrinsic_clip), hn::Set(d, extrinsic_clip)),
              d_pass.extrinsics[step]);
    }

    words d_gains[2 << max_turbo_outputs] = { hn::Zero(d) }; ///< by label
    decltype(turbo_trellis::labels) d_labels;
    int d_parities;
    turbo_pass d_pass;
    std::size_t d_first;
};

template <int States, bool LogMap>
void run_lanes(const turbo_trellis& trellis, const turbo_pass& pass)
{
    for (std::size_t first = 0; first < pass.lanes; first += hn::MaxLanes(d)) {
        lane_pass<States, LogMap> lanes(trellis, pass, first);
        lanes.forward();
        lanes.backward();
    }
}

template <int Memory>
void run_from_memory(const turbo_trellis& trellis, const turbo_pass& pass)
{
    if (trellis.memory == Memory) {
        (trellis.sum == path_sum::log_map ? run_lanes<1 << Memory, true>
                                          : run_lanes<1 << Memory, false>)(trellis, pass);
    } else if constexpr (Memory < max_turbo_memory) {
        run_from_memory<Memory + 1>(trellis, pass);
    }
}

void run_vector_pass(const turbo_trellis& trellis, const turbo_pass& pass)
{
    run_from_memory<1>(trellis, pass);
}

/// A byte shuffle reaches 16 bytes, so each takes its turn with a quarter of the row.
bool shuffle_vectors(const std::vector<row_shuffle>& shuffles, const lane_row* from, lane_row* to)
{
    constexpr hn::Repartition<std::uint8_t, word_tag> bytes;
    for (const row_shuffle& shuffle : shuffles) {
        const auto* source = reinterpret_cast<const std::uint8_t*>(from + shuffle.row);
        auto* target = reinterpret_cast<std::uint8_t*>(to++);
        for (std::size_t first = 0; first < sizeof(lane_row); first += hn::MaxLanes(bytes)) {
            const auto wanted = hn::LoadU(bytes, shuffle.bytes.data() + first);
            const auto from_quarter = [&](std::size_t quarter) HWY_ATTR {
                return hn::TableLookupBytes(hn::LoadDup128(bytes, source + 16 * quarter),
                                            hn::And(wanted, hn::Set(bytes, 15)));
            };
            const auto is_odd = hn::TestBit(wanted, hn::Set(bytes, 16));
            hn::Store(hn::IfThenElse(hn::TestBit(wanted, hn::Set(bytes, 32)),
                                     hn::IfThenElse(is_odd, from_quarter(3), from_quarter(2)),
                                     hn::IfThenElse(is_odd, from_quarter(1), from_quarter(0))),
                      bytes, target + first);
        }
    }
    return true;
}
#endif

} // namespace
} // namespace gr::convcode::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::convcode {

HWY_EXPORT(run_vector_pass);
HWY_EXPORT(shuffle_vectors);

bool shuffle_rows(const std::vector<row_shuffle>& shuffles, const lane_row* from, lane_row* to)
{
    return !runs_portable() && HWY_DYNAMIC_DISPATCH(shuffle_vectors)(shuffles, from, to);
}

void run_turbo_pass(const turbo_trellis& trellis, const turbo_pass& pass)
{
    (runs_portable() ? run_portable_pass : HWY_DYNAMIC_DISPATCH(run_vector_pass))(trellis, pass);
}

} // namespace gr::convcode
#endif
