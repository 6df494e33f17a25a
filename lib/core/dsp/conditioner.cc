// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/dsp/conditioner.h"

#include "core/dsp/kernels.h"
#include "core/vectorised.h"

#include <array>
#include <cmath>
#include <limits>
#include <vector>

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
/// A block with a sample this far above its level is searched for pulses. A pulse is a run of
/// cells whose mean is above the second ratio.
constexpr float suspect_ratio = 5;
constexpr float pulse_ratio = 3.5F;
constexpr index cell = 8;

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

float cell_level(split samples, index first, index length)
{
    const index count = std::min(cell, length - first);
    return kernels::absolute_sum(samples + first, count) / static_cast<float>(count);
}

/// It holds while pulses fill less than a third of the block.
float level_between_pulses(split samples, index length)
{
    std::vector<float> levels;
    for (index first = 0; first < length; first += cell) {
        levels.push_back(cell_level(samples, first, length));
    }
    const auto chosen = levels.begin() + static_cast<index>(levels.size() * 5 / 8);
    std::nth_element(levels.begin(), chosen, levels.end());
    return *chosen;
}

/// Within a pulse of noise some samples are small by chance, and those must go too. So all is
/// cleared between the first and the last large sample in and next to a loud cell.
void blank_pulses(split in, index length, float limit, split out)
{
    const auto is_large = [&](index i) { return absolute({ in.re[i], in.im[i] }) > limit; };
    for (index start = 0; start < length; start += cell) {
        if (cell_level(in, start, length) > limit) {
            index first = std::max<index>(start - cell, 0);
            index end = std::min(start + 2 * cell, length);
            while (first < end && !is_large(first)) {
                ++first;
            }
            while (end > first && !is_large(end - 1)) {
                --end;
            }
            clear(out + first, end - first);
        }
    }
}

} // namespace

conditioner::conditioner(double samples_per_symbol, offset treatment)
    : d_block_size(parts_per_block * std::llround(symbols_per_part * samples_per_symbol)),
      d_treatment(treatment),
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
    // The third highest level: one spike can raise two parts. Many pulses raise them all.
    float level = levels[parts_per_block - 3];
    const bool has_pulses = kernels::absolute_maximum(samples, length) > suspect_ratio * level;
    if (has_pulses) {
        level = std::min(level, level_between_pulses(samples, length));
    }
    d_measures.append({ total / static_cast<float>(length), level, levels.back(), has_pulses });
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
        // Counting takes no branch, so it is quicker than sorting so few.
        std::array<float, (window + 7) / 8 * 8> values{};
        values.fill(std::numeric_limits<float>::infinity());
        std::transform(means.begin(), means.begin() + count, values.begin(), measure);
        return vectorised([&] {
            std::array<int, values.size()> ranks{};
            for (const float other : values) {
                std::transform(values.begin(), values.end(), ranks.begin(), ranks.begin(),
                               [=](float own, int rank) { return rank + (other < own ? 1 : 0); });
            }
            float found = count == 0 ? 0 : std::numeric_limits<float>::lowest();
            for (index i = 0; i < count; ++i) {
                found = std::max(found, ranks[i] <= count / 2 ? values[i] : found);
            }
            return found;
        });
    };
    const std::complex<float> middle(median([](auto mean) { return mean.real(); }),
                                     median([](auto mean) { return mean.imag(); }));
    // The signal has a mean of its own, by chance, and that must stay.
    const float spread = count > 2 ? median([&](auto mean) { return absolute(mean - middle); })
                                   : d_measures[block].level / 16;
    return absolute(middle) * std::sqrt(static_cast<float>(count)) > significance * spread ? middle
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
    const bool follows = d_treatment == offset::followed;
    const bool has_offset =
        d_treatment != offset::kept && (follows ? d_measures[block].level : level) > 0;
    const bool stale = block % blocks_an_offset == 0 || d_measures[block - 1].level == 0;
    if (has_offset && (!d_offset || (follows && stale))) {
        d_offset = offset_around(block);
    }
    // One that dwarfs this block belongs to louder ones.
    const std::complex<float> removed =
        has_offset && absolute(*d_offset) < spike_ratio * level ? *d_offset : 0;
    const index length = block_length(block);
    const split in = d_input.at(block * d_block_size);
    const split out = output.extend(length);
    kernels::blank(in, spike_ratio * level, removed, d_gain, length, out);
    if (d_measures[block].has_pulses) {
        blank_pulses(in, length, pulse_ratio * level, out);
    }
    d_input.forget_before(d_next_block * d_block_size);
    d_measures.forget_before(d_next_block - blocks_behind);
}

} // namespace gr::convcode::dsp
