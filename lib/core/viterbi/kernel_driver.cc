// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/viterbi/kernel_driver.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <vector>

namespace gr::convcode {
namespace {

constexpr std::size_t cache_line = 64;

/// Memory that only grows, aligned to a cache line.
class scratch_buffer
{
public:
    template <class T>
    T* get(std::size_t count)
    {
        const std::size_t lines = (count * sizeof(T) + row_padding) / cache_line + 1;
        if (d_lines.size() < lines) {
            d_lines = std::vector<line>(lines);
        }
        return reinterpret_cast<T*>(d_lines.data());
    }

private:
    struct alignas(cache_line) line {
        std::array<std::uint8_t, cache_line> bytes;
    };
    std::vector<line> d_lines;
};

struct scratch {
    scratch_buffer floats, sent, symbols, metrics, branch_metrics, decisions, paths;
};

/// An odd number of cache lines, so that the rows do not all fall into the same cache sets.
std::size_t row_stride(std::size_t bytes)
{
    return (((bytes + row_padding) / cache_line + 1) | 1U) * cache_line;
}

depuncture_table make_depuncture_table(const puncture_pattern& pattern)
{
    depuncture_table table;
    for (std::size_t phase = 0; !pattern.sends_all() && phase < pattern.period(); ++phase) {
        auto& sources = table.sources.emplace_back();
        std::uint8_t consumed = 0;
        for (std::size_t lane = 0; lane < sources.size(); ++lane) {
            sources[lane] = pattern.mask()[(phase + lane) % pattern.period()] != 0
                                ? consumed++
                                : depuncture_table::erased;
        }
        table.consumed.push_back(consumed);
    }
    return table;
}

/// A window a lane costs the same however few lanes are in use. Short registers waste most
/// of a vector with their states across the lanes, so it pays sooner for them.
int fewest_windows_side_by_side(const kernel& kernel, int memory)
{
    return std::max(2, memory <= 4   ? kernel.lanes / 8
                       : memory <= 6 ? kernel.lanes / 3
                                     : kernel.lanes * 2 / 3);
}

/// More than the times that one symbol of a short tail-biting frame is repeated.
constexpr std::size_t fewest_impulses = 8;

/// Gaussian noise and fading have tails that fall off smoothly, so that they put about as many
/// symbols just under the clipping level as on it. Impulses pile a few up on it, and those say
/// next to nothing of their bits.
void temper_impulses(const kernel& kernel, std::int8_t* symbols, std::size_t count, float level)
{
    const auto clip = static_cast<int>(std::lrint(symbol_clip(level)));
    const std::size_t clipped = kernel.count_above(symbols, count, clip - 1);
    if (clipped < fewest_impulses || clipped > count / 20 ||
        clipped < fewest_impulses +
                      3 * (kernel.count_above(symbols, count, clip - clip / 10) - clipped)) {
        return;
    }
    const auto small = static_cast<std::int8_t>(level / 2);
    const auto large = static_cast<std::int8_t>(std::min(2.75F * level, 127.0F));
    for (std::size_t i = 0; i < count; ++i) {
        const std::int8_t most = std::abs(symbols[i]) == clip ? small : large;
        symbols[i] = std::clamp(symbols[i], static_cast<std::int8_t>(-most), most);
    }
}

} // namespace

kernel_driver::kernel_driver(const scheme& scheme)
    : d_trellis(scheme.code(), scheme.rate()),
      d_feedback(scheme.code().registers().front().feedback),
      d_depuncture(make_depuncture_table(scheme.pattern()))
{
}

window_batch kernel_driver::convert(const kernel& kernel, const window* windows, int count) const
{
    thread_local scratch memory;
    const int rows = count == 1 ? 1 : kernel.lanes;
    const std::size_t steps = windows->shape.steps;
    const std::size_t code_bits = steps * d_trellis.outputs;
    const std::size_t decision_row = decision_bytes(d_trellis.memory) * rows;

    window_batch batch{};
    batch.shape = windows->shape;
    batch.count = count;
    batch.symbol_stride = row_stride(code_bits);
    batch.path_stride = row_stride(steps + d_trellis.memory);
    auto* symbols = memory.symbols.get<std::int8_t>(batch.symbol_stride * rows);
    batch.symbols = symbols;
    batch.metrics = memory.metrics.get<std::uint8_t>(2 * d_trellis.states() * rows);
    batch.branch_metrics = memory.branch_metrics.get<std::uint8_t>(
        std::max(d_trellis.plan(1).table_bytes * d_trellis.renormalisation_steps,
                 steps << max_register_outputs));
    batch.decisions =
        memory.decisions.get<std::uint8_t>((d_trellis.memory + steps) * decision_row) +
        d_trellis.memory * decision_row;
    batch.paths = memory.paths.get<std::uint8_t>(batch.path_stride * rows);

    for (const window* w = windows; w != windows + count; ++w, symbols += batch.symbol_stride) {
        const auto* floats = static_cast<const float*>(w->symbols.data);
        if (w->symbols.format != symbol_format::f32) {
            auto* widened = memory.floats.get<float>(w->symbols.size);
            w->symbols.copy_as_floats(widened);
            floats = widened;
        }
        auto* sent =
            d_depuncture.sources.empty() ? symbols : memory.sent.get<std::int8_t>(w->symbols.size);
        kernel.quantise(floats, w->symbols.size, d_trellis.level, sent);
        temper_impulses(kernel, sent, w->symbols.size, d_trellis.level);
        if (sent != symbols) {
            kernel.depuncture(d_depuncture, sent, w->position % d_depuncture.sources.size(),
                              code_bits, symbols);
        }
    }
    return batch;
}

void kernel_driver::deliver(const window_batch& batch, const window* windows) const
{
    const int payload = batch.shape.payload;
    // An input is the register's newest bit, XOR the older ones that were fed back onto it.
    const std::uint32_t fed_back = d_feedback & ~(1U << d_trellis.memory);
    for (int row = 0; row < batch.count; ++row) {
        const std::uint8_t* oldest = batch.paths + row * batch.path_stride + batch.shape.lead_in;
        std::uint8_t* bits = windows[row].bits;
        std::copy_n(oldest + d_trellis.memory, payload, bits);
        for (std::uint32_t taps = fed_back; taps != 0; taps &= taps - 1) {
            std::transform(bits, bits + payload, oldest + __builtin_ctz(taps), bits,
                           std::bit_xor<>());
        }
    }
}

void kernel_driver::decode(const window* windows, std::size_t count) const
{
    const kernel& kernel = active_kernel();
    const int most = d_trellis.memory <= max_by_window_memory ? kernel.lanes : 1;
    for (const window* end = windows + count; windows != end;) {
        int alike = 1;
        while (alike < most && windows + alike != end && windows[alike].shape == windows->shape) {
            ++alike;
        }
        if (alike < fewest_windows_side_by_side(kernel, d_trellis.memory)) {
            alike = 1;
        }
        const kernel_layout& layout = alike == 1 ? kernel.by_state : kernel.by_window;
        window_batch batch = convert(kernel, windows, alike);
        layout.add_compare_select(d_trellis, batch);
        layout.trace_back(d_trellis, batch);
        deliver(batch, windows);
        windows += alike;
    }
}

} // namespace gr::convcode
