// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/modem/detect/sequence_detector.h"

#include "core/dsp/kernels.h"
#include "core/dsp/pulse.h"

#include <algorithm>
#include <cmath>
#include <limits>

namespace gr::convcode::modem {
namespace {

constexpr index block = sequence_detector::block;
/// Symbols to each side of a block, in which the trellis settles.
constexpr index margin = 16;
constexpr index steps = block + 2 * margin;

/// Modulation indices from 0.19 to 1.25.
constexpr int least_turn = 6;
constexpr int most_turn = 40;
constexpr int loosest = phase_trellis::wander_levels - 1;

/// In cycles per symbol: how far the front end may be off, and the steps at each level of wander.
constexpr double tuning_error = 0.12;
constexpr double frequency_steps[] = { 0.002, 0.006, 0.02 };
constexpr int turn_steps[] = { 1, 1, 2 };

/// A model must be this much likelier, in nats, to replace the last.
constexpr double least_gain = 0.5;
constexpr int most_rounds = 12;
/// While index and wander stay the same, they are tried in one of this many blocks.
constexpr index blocks_between_tries = 4;

/// In symbol rates: the discriminator's filter for the highest index.
constexpr double widest_band = 2;
/// In a strong signal, so many symbols in a row that are no nearer than this to zero are right.
constexpr index clear_run = 48;
constexpr float clear_margin = 0.3F;
/// At the edge of a burst a few ratios can be far larger than the rest.
constexpr float largest_value = 8;

} // namespace

void sequence_detector::run(baseband& input, symbol_stream& symbols, index end)
{
    for (; d_end + block + clear_run <= end; d_end += block) {
        detect_block(input, symbols);
    }
}

void sequence_detector::detect_block(baseband& input, symbol_stream& symbols)
{
    const double first = symbols.places[d_end];
    const double period = (symbols.places[d_end + block - 1] - first) / (block - 1);
    const auto tuning_at = [&](index symbol) {
        return input.tuning_at(first + period * static_cast<double>(symbol));
    };
    float* values = symbols.values.at(d_end).re;
    const auto is_anywhere = [&](bool tuning::* flag) {
        return tuning_at(0).*flag || tuning_at(block / 2).*flag || tuning_at(block).*flag;
    };
    const bool has_signal =
        is_anywhere(&tuning::is_seen) || (d_is_afsk && symbols.notes[d_end / group].locked);
    const double bandwidth = tuning_at(block / 2).bandwidth;
    const bool is_strong = is_anywhere(&tuning::is_strong);
    const clearness is_clear = find_clear(values) & (is_strong ? ~clearness() : clearness());
    if (!has_signal || bandwidth == 0 || bandwidth > widest_band ||
        kernels::dot(values, values, block) == 0) {
        d_model.reset();
    } else if (!is_clear.all()) {
        d_tuned = tuning_at(block / 2).frequency * period;
        load(input, first - margin * period, period);
        fit_model();
        replace(values, is_clear);
    }
    input.wide().forget_before(
        std::llround((first + period * (block - 2 * margin)) * input.wide_ratio()));
}

sequence_detector::clearness sequence_detector::find_clear(const float* values)
{
    clearness is_clear;
    index run = d_clear_symbols;
    for (index i = 0; i < block + clear_run; ++i) {
        run = std::abs(values[i]) < clear_margin ? 0 : run + 1;
        d_clear_symbols = i < block ? run : d_clear_symbols;
        const index first = run == clear_run ? std::max<index>(i + 1 - run, 0) : i;
        for (index j = first; run >= clear_run && j <= std::min(i, block - 1); ++j) {
            is_clear.set(j);
        }
    }
    return is_clear;
}

void sequence_detector::fit_model()
{
    bool is_changing = d_steady_blocks++ % blocks_between_tries == 0;
    if (d_model && std::abs(d_model->frequency - d_tuned) <= tuning_error) {
        d_likelihood = d_trellis.log_likelihood(*d_model);
        // A model that has climbed in the noise before a burst may sit on a wrong peak.
        if (d_model->wander == loosest && try_every_index()) {
            is_changing = true;
        }
    } else {
        acquire();
        is_changing = true;
    }
    for (int round = 0; round < most_rounds; ++round) {
        const bool has_moved = climb_frequency();
        is_changing = (is_changing || round > 0) && climb_shape();
        d_steady_blocks = is_changing ? 0 : d_steady_blocks;
        if (!has_moved && !is_changing) {
            break;
        }
    }
}

void sequence_detector::replace(float* values, const clearness& is_clear)
{
    std::array<float, steps> all_llrs{};
    d_trellis.detect(*d_model, all_llrs.data());
    const float* llrs = &all_llrs[margin];
    const float gain =
        (d_is_afsk ? -1.0F : 1.0F) * std::sqrt(block / (kernels::dot(llrs, llrs, block) + tiny));
    for (index i = 0; i < block; ++i) {
        if (!is_clear[i] && values[i] != 0) { // silence stays erased
            values[i] = std::clamp(gain * llrs[i], -largest_value, largest_value);
        }
    }
}

/// Samples the wide baseband, and undoes the front end's retuning.
void sequence_detector::load(baseband& input, double first_place, double period)
{
    constexpr int count = phase_trellis::samples_per_step;
    const index skipped = first_place < 0 ? margin : 0; // before the stream
    split_array samples(count * steps);
    std::array<split, count> planes{};
    std::array<float, steps> cycles{};
    for (int j = 0; j < count; ++j) {
        planes[j] = samples.data() + j * steps;
        const double start = first_place + period * (j + 0.5) / count;
        const double wide = (start + period * static_cast<double>(skipped)) * input.wide_ratio();
        kernels::interpolate(input.wide().at(std::llround(std::floor(wide))),
                             static_cast<float>(wide - std::floor(wide)),
                             static_cast<float>(period * input.wide_ratio()), steps - skipped,
                             planes[j] + skipped);
        for (index i = skipped; i < steps; ++i) {
            cycles[i] = static_cast<float>(
                wrap(-input.tuning_at(start + period * static_cast<double>(i)).phase));
        }
        kernels::derotate(planes[j], cycles.data(), steps, planes[j]);
    }
    d_trellis.load(planes, steps);
}

bool sequence_detector::try_model(const model& guess)
{
    if (guess.turn < least_turn || guess.turn > most_turn || guess.wander < 0 ||
        guess.wander > loosest || std::abs(guess.frequency - d_tuned) > tuning_error) {
        return false;
    }
    const double likelihood = d_trellis.log_likelihood(guess);
    if (!(likelihood > d_likelihood + least_gain)) {
        return false;
    }
    d_model = guess;
    d_likelihood = likelihood;
    return true;
}

bool sequence_detector::climb_frequency()
{
    const model from = *d_model;
    const double step = frequency_steps[from.wander];
    return try_model({ from.turn, from.frequency + step, from.wander }) ||
           try_model({ from.turn, from.frequency - step, from.wander });
}

bool sequence_detector::climb_shape()
{
    const model from = *d_model;
    bool has_changed = false;
    for (const int sign : { -1, 1 }) {
        has_changed |=
            try_model({ from.turn + sign * turn_steps[from.wander], from.frequency, from.wander });
        has_changed |= try_model({ from.turn, from.frequency, from.wander + sign });
    }
    // A steadier model wins only close to the carrier, so it is tried to each side too.
    for (const int sign : { -1, 1 }) {
        if (from.wander > 0 && !has_changed) {
            has_changed =
                try_model({ from.turn, from.frequency + sign * frequency_steps[from.wander] / 3,
                            from.wander - 1 });
        }
    }
    return has_changed;
}

void sequence_detector::acquire()
{
    d_model = { phase_trellis::phases / 2, d_tuned, loosest };
    d_likelihood = -std::numeric_limits<double>::infinity();
    try_every_index();
}

bool sequence_detector::try_every_index()
{
    bool has_changed = false;
    for (int turn = 10; turn <= most_turn; turn += 6) {
        has_changed |= try_model({ turn, d_tuned, loosest });
        has_changed |= try_model({ turn, d_tuned, loosest - 1 });
    }
    return has_changed;
}

} // namespace gr::convcode::modem
