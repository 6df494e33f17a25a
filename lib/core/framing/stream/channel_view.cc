// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/framing/stream/channel_view.h"

#include "core/vectorised.h"

#include <cmath>

namespace gr::convcode {

soft_source undo_lines(const std::vector<phased_line>& lines, soft_source sent)
{
    for (auto line = lines.rbegin(); line != lines.rend(); ++line) {
        sent = [own = *line, inner = std::move(sent)](std::int64_t first, std::size_t count,
                                                      float* soft) {
            own.code->decode(inner, own.phase, first, count, soft);
        };
    }
    return sent;
}

std::int64_t reach_of(const std::vector<phased_line>& lines)
{
    std::int64_t reach = 0;
    for (const phased_line& line : lines) {
        reach = reach * std::llround(line.code->expansion()) + line.code->reach();
    }
    return reach;
}

channel_view::channel_view(const symbol_history& input, settings given)
    : d_input(input),
      d_settings(std::move(given)),
      d_scale(d_settings.rails),
      // A turn reads a pair or two further, and so does a rail that is early or late.
      d_reach(d_settings.is_direct() ? 0 : reach_of(d_settings.lines) + 8),
      d_undone(undo_lines(
          d_settings.lines,
          [&input, turn = d_settings.turn](std::int64_t first, std::size_t count, float* soft) {
              input.read(first, count, turn, soft);
              make_finite(soft, count);
          }))
{
    for (const phased_line& line : d_settings.lines) {
        d_memory += line.code->memory();
        d_scale *= std::llround(line.code->expansion());
    }
}

std::int64_t channel_view::fill(std::int64_t input_end, std::int64_t wanted)
{
    if (d_settings.is_direct()) {
        return input_end;
    }
    const std::int64_t end = std::clamp<std::int64_t>((input_end - d_reach) / d_scale, 0, wanted);
    extend_to(end);
    return end;
}

void channel_view::extend_to(std::int64_t end)
{
    constexpr std::int64_t piece = 2048; // stays in the cache
    const std::int64_t rails = d_settings.rails;
    std::vector<float> pairs;
    while (!d_settings.is_direct() && d_own.end() < end) {
        const std::int64_t count = std::min(end - d_own.end(), piece);
        const std::int64_t first = d_own.end() * rails + d_settings.offset;
        float* own = d_own.extend(count);
        if (rails == 1) {
            d_undone(first, count, own);
            continue;
        }
        pairs.resize(2 * count);
        d_input.read(first, pairs.size(), d_settings.turn, pairs.data());
        vectorised([=, both = pairs.data()] {
            for (std::int64_t i = 0; i < count; ++i) {
                own[i] = both[2 * i];
            }
        });
    }
}

} // namespace gr::convcode
