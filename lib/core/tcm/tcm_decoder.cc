// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/tcm/tcm_decoder.h"
#include "core/tcm/point_pairs.h"

#include <algorithm>
#include <array>
#include <cstring>
#include <stdexcept>

namespace gr::convcode {
namespace {

/// Symbols in a window's payload and lead-out. Eight such fill a usual GNU Radio buffer.
constexpr int window_symbols = 640;
constexpr float unreachable = 1e36F;
/// With automatic gain, no symbol counts for more than this many times the median power.
constexpr float spike_over_median = 16;

/// Each word as a byte a bit, its LSB first.
constexpr auto bits_of_words = [] {
    std::array<std::array<std::uint8_t, 8>, max_tcm_points> table{};
    for (std::size_t word = 0; word < table.size(); ++word) {
        for (std::size_t bit = 0; bit < 8; ++bit) {
            table[word][bit] = (word >> bit) & 1U;
        }
    }
    return table;
}();

float mean_energy(const std::vector<std::complex<float>>& points)
{
    double sum = 0;
    for (const auto point : points) {
        sum += std::norm(point);
    }
    return static_cast<float>(sum / static_cast<double>(points.size()));
}

tcm_plan make_plan(const tcm_code& code)
{
    tcm_plan plan{ code.states(),
                   code.subsets(),
                   code.pairs() != nullptr ? 0 : std::size_t{ 1 } << code.uncoded_bits(),
                   0,
                   {},
                   {} };
    const float mean = mean_energy(code.points());
    for (std::uint32_t subset = 0; subset < plan.subsets; ++subset) {
        for (std::uint32_t uncoded = 0; uncoded < plan.subset_points; ++uncoded) {
            // PSK's offsets must be exactly zero, or their rounding would swamp a weak signal.
            const std::complex<float> point = code.point(subset, uncoded);
            const float excess = std::norm(point) - mean;
            plan.points.push_back(
                { std::abs(excess) < 1e-5F * mean ? 0 : excess / 2, -point.real(), -point.imag() });
        }
    }

    std::vector<std::vector<tcm_plan::arrival>> by_state(plan.states);
    for (std::uint32_t state = 0; state < plan.states; ++state) {
        for (std::uint32_t input = 0; input < 1U << code.code().inputs(); ++input) {
            const branch& b = code.table().at(state, input);
            by_state[b.next_state].push_back({ static_cast<std::uint8_t>(state),
                                               static_cast<std::uint8_t>(b.output),
                                               static_cast<std::uint8_t>(input) });
            plan.fan_in = std::max(plan.fan_in, by_state[b.next_state].size());
        }
    }
    for (auto& arrivals : by_state) {
        if (arrivals.empty()) {
            throw std::invalid_argument("this trellis has a state that no branch enters");
        }
        arrivals.resize(plan.fan_in, tcm_plan::arrival(arrivals.front()));
        plan.arrivals.insert(plan.arrivals.end(), arrivals.begin(), arrivals.end());
    }
    return plan;
}

/// Of the symbols that are not erased; 0 if all are.
double mean_power(const std::complex<float>* symbols, std::size_t count)
{
    std::vector<double> powers;
    for (std::size_t index = 0; index < count; ++index) {
        const double power = std::norm(std::complex<double>(symbols[index]));
        if (power > 0 && std::isfinite(power)) {
            powers.push_back(power);
        }
    }
    if (powers.empty()) {
        return 0;
    }
    const auto median = powers.begin() + static_cast<std::ptrdiff_t>(powers.size() / 2);
    std::nth_element(powers.begin(), median, powers.end());
    double sum = 0;
    for (const double power : powers) {
        sum += std::min(power, spike_over_median * *median);
    }
    return sum / static_cast<double>(powers.size());
}

std::array<std::complex<float>, 2>
scaled_pair(const std::complex<float>* symbols, std::size_t step, float scale)
{
    return { symbols[2 * step] * scale, symbols[2 * step + 1] * scale };
}

} // namespace

struct tcm_decoder::workspace {
    std::vector<float> symbols;
    std::vector<float> costs;
    std::array<float, tcm_windows> scales;
    std::vector<float> metrics;
    std::vector<std::uint8_t> survivors;
    std::vector<std::uint8_t> nearest;
    std::vector<std::uint8_t> words;                    ///< [step][window]
    std::array<std::uint32_t, tcm_windows> last_states; ///< from which to trace back
};

std::size_t tcm_tail_symbols(const tcm_code& code, termination ends)
{
    if (ends == termination::tailbiting) {
        throw std::invalid_argument("a trellis-coded modulation cannot be tail-biting; choose from "
                                    "stream, terminated, truncated");
    }
    return ends == termination::terminated ? code.code().tail_steps() * code.step_symbols() : 0;
}

tcm_decoder::tcm_decoder(tcm_code code, termination ends, std::optional<float> gain)
    : d_code(std::move(code)),
      d_is_stream(ends == termination::stream),
      d_tail_symbols(tcm_tail_symbols(d_code, ends)),
      d_gain(gain),
      d_mean_energy(d_code.pairs() != nullptr ? 1 : mean_energy(d_code.points())),
      d_grid(scheme(d_code.code(), {}, ends), window_symbols * d_code.code().inputs()),
      d_plan(make_plan(d_code))
{
    if (gain && !(*gain >= 1e-30F && *gain <= 1e30F)) {
        throw std::invalid_argument("gain must be a positive number, 1e-30 to 1e30");
    }
}

std::size_t tcm_decoder::frame_bits(std::size_t frame_symbols) const
{
    if (frame_symbols > 0 && frame_symbols < d_tail_symbols) {
        throw std::invalid_argument("a terminated frame has at least its tail of " +
                                    std::to_string(d_tail_symbols) + " symbols");
    }
    if (!d_is_stream && frame_symbols % d_code.step_symbols() != 0) {
        throw std::invalid_argument(
            "this modulation sends pairs of symbols, so there is no frame of " +
            std::to_string(frame_symbols));
    }
    return frame_symbols == 0
               ? 0
               : (frame_symbols - d_tail_symbols) / d_code.step_symbols() * d_code.step_bits();
}

float tcm_decoder::scale_of(const std::complex<float>* symbols, std::size_t count) const
{
    const double gain = d_gain ? *d_gain : std::sqrt(mean_power(symbols, count) / d_mean_energy);
    return static_cast<float>(gain > 0 ? 1 / gain : 1);
}

/// Runs the code over both pairings, and takes the second only if its best path is clearly nearer.
std::size_t tcm_decoder::find_step(const std::complex<float>* symbols, std::size_t count) const
{
    count = std::min(count, telling_symbols);
    if (d_code.pairs() == nullptr || !d_is_stream || count < 16) {
        return 0;
    }
    const float scale = scale_of(symbols, count);
    std::vector<float> costs(d_plan.subsets);
    const auto distance_from = [&](const std::complex<float>* pairs) {
        std::vector<float> metrics(d_plan.states);
        for (std::size_t step = 0; step < (count - 1) / 2; ++step) {
            d_code.pairs()->measure(scaled_pair(pairs, step, scale).data(), d_plan.subsets, 1,
                                    costs.data());
            std::vector<float> next(d_plan.states, unreachable);
            for (std::size_t index = 0; index < d_plan.arrivals.size(); ++index) {
                const tcm_plan::arrival& each = d_plan.arrivals[index];
                next[index / d_plan.fan_in] =
                    std::min(next[index / d_plan.fan_in], metrics[each.from] + costs[each.subset]);
            }
            metrics = std::move(next);
        }
        return *std::min_element(metrics.begin(), metrics.end());
    };
    return distance_from(symbols + 1) < 0.9F * distance_from(symbols) ? 1 : 0;
}

void tcm_decoder::load(const piece& loaded, std::size_t lane, workspace& space) const
{
    const std::size_t steps = loaded.shape.steps;
    const float scale = space.scales[lane] =
        scale_of(loaded.symbols, steps * d_code.step_symbols());
    float* symbols = space.symbols.data() + lane;
    for (std::size_t step = 0; step < steps; ++step) {
        if (const point_pairs* pairs = d_code.pairs()) {
            pairs->measure(scaled_pair(loaded.symbols, step, scale).data(), d_plan.subsets,
                           tcm_windows, &space.costs[step * d_plan.subsets * tcm_windows + lane]);
            continue;
        }
        symbols[2 * step * tcm_windows] = loaded.symbols[step].real() * scale;
        symbols[(2 * step + 1) * tcm_windows] = loaded.symbols[step].imag() * scale;
    }
    const bool at_zero = loaded.shape.starts_at_zero && !d_code.is_differential();
    for (std::size_t state = 0; state < d_plan.states; ++state) {
        space.metrics[state * tcm_windows + lane] = at_zero && state != 0 ? unreachable : 0;
    }
}

/// The pieces come shortest first. The kernel pauses wherever one ends.
void tcm_decoder::run_forward(const piece* pieces, std::size_t count, workspace& space) const
{
    std::size_t done = 0;
    for (std::size_t lane = 0; lane < count; ++lane) {
        const window_shape& shape = pieces[lane].shape;
        const std::size_t first = done * tcm_windows;
        if (static_cast<std::size_t>(shape.steps) > done) {
            run_tcm_steps(d_plan,
                          { shape.steps - done, &space.symbols[2 * first], space.metrics.data(),
                            &space.survivors[first * d_plan.states],
                            &space.nearest[first * d_plan.subsets],
                            space.costs.empty() ? nullptr : &space.costs[first * d_plan.subsets] });
            done = shape.steps;
        }
        const bool at_zero = shape.ends_with_tail && !d_code.is_differential();
        std::uint32_t best = 0;
        for (std::uint32_t state = 1; !at_zero && state < d_plan.states; ++state) {
            const float* metrics = &space.metrics[lane];
            best = metrics[state * tcm_windows] < metrics[best * tcm_windows] ? state : best;
        }
        space.last_states[lane] = best;
    }
}

/// The windows take turns at each step, so that none waits for its own chain of loads.
void tcm_decoder::trace_back(const piece* pieces, std::size_t count, workspace& space) const
{
    const std::size_t states = d_plan.states;
    const std::size_t subsets = d_plan.subsets;
    const std::size_t fan_in = d_plan.fan_in;
    const int inputs = d_code.code().inputs();
    const tcm_plan::arrival* arrivals = d_plan.arrivals.data();
    const point_pairs* pairs = d_code.pairs();
    const bool has_parallels = d_plan.subset_points > 1;
    // A lane follows an arbitrary path until its window begins, which is cheaper than a test.
    std::array<std::uint32_t, tcm_windows> at{};
    for (std::size_t joining = count; joining-- > 0;) {
        at[joining] = space.last_states[joining];
        const int last_step = joining > 0 ? pieces[joining - 1].shape.steps : 0;
        for (int step = pieces[joining].shape.steps - 1; step >= last_step; --step) {
            const std::uint8_t* survivors = &space.survivors[step * states * tcm_windows];
            const std::uint8_t* nearest = &space.nearest[step * subsets * tcm_windows];
            std::uint8_t* words = &space.words[step * tcm_windows];
            for (std::size_t lane = 0; lane < tcm_windows; ++lane) {
                const tcm_plan::arrival& taken =
                    arrivals[at[lane] * fan_in + survivors[at[lane] * tcm_windows + lane]];
                at[lane] = taken.from;
                words[lane] = has_parallels ? nearest[taken.subset * tcm_windows + lane] << inputs |
                                                  taken.input
                              : pairs != nullptr ? taken.subset
                                                 : taken.input;
            }
        }
    }
    for (std::size_t lane = 0; lane < count; ++lane) {
        const piece kept = pieces[lane];
        const std::uint8_t* words = space.words.data() + kept.shape.lead_in * tcm_windows + lane;
        for (int step = 0; step < kept.shape.payload; ++step) {
            const std::uint8_t word = words[step * tcm_windows];
            kept.words[step] =
                pairs == nullptr ? word
                                 : pairs->slice(scaled_pair(kept.symbols, kept.shape.lead_in + step,
                                                            space.scales[lane])
                                                    .data(),
                                                word);
        }
    }
}

void tcm_decoder::decode_pieces(const std::vector<piece>& pieces) const
{
    workspace space{};
    space.metrics.resize(d_plan.states * tcm_windows);
    std::array<piece, tcm_windows> batch{};
    for (std::size_t first = 0; first < pieces.size(); first += tcm_windows) {
        const std::size_t count = std::min(tcm_windows, pieces.size() - first);
        std::partial_sort_copy(
            &pieces[first], &pieces[first] + count, batch.begin(), batch.end(),
            [](const piece& a, const piece& b) { return a.shape.steps < b.shape.steps; });
        const std::size_t room =
            std::max(batch[count - 1].shape.steps * tcm_windows, space.words.size());
        space.symbols.resize(2 * room);
        space.survivors.resize(room * d_plan.states);
        space.nearest.resize(room * d_plan.subsets);
        space.costs.resize(d_code.pairs() != nullptr ? room * d_plan.subsets : 0);
        space.words.resize(room);

        for (std::size_t lane = 0; lane < count; ++lane) {
            load(batch[lane], lane, space);
        }
        run_forward(batch.data(), count, space);
        trace_back(batch.data(), count, space);
    }
}

std::uint32_t tcm_decoder::unpack(const std::uint32_t* words,
                                  std::size_t count,
                                  std::uint32_t previous,
                                  std::uint8_t* bits) const
{
    const std::uint32_t added = d_code.differential_mask();
    const std::size_t width = d_code.step_bits();
    const std::uint8_t* end = bits + count * width;
    for (std::size_t step = 0; step < count; ++step, bits += width) {
        const std::uint32_t word = (words[step] & ~added) | ((words[step] - previous) & added);
        previous = words[step];
        if (width <= 8 && end - bits >= 8) { // one store, whose excess the next step overwrites
            std::memcpy(bits, bits_of_words[word].data(), 8);
            continue;
        }
        for (std::size_t bit = 0; bit < width; ++bit) {
            bits[bit] = (word >> bit) & 1U;
        }
    }
    return previous;
}

void tcm_decoder::decode(const std::complex<float>* symbols,
                         std::size_t frames,
                         std::size_t frame_symbols,
                         std::uint8_t* bits) const
{
    const std::size_t frame_words = frame_bits(frame_symbols) / d_code.step_bits();
    if (frame_words == 0) {
        return;
    }
    std::vector<std::uint32_t> words(frames * frame_words);
    std::vector<piece> pieces;
    for (std::size_t frame = 0; frame < frames; ++frame, symbols += frame_symbols) {
        const std::size_t skipped = find_step(symbols, frame_symbols);
        const std::size_t steps = (frame_symbols - skipped) / d_code.step_symbols();
        for (std::uint64_t index = 0; index < d_grid.count(steps); ++index) {
            const window_place at = d_grid.place(index, steps);
            pieces.push_back({ at.shape, symbols + skipped + at.first_step * d_code.step_symbols(),
                               words.data() + frame * frame_words + at.first_payload_step() });
        }
    }
    decode_pieces(pieces);
    for (std::size_t first = 0; first < words.size(); first += frame_words) {
        unpack(&words[first], frame_words, 0, bits + first * d_code.step_bits());
    }
}

std::vector<std::uint8_t> decode_tcm(const tcm_code& code,
                                     const std::complex<float>* symbols,
                                     std::size_t frames,
                                     std::size_t frame_symbols,
                                     termination ends,
                                     std::optional<float> gain)
{
    const tcm_decoder decoder(code, ends, gain);
    std::vector<std::uint8_t> bits(frames * decoder.frame_bits(frame_symbols));
    decoder.decode(symbols, frames, frame_symbols, bits.data());
    return bits;
}

} // namespace gr::convcode
