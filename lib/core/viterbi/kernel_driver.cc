// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/viterbi/kernel_driver.h"

#include "core/per_thread.h"
#include "core/viterbi/scratch_buffer.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <vector>

namespace gr::convcode {
namespace {

struct scratch {
    scratch_buffer symbols, metrics, branch_metrics, decisions, paths;
};

/// A window a lane costs the same however few lanes are in use. Short registers waste most
/// of a vector with their states across the lanes, so it pays sooner for them.
int fewest_windows_side_by_side(const kernel& kernel, int memory)
{
    return std::max(2, memory <= 4   ? kernel.lanes / 8
                       : memory <= 6 ? kernel.lanes / 3
                                     : kernel.lanes * 2 / 3);
}

} // namespace

kernel_driver::kernel_driver(const scheme& scheme)
    : d_trellis(scheme.code()),
      d_feedback(scheme.code().registers().front().feedback),
      d_quantiser(scheme)
{
}

window_batch
kernel_driver::convert(const kernel& kernel, const window* windows, int count, int slot) const
{
    thread_local auto& slots = per_thread<std::array<scratch, 2>>();
    scratch& memory = slots.at(slot);
    const int rows = count == 1 ? 1 : kernel.lanes;
    const std::size_t steps = windows->shape.steps;
    const std::size_t code_bits = steps * d_trellis.outputs;
    // A lone window's ancestors take up to twice the room of decisions.
    const std::size_t decision_row =
        decision_bytes(d_trellis.memory) * (d_trellis.fits_registers() ? std::max(rows, 2) : rows);

    window_batch batch{};
    batch.shape = windows->shape;
    batch.count = count;
    batch.symbol_stride = row_stride(code_bits);
    batch.path_stride = row_stride(steps + d_trellis.memory);
    auto* symbols = memory.symbols.get<std::int8_t>(batch.symbol_stride * rows);
    batch.symbols = symbols;
    batch.metrics = memory.metrics.get<std::uint8_t>(2 * d_trellis.states() * rows);
    batch.branch_metrics = memory.branch_metrics.get<std::uint8_t>(std::max(
        d_trellis.plan(1).table_bytes * d_trellis.renormalisation_steps * (wide_lanes / max_lanes),
        steps << max_register_outputs));
    batch.decisions =
        memory.decisions.get<std::uint8_t>((d_trellis.memory + steps) * decision_row) +
        d_trellis.memory * decision_row;
    batch.paths = memory.paths.get<std::uint8_t>(batch.path_stride * rows);

    for (const window* w = windows; w != windows + count; ++w, symbols += batch.symbol_stride) {
        d_quantiser.convert(kernel, *w, symbols);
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
            std::transform(bits, bits + payload, oldest + trailing_zeros(taps), bits,
                           std::bit_xor<>());
        }
    }
}

void kernel_driver::decode(const window* windows, std::size_t count) const
{
    const kernel& kernel = active_kernel();
    const int most = d_trellis.memory <= max_by_window_memory ? kernel.lanes : 1;

    for (const window* end = windows + count; windows != end;) {
        int alike = most > 1 ? count_alike(windows, end) : 1;
        const convcode::kernel& chosen = kernel.for_windows(alike);
        alike = std::min(alike, chosen.lanes);
        if (alike < fewest_windows_side_by_side(kernel, d_trellis.memory)) {
            alike = 1;
        }
        // The next window may be the first of many that are alike.
        const bool has_lone_neighbour =
            end - windows >= 2 &&
            (end - windows <= most / 3 || !(windows[1].shape == windows[most / 3].shape));
        if (alike == 1 && has_lone_neighbour && kernel.decode_pair != nullptr &&
            d_trellis.fits_pairs()) {
            std::array pair{ convert(kernel, windows, 1, 0), convert(kernel, windows + 1, 1, 1) };
            kernel.decode_pair(d_trellis, pair);
            deliver(pair[0], windows++);
            deliver(pair[1], windows++);
            continue;
        }
        const kernel_layout& layout = alike == 1 ? kernel.by_state : chosen.by_window;
        window_batch batch = convert(chosen, windows, alike, 0);
        layout.add_compare_select(d_trellis, batch);
        layout.trace_back(d_trellis, batch);
        deliver(batch, windows);
        windows += alike;
    }
}

} // namespace gr::convcode
