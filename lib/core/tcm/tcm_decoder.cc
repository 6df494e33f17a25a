// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/tcm/tcm_decoder.h"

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
    tcm_plan plan{
        code.states(), code.subsets(), std::size_t{ 1 } << code.uncoded_bits(), 0, {}, {}
    };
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

} // namespace

struct tcm_decoder::workspace {
    std::vector<float> symbols;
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
    return ends == termination::terminated ? code.code().tail_steps() : 0;
}

tcm_decoder::tcm_decoder(tcm_code code, termination ends, std::optional<float> gain)
    : d_code(std::move(code)),
      d_tail_symbols(tcm_tail_symbols(d_code, ends)),
      d_gain(gain),
      d_mean_energy(mean_energy(d_code.points())),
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
    return frame_symbols == 0 ? 0 : (frame_symbols - d_tail_symbols) * d_code.bits_per_symbol();
}

void tcm_decoder::load(const piece& loaded, std::size_t lane, workspace& space) const
{
    const std::size_t steps = loaded.shape.steps;
    const double gain =
        d_gain ? *d_gain : std::sqrt(mean_power(loaded.symbols, steps) / d_mean_energy);
    const auto scale = static_cast<float>(gain > 0 ? 1 / gain : 1);
    float* symbols = space.symbols.data() + lane;
    for (std::size_t step = 0; step < steps; ++step) {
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
            run_tcm_steps(d_plan, { shape.steps - done, &space.symbols[2 * first],
                                    space.metrics.data(), &space.survivors[first * d_plan.states],
                                    &space.nearest[first * d_plan.subsets] });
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
                                            : taken.input;
            }
        }
    }
    for (std::size_t lane = 0; lane < count; ++lane) {
        const piece kept = pieces[lane];
        const std::uint8_t* words = space.words.data() + kept.shape.lead_in * tcm_windows + lane;
        for (int step = 0; step < kept.shape.payload; ++step) {
            kept.words[step] = words[step * tcm_windows];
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
        space.words.resize(room);

        for (std::size_t lane = 0; lane < count; ++lane) {
            load(batch[lane], lane, space);
        }
        run_forward(batch.data(), count, space);
        trace_back(batch.data(), count, space);
    }
}

std::uint8_t tcm_decoder::unpack(const std::uint8_t* words,
                                 std::size_t count,
                                 std::uint8_t previous,
                                 std::uint8_t* bits) const
{
    const unsigned coded = d_code.is_differential() ? (1U << d_code.code().inputs()) - 1 : 0;
    const std::size_t width = d_code.bits_per_symbol();
    const std::uint8_t* end = bits + count * width;
    for (std::size_t symbol = 0; symbol < count; ++symbol, bits += width) {
        const unsigned word = words[symbol];
        const auto& spread = bits_of_words[(word & ~coded) | ((word - previous) & coded)];
        previous = word;
        if (end - bits >= 8) { // one store, whose excess the next symbol overwrites
            std::memcpy(bits, spread.data(), spread.size());
        } else {
            std::copy_n(spread.begin(), width, bits);
        }
    }
    return previous;
}

void tcm_decoder::decode(const std::complex<float>* symbols,
                         std::size_t frames,
                         std::size_t frame_symbols,
                         std::uint8_t* bits) const
{
    const std::size_t frame_words = frame_bits(frame_symbols) / d_code.bits_per_symbol();
    if (frame_words == 0) {
        return;
    }
    std::vector<std::uint8_t> words(frames * frame_words);
    std::vector<piece> pieces;
    for (std::size_t frame = 0; frame < frames; ++frame) {
        for (std::uint64_t index = 0; index < d_grid.count(frame_symbols); ++index) {
            const window_place at = d_grid.place(index, frame_symbols);
            pieces.push_back({ at.shape, symbols + frame * frame_symbols + at.first_step,
                               words.data() + frame * frame_words + at.first_payload_step() });
        }
    }
    decode_pieces(pieces);
    for (std::size_t first = 0; first < words.size(); first += frame_words) {
        unpack(&words[first], frame_words, 0, bits + first * d_code.bits_per_symbol());
    }
}

} // namespace gr::convcode
