// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/rescue/repair.h"

#include <algorithm>

namespace gr::convcode {

repaired_symbols::repaired_symbols(const symbol_source& source,
                                   int outputs,
                                   std::int64_t origin,
                                   repair seams)
    : d_source(source), d_outputs(outputs), d_origin(origin), d_seams(std::move(seams))
{
}

void repaired_symbols::read_symbols(std::int64_t first_step,
                                    std::size_t steps,
                                    float* symbols) const
{
    const std::int64_t last = first_step + static_cast<std::int64_t>(steps);
    const std::int64_t first = first_step;
    float* const start = symbols;
    seam holding;
    for (std::size_t next = 0; first_step < last; ++next) {
        const std::int64_t end = next < d_seams.size()
                                     ? std::clamp(d_origin + d_seams[next].cut, first_step, last)
                                     : last;
        if (end > first_step) {
            read_under(holding, first_step, end - first_step, symbols);
        }
        symbols += (end - first_step) * d_outputs;
        first_step = end;
        holding = next < d_seams.size() ? d_seams[next] : holding;
    }
    for (const seam& each : d_seams) {
        const auto symbol_at = [&](std::int64_t place) {
            return start + (std::clamp(d_origin + place, first, last) - first) * d_outputs;
        };
        std::fill(symbol_at(each.cut - each.doubt), symbol_at(each.cut + each.doubt), 0.0F);
    }
}

void repaired_symbols::read_under(const seam& change,
                                  std::int64_t first_step,
                                  std::size_t steps,
                                  float* symbols) const
{
    const std::int64_t first = first_step + change.shift;
    if (!acts_on_pairs({ change.turn })) {
        d_source.read_symbols(first, steps, symbols);
        if (change.turn.inverted) {
            std::transform(symbols, symbols + steps * d_outputs, symbols, std::negate());
        }
        return;
    }
    const std::int64_t skipped = first & 1;
    std::vector<float> pairs((skipped + steps + 1) / 2 * 2);
    d_source.read_symbols(first - skipped, pairs.size(), pairs.data());
    change.turn.apply(pairs.data(), pairs.size());
    std::copy_n(pairs.begin() + skipped, steps, symbols);
}

repaired_frame::repaired_frame(const frame_view& frame, int outputs, const repair& seams)
    : repaired_symbols(*frame.source, outputs, frame.place, seams),
      d_bits(frame.line_bits, frame.line_bits + frame.bits),
      d_view{ d_bits.data(), frame.bits, this, frame.place, frame.inverted }
{
    const auto size = static_cast<std::int64_t>(frame.bits);
    for (const seam& change : seams) {
        const std::int64_t first = std::clamp<std::int64_t>(change.cut, 0, size);
        const std::uint8_t* shifted = frame.line_bits + change.shift;
        std::transform(shifted + first, shifted + size, d_bits.begin() + first,
                       [&](std::uint8_t bit) { return bit ^ (change.turn.inverted ? 1U : 0U); });
    }
}

} // namespace gr::convcode
