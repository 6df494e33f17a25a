// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/viterbi/quantiser.h"

#include "core/per_thread.h"
#include "core/viterbi/scratch_buffer.h"

#include <cmath>

namespace gr::convcode {
namespace {

/// A finer scale follows the exact decoder more closely, until 255 no longer spans the 30 or so
/// nats that may part the right path from the best; then errors rise steeply. Each symbol of a
/// low-rate code says less, and a long register lets more paths fit the noise. These values are
/// about two thirds of those at which the rise begins, at an Eb/N0 of 0 dB.
float symbol_level(int memory, double rate)
{
    const double level =
        16 * std::pow(2 * std::min(rate, 1.0), rate > 0.5 ? 1.3 : 0.7) * (memory > 8 ? 0.8 : 1);
    return static_cast<float>(std::round(4 * level) / 4); // so that no maths library can change it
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

/// More than the times that one symbol of a short tail-biting frame is repeated.
constexpr std::size_t fewest_impulses = 8;

/// Gaussian noise and fading have tails that fall off smoothly, so that they put about as many
/// symbols just under the clipping level as on it. Impulses pile a few up on it, and those say
/// next to nothing of their bits.
void temper_impulses(const kernel& kernel, std::int8_t* symbols, std::size_t count, float level)
{
    const auto clip = static_cast<int>(symbol_clip(level));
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

quantiser::quantiser(const scheme& scheme)
    : d_outputs(scheme.code().outputs()),
      d_level(symbol_level(scheme.code().memory(), scheme.rate())),
      d_depuncture(make_depuncture_table(scheme.pattern()))
{
}

void quantiser::convert(const kernel& kernel, const window& window, std::int8_t* symbols) const
{
    thread_local auto& widened = per_thread<scratch_buffer>();
    thread_local auto& punctured = per_thread<scratch_buffer>();
    const symbol_view given = window.symbols;
    auto* sent = d_depuncture.sources.empty() ? symbols : punctured.get<std::int8_t>(given.size);
    if (given.format == symbol_format::f32) {
        kernel.quantise(static_cast<const float*>(given.data), given.size, d_level, sent);
    } else if (given.format == symbol_format::s8 && given.size >= gain_chunk &&
               kernel.quantise_bytes != nullptr) {
        kernel.quantise_bytes(static_cast<const std::int8_t*>(given.data), given.size, d_level,
                              sent);
    } else {
        auto* floats = widened.get<float>(given.size);
        given.copy_as_floats(floats);
        kernel.quantise(floats, given.size, d_level, sent);
    }
    temper_impulses(kernel, sent, given.size, d_level);
    if (sent != symbols) {
        kernel.depuncture(d_depuncture, sent, window.position % d_depuncture.sources.size(),
                          window.shape.steps * d_outputs, symbols);
    }
}

} // namespace gr::convcode
