// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/dsp/conditioner.h"

#include "core/dsp/kernels.h"

#include <array>
#include <cmath>

namespace gr::convcode::dsp {
namespace {

constexpr index parts_per_block = 8;
constexpr double symbols_per_part = 32;
constexpr index blocks_behind = 16;
constexpr index blocks_ahead = 4;
/// The offset is a median over the window, so it changes little in this many blocks.
constexpr index blocks_an_offset = 8;
constexpr index window = blocks_behind + 1 + blocks_ahead;

/// Gaussian noise never gets this far above its mean magnitude.
constexpr float spike_ratio = 8;
constexpr float largest_sample = 1e30F;
constexpr float smallest_level = 1e-30F;
/// The gain is left alone while it gives a level within this factor of 1.
constexpr float level_range = 100;

/// An offset counts if it is this many standard errors from zero.
constexpr float significance = 4;

float absolute(std::complex<float> value)
{
    return std::abs(value.real()) + std::abs(value.imag());
}

} // namespace

conditioner::conditioner(double samples_per_symbol, bool fm_audio)
    : d_block_size(parts_per_block * std::lround(symbols_per_part * samples_per_symbol)),
      d_follows_offset(!fm_audio),
      d_measures(blocks_behind)
{
}

void conditioner::run(split_history& output)
{
    while ((d_measures.end() + 1) * d_block_size <= d_input.end()) {
        measure_block();
        if (d_next_block + blocks_ahead < d_measures.end()) {
            pass_block(output);
        }
    }
}

void conditioner::finish(split_history& output)
{
    run(output);
    if (block_length(d_measures.end()) > 0) {
        measure_block();
    }
    const index blocks = d_measures.end();
    std::fill_n(d_measures.extend(blocks_ahead), blocks_ahead, measures{});
    while (d_next_block < blocks) {
        pass_block(output);
    }
}

index conditioner::block_length(index block) const
{
    return std::min(d_block_size, d_input.end() - block * d_block_size);
}

void conditioner::measure_block()
{
    const split samples = d_input.at(d_measures.end() * d_block_size);
    const index length = block_length(d_measures.end());
    std::array<float, parts_per_block> levels{};
    for (index part = 0; part < parts_per_block; ++part) {
        const index first = part * length / parts_per_block;
        const index count = std::max<index>((part + 1) * length / parts_per_block - first, 1);
        float total = kernels::absolute_sum(samples + first, count);
        if (!std::isless(total, largest_sample)) {
            kernels::blank(samples + first, largest_sample, 0, 1, count, samples + first);
            total = kernels::absolute_sum(samples + first, count);
        }
        levels[part] = total / static_cast<float>(count);
    }
    std::sort(levels.begin(), levels.end());
    const std::complex<float> total(kernels::sum(samples.re, length),
                                    kernels::sum(samples.im, length));
    // The third highest level: one spike can raise two parts.
    d_measures.append(
        { total / static_cast<float>(length), levels[parts_per_block - 3], levels.back() });
}

std::complex<float> conditioner::offset_around(index block) const
{
    std::array<std::complex<float>, window> means{};
    index count = 0;
    for (index other = block - blocks_behind; other <= block + blocks_ahead; ++other) {
        if (d_measures[other].level > 0) {
            means[count++] = d_measures[other].mean;
        }
    }
    const auto median = [&](auto measure) {
        std::array<float, window> values{};
        std::transform(means.begin(), means.begin() + count, values.begin(), measure);
        std::nth_element(values.begin(), values.begin() + count / 2, values.begin() + count);
        return values[count / 2];
    };
    const std::complex<float> offset(median([](auto mean) { return mean.real(); }),
                                     median([](auto mean) { return mean.imag(); }));
    // The signal has a mean of its own, by chance, and that must stay.
    const float spread = count > 2 ? median([&](auto mean) { return absolute(mean - offset); })
                                   : d_measures[block].level / 16;
    return absolute(offset) * std::sqrt(static_cast<float>(count)) > significance * spread ? offset
                                                                                           : 0;
}

void conditioner::pass_block(split_history& output)
{
    const index block = d_next_block++;
    float level = std::max(
        { d_measures[block - 1].level, d_measures[block].level, d_measures[block + 1].level });
    if (level == 0) {
        level = d_measures[block].peak_level;
    }
    if (level > smallest_level &&
        (level * d_gain > level_range || level * d_gain < 1 / level_range)) {
        d_gain = 1 / level;
    }
    // In FM audio, a block that holds only the edge of a burst needs the offset too.
    const bool has_offset = (d_follows_offset ? d_measures[block].level : level) > 0;
    const bool stale = block % blocks_an_offset == 0 || d_measures[block - 1].level == 0;
    if (has_offset && (!d_offset || (d_follows_offset && stale))) {
        d_offset = offset_around(block);
    }
    // One that dwarfs this block belongs to louder ones.
    const std::complex<float> offset =
        has_offset && absolute(*d_offset) < spike_ratio * level ? *d_offset : 0;
    const index length = block_length(block);
    kernels::blank(d_input.at(block * d_block_size), spike_ratio * level, offset, d_gain, length,
                   output.extend(length));
    d_input.forget_before(d_next_block * d_block_size);
    d_measures.forget_before(d_next_block - blocks_behind);
}

} // namespace gr::convcode::dsp
