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

/// For a code with one parity bit, from its two polynomials.
constexpr turbo_trellis trellis_of(int memory, unsigned feedback, unsigned generator)
{
    turbo_trellis trellis{ memory, 1, path_sum::max_log, {} };
    for (unsigned contents = 0; contents < 2U << memory; ++contents) {
        for (unsigned tap = 1; tap <= contents; tap *= 2) {
            trellis.labels[contents % (1U << memory)][contents >> memory] ^=
                ((contents & feedback & tap) != 0 ? 1 : 0) +
                ((contents & generator & tap) != 0 ? 2 : 0);
        }
    }
    return trellis;
}

// The codes of LTE and CCSDS are also compiled with their labels as constants, which keeps the
// gains in registers. With one parity bit and up to 16 states, no sum of metrics reaches 32,000, so
// theirs need not saturate.
constexpr turbo_trellis usual_trellises[] = { trellis_of(3, 013, 015), trellis_of(4, 023, 033) };
constexpr int unusual = -1;

/// The lanes from `first` on that fill a vector. The metrics of up to 16 states stay in registers.
template <int States, bool LogMap, int Usual>
class lane_pass
{
public:
    lane_pass(const turbo_trellis& trellis, const turbo_pass& pass, std::size_t first)
        : d_trellis(trellis), d_pass(pass), d_first(first)
    {
    }

    HWY_INLINE void forward()
    {
        words metrics[States];
        load(d_pass.forward, metrics);
        for (std::size_t step = 0; step < d_pass.steps; ++step) {
            tabulate_gains(step);
#pragma GCC unroll 16
            for (int state = 0; state < States; ++state) {
                hn::Store(metrics[state], d, kept(step, state));
            }
            level_at(step, metrics);
            words next[States];
#pragma GCC unroll 16
            for (int state = 0; state < States; ++state) {
                const int even = 2 * state % States;
                const int side = 2 * state / States;
                next[state] = join(add(metrics[even], gain(even, side)),
                                   add(metrics[even + 1], gain(even + 1, side)));
            }
            copy(next, metrics);
        }
        store(metrics, d_pass.forward);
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
                const words low = add(metrics[state / 2], gain(state, 0));
                const words high = add(metrics[(state + States) / 2], gain(state, 1));
                onward[state] = join(low, high);
                const words before = hn::Load(d, kept(step, state));
                const bool is_low_one = (trellis().labels[state][0] & 1U) != 0;
                const words zero = add(before, is_low_one ? high : low);
                const words one = add(before, is_low_one ? low : high);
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
    /// The forward metrics lie close together, since they are about as large as the cache.
    HWY_INLINE std::int16_t* kept(std::size_t step, int state) const
    {
        return reinterpret_cast<std::int16_t*>(d_pass.scratch) +
               (step * States + state) * hn::MaxLanes(d);
    }
    HWY_INLINE const turbo_trellis& trellis() const
    {
        if constexpr (Usual == unusual) {
            return d_trellis;
        } else {
            return usual_trellises[Usual];
        }
    }
    HWY_INLINE words gain(int state, int side) const
    {
        const int label = trellis().labels[state][side];
        return Usual != unusual && label == 0 ? hn::Zero(d) : d_gains[label];
    }
    static HWY_INLINE words add(words a, words b)
    {
        return Usual == unusual ? hn::SaturatedAdd(a, b) : hn::Add(a, b);
    }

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
                metrics[state] = Usual == unusual ? hn::SaturatedSub(metrics[state], metrics[0])
                                                  : hn::Sub(metrics[state], metrics[0]);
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
            return add(best, hn::BitCast(d, hn::ShiftRight<2>(nearness)));
        }
        return best;
    }

    HWY_INLINE void tabulate_gains(std::size_t step)
    {
        const lane_row* symbols = d_pass.symbols + step * (trellis().parities + 1);
        const words input = hn::Add(load(symbols[0]), load(d_pass.priors[step]));
        const words parity = load(symbols[1]);
        d_gains[1] = input;
        d_gains[2] = parity;
        d_gains[3] = hn::Add(input, parity);
        for (int bit = 2; bit <= trellis().parities; ++bit) {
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

    words d_gains[Usual == unusual ? 2 << max_turbo_outputs : 4] = { hn::Zero(d) }; ///< by label
    turbo_trellis d_trellis;
    turbo_pass d_pass;
    std::size_t d_first;
};

template <int States, bool LogMap, int Usual>
HWY_NOINLINE void run_lanes(const turbo_trellis& trellis, const turbo_pass& pass)
{
    for (std::size_t first = 0; first < pass.lanes; first += hn::MaxLanes(d)) {
        lane_pass<States, LogMap, Usual> lanes(trellis, pass, first);
        lanes.forward();
        lanes.backward();
    }
}

template <int Memory, int Usual = unusual>
void run_with_sum(const turbo_trellis& trellis, const turbo_pass& pass)
{
    (trellis.sum == path_sum::log_map ? run_lanes<1 << Memory, true, Usual>
                                      : run_lanes<1 << Memory, false, Usual>)(trellis, pass);
}

void run_vector_pass(const turbo_trellis& trellis, const turbo_pass& pass)
{
    const auto is = [&](const turbo_trellis& usual) {
        return trellis.parities == usual.parities && trellis.labels == usual.labels;
    };
    static constexpr std::array<decltype(&run_vector_pass), max_turbo_memory> by_memory = {
        run_with_sum<1>, run_with_sum<2>, run_with_sum<3>,
        run_with_sum<4>, run_with_sum<5>, run_with_sum<6>,
    };
    (is(usual_trellises[0])   ? run_with_sum<usual_trellises[0].memory, 0>
     : is(usual_trellises[1]) ? run_with_sum<usual_trellises[1].memory, 1>
                              : by_memory[trellis.memory - 1])(trellis, pass);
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
