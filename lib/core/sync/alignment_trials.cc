// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/sync/alignment_trials.h"

#include "core/stages/packed_bits.h"
#include "core/vectorised.h"

#include <array>
#include <cmath>
#include <functional>
#include <random>
#include <stdexcept>
#include <utility>

namespace gr::convcode {
namespace {

/// Enough to know the noise's spread to a tenth.
constexpr int calibration_rounds = 64;
/// What a splice pays for each symbol that it drops or invents: the shorter slip is likelier.
constexpr int slipped_symbol_cost = fit_level / 4;

/// Sent symbols in the shortest whole number of steps after which the pattern repeats.
int shortest_period(const scheme& scheme)
{
    const std::vector<std::uint8_t>& mask = scheme.pattern().mask();
    for (std::uint64_t steps = 1;; ++steps) {
        const std::size_t turn = steps * scheme.code().outputs() % mask.size();
        if (scheme.period_steps() % steps == 0 &&
            std::equal(mask.begin() + turn, mask.end(), mask.begin()) &&
            std::equal(mask.begin(), mask.begin() + turn, mask.end() - turn)) {
            return static_cast<int>(scheme.symbols_in(steps));
        }
    }
}

int round_up_to_even(double value) { return 2 * static_cast<int>(std::ceil(value / 2)); }

std::int64_t modulo(std::int64_t value, int period) { return (value % period + period) % period; }

/// Whether `first` and then `second` do to a pair what `both` does, or if `any_sign` its negative.
bool composes_to(symbol_transform first,
                 symbol_transform second,
                 symbol_transform both,
                 bool any_sign)
{
    std::array<int, 10> twice{
        1, 2, 3, 4, 5, 6, 7, 8, 9, 10
    }; // the middle pair, and its neighbours
    std::array<int, 10> once = twice;
    first.apply(twice.data(), twice.size());
    second.apply(twice.data(), twice.size());
    both.apply(once.data(), once.size());
    const auto agree = [&](int sign) {
        return once[4] == sign * twice[4] && once[5] == sign * twice[5];
    };
    return agree(1) || (any_sign && agree(-1));
}

/// The signs depend on the position alone.
void scramble_signs(std::int8_t* symbols, std::size_t count, std::int64_t position)
{
    for (std::size_t first = 0; first < count; first += 32) {
        std::uint64_t word = (position + first + 1) * 0x9E3779B97F4A7C15U; // SplitMix64
        word = (word ^ (word >> 30)) * 0xBF58476D1CE4E5B9U;
        word = (word ^ (word >> 27)) * 0x94D049BB133111EBU;
        std::array<std::int8_t, 32> signs{};
        for (std::size_t byte = 0; byte < signs.size() / 8; ++byte) {
            const std::uint64_t ones =
                unpack_byte(static_cast<std::uint8_t>(word >> (56 - 8 * byte)));
            const std::uint64_t eight = ones * 0xFE + 0x0101010101010101U; // 1 or -1 in each byte
            std::memcpy(&signs[8 * byte], &eight, sizeof eight);
        }
        std::transform(symbols + first, symbols + std::min(count, first + 32), signs.begin(),
                       symbols + first, std::multiplies());
    }
}

void cost_cells(const std::int8_t* symbols, const std::uint8_t* sent, int* costs)
{
    vectorised([=] {
        for (int cell = 0, first = 0; cell < round_cells; ++cell, first += cell_symbols) {
            costs[cell] = contradiction_cost(symbols + first, sent + first, cell_symbols);
        }
    });
}

} // namespace

alignment_trials::alignment_trials(const scheme& scheme,
                                   const std::vector<symbol_transform>& ambiguities,
                                   int threads,
                                   int reading)
    : d_decoder(scheme, { threads, default_max_delay * scheme.code().inputs() }),
      d_reencoder(scheme),
      d_acts_on_pairs(acts_on_pairs(ambiguities)),
      d_period(shortest_period(scheme)),
      d_margin(round_up_to_even((d_decoder.grid().depth() / 3.0) * scheme.code().inputs() /
                                scheme.rate()))
{
    if (scheme.termination() != termination::stream) {
        throw std::invalid_argument("auto_sync needs termination stream, not " +
                                    std::string(to_string(scheme.termination())));
    }
    if (scheme.rate() >= 1) {
        throw std::invalid_argument("auto_sync needs redundancy, and this puncturing leaves none");
    }
    list_alignments(ambiguities);
    // A trial starts on a step, so up to n symbols early, and a pattern sends unevenly.
    const int outputs = scheme.code().outputs();
    d_round_steps = steps_covering(round_symbols + 2 * d_margin + outputs);
    d_reach = round_up_to_even(d_margin + splice_range + d_period + 3 * outputs);
    measure_noise();
    choose_reading(reading);
}

void alignment_trials::list_alignments(const std::vector<symbol_transform>& transforms)
{
    if (d_period * transforms.size() > max_alignments) {
        throw std::invalid_argument("auto_sync takes a pattern that repeats within " +
                                    std::to_string(max_alignments / transforms.size()) +
                                    " symbols; this one needs " + std::to_string(d_period));
    }
    for (const symbol_transform transform : transforms) {
        for (int offset = 0; offset < d_period; ++offset) {
            d_alignments.push_back({ offset, transform });
        }
    }
}

/// The alignments under which a clean signal fits, if it starts at input position `offset`.
std::vector<alignment> alignment_trials::perfect_fits(int offset)
{
    const scheme& scheme = d_decoder.scheme();
    std::minstd_rand random;
    const int first = 2 * d_reach;
    std::vector<std::uint8_t> bits(steps_covering(first + round_symbols + d_reach) *
                                   scheme.code().inputs());
    std::generate(bits.begin(), bits.end(), [&] { return (random() >> 15) & 1U; });
    std::vector<std::uint8_t> sent(offset + scheme.frame_symbols(bits.size()));
    encode_frame(scheme, bits.data(), bits.size(), &sent[offset]);

    symbol_history signal;
    signal.append({ sent.data(), sent.size(), symbol_format::hard });
    const std::vector<path_fit> fits = run(signal, first, 1).front().fits;
    std::vector<alignment> perfect;
    for (std::size_t index = 0; index < d_alignments.size(); ++index) {
        if (fits[index].cost == 0) {
            perfect.push_back(d_alignments[index]);
        }
    }
    return perfect;
}

/// Drops the inverted alignments if the code cannot tell them from the others, and then all
/// that belong to another reading. Of a set of twins, the first is in the first reading.
void alignment_trials::choose_reading(int reading)
{
    // How the pattern lies on the pairs of I and Q matters, so both ways are tried.
    const std::array<std::vector<alignment>, 2> twins{ perfect_fits(0), perfect_fits(1) };
    d_hides_polarity = std::any_of(twins[0].begin(), twins[0].end(), [](const alignment& twin) {
        return twin.offset == 0 && twin.transform == symbol_transform{ false, false, true };
    });
    d_alignments.resize(d_alignments.size() / (d_hides_polarity ? 2 : 1));

    std::vector<alignment> chosen;
    for (auto own = d_alignments.begin(); own != d_alignments.end(); ++own) {
        const std::vector<alignment>& listed = twins[own->offset % 2];
        const auto is_twin = [&](const alignment& other) {
            return std::any_of(listed.begin(), listed.end(), [&](const alignment& twin) {
                return (twin.offset + own->offset / 2 * 2) % d_period == other.offset &&
                       composes_to(own->transform, twin.transform, other.transform,
                                   d_hides_polarity);
            });
        };
        const auto earlier = static_cast<int>(std::count_if(d_alignments.begin(), own, is_twin));
        d_readings = std::max(d_readings, earlier + 1);
        if (earlier == reading) {
            chosen.push_back(*own);
        }
    }
    if (chosen.empty()) {
        throw std::invalid_argument("these symbols have " + std::to_string(d_readings) +
                                    " reading(s) under this code, so there is no reading " +
                                    std::to_string(reading + 1));
    }
    d_alignments = std::move(chosen);
}

std::size_t alignment_trials::alignment_of(const splice& from) const
{
    const auto matches = [&](const alignment& tried) {
        return tried.offset == modulo(from.shift, d_period) &&
               composes_to(from.transform, {}, tried.transform, d_hides_polarity);
    };
    return std::find_if(d_alignments.begin(), d_alignments.end() - 1, matches) -
           d_alignments.begin();
}

void alignment_trials::measure_noise()
{
    std::mt19937 random;
    std::vector<float> noise(calibration_rounds * round_symbols + 2 * d_reach);
    for (float& symbol : noise) { // near enough to Gaussian, and the same with every library
        const std::uint32_t word = random();
        symbol = static_cast<float>((word & 255) + (word >> 8 & 255) + (word >> 16 & 255) +
                                    (word >> 24)) -
                 510.5F;
    }
    const std::vector<alignment> all = std::exchange(d_alignments, { d_alignments.front() });
    for (const bool is_hard : { false, true }) {
        for (std::size_t index = 0; is_hard && index < noise.size(); ++index) {
            noise[index] = std::copysign(1.0F, noise[index]);
        }
        symbol_history input;
        input.append({ noise.data(), noise.size() });
        double sum = 0;
        double squared_differences = 0;
        for (const round_costs& round : run(input, d_reach, calibration_rounds)) {
            const double difference = round.fits[0].cost - round.fits[1].cost;
            sum += round.fits[0].cost + round.fits[1].cost;
            squared_differences += difference * difference;
        }
        constexpr double symbols = calibration_rounds * round_symbols;
        const double spread = std::sqrt(squared_differences / symbols);
        if (!is_hard) {
            d_noise = { sum / (2 * symbols), spread, spread };
        }
        d_noise.widest_spread = std::max(d_noise.spread, spread);
    }
    d_alignments = all;
}

int alignment_trials::batch() const
{
    return std::max(1, max_lanes / static_cast<int>(d_alignments.size() + 1));
}

/// The fewest steps that send this many symbols, wherever in the pattern they start.
int alignment_trials::steps_covering(int symbols) const
{
    std::uint64_t steps = 0;
    for (int first = 0; first < d_period; ++first) {
        steps = std::max(steps, step_of(first + symbols) - step_of(first) + 1);
    }
    return static_cast<int>(steps);
}

std::uint64_t alignment_trials::step_of(std::int64_t symbol) const
{
    const scheme& scheme = d_decoder.scheme();
    return scheme.pattern().position_of(symbol) / scheme.code().outputs();
}

template <class Use>
void alignment_trials::decode(const std::vector<trial>& trials, int steps, const Use& use)
{
    const scheme& scheme = d_decoder.scheme();
    const std::size_t row = static_cast<std::size_t>(steps) * scheme.code().inputs();
    std::vector<std::uint8_t> bits(trials.size() * row);
    std::vector<window> windows;
    windows.reserve(trials.size());
    for (const trial& t : trials) {
        const std::size_t size =
            scheme.symbols_in(t.first_step + steps) - scheme.symbols_in(t.first_step);
        windows.push_back({ { steps, 0, steps, false, false },
                            { t.symbols, size, symbol_format::s8 },
                            t.first_step * scheme.code().outputs(),
                            &bits[windows.size() * row] });
    }
    d_decoder.decode_windows(windows);
    for (std::size_t index = 0; index < trials.size(); ++index) {
        const trial& t = trials[index];
        use(index, d_reencoder.encode(windows[index].bits, t.first_step, steps, t.symbols));
    }
}

std::vector<round_costs>
alignment_trials::run(const symbol_history& input, std::int64_t first, int rounds, int stride)
{
    const std::size_t span = round_symbols + 2 * d_reach;
    const std::size_t columns = d_alignments.size() + 1;
    std::vector<float> received(span);
    std::vector<std::int8_t> levelled;
    std::vector<std::vector<std::int8_t>> copies; // one for each round and transform
    std::vector<trial> trials;
    std::vector<int> margins;
    std::vector<std::int64_t> beyond_end; // symbols of each round
    for (int round = 0; round < rounds; ++round, first += stride != 0 ? stride : round_symbols) {
        input.read(first - d_reach, span, received.data());
        level_symbols(received.data(), span, levelled);
        beyond_end.push_back(
            std::clamp<std::int64_t>(first + round_symbols - input.end(), 0, round_symbols));
        for (std::size_t column = 0; column < columns; ++column) {
            const alignment& tried = d_alignments[column % d_alignments.size()];
            if (column + 1 == columns) {
                scramble_signs(copies.emplace_back(levelled).data(), span, first);
            } else if (column == 0 || !(tried.transform == d_alignments[column - 1].transform)) {
                tried.transform.apply(copies.emplace_back(levelled).data(), span);
            }
            const std::int64_t phase = modulo(first - d_margin - tried.offset, d_period);
            const std::uint64_t step = step_of(phase);
            margins.push_back(d_margin + phase - d_decoder.scheme().symbols_in(step));
            trials.push_back({ copies.back().data() + d_reach - margins.back(), step });
        }
    }

    std::vector<round_costs> costs(rounds);
    decode(trials, d_round_steps, [&](std::size_t index, const std::uint8_t* sent) {
        round_costs& round = costs[index / columns];
        const std::int8_t* symbols = trials[index].symbols + margins[index];
        sent += margins[index];
        round.fits.push_back(
            path_fit::of(symbols, sent, round_symbols - beyond_end[index / columns]));
        if (stride == 0) {
            round.cells.resize(columns * round_cells);
            cost_cells(symbols, sent, &round.cells[index % columns * round_cells]);
        }
    });
    return costs;
}

splice alignment_trials::best_splice(const symbol_history& input,
                                     const splice& before,
                                     const alignment& next,
                                     std::int64_t position,
                                     std::int64_t earliest)
{
    const scheme& scheme = d_decoder.scheme();
    const int span = 2 * d_reach;
    std::vector<float> received(span);
    std::vector<std::int8_t> levelled;
    input.read(position - d_reach, span, received.data());
    level_symbols(received.data(), span, levelled);

    // Every candidate is a small aligned stream of its own, over the same levelled symbols.
    symbol_history nearby;
    nearby.append({ levelled.data(), static_cast<std::size_t>(span), symbol_format::s8 });
    const std::int64_t origin = position - d_reach;
    const std::int64_t phase = modulo(origin - before.shift, d_period);
    const std::uint64_t first_step = step_of(phase);
    const int steps = steps_covering(span + d_period + scheme.code().outputs());
    const std::size_t row = scheme.symbols_in(first_step + steps) - scheme.symbols_in(first_step);

    std::vector<splice> candidates;
    symbol_transform transform = next.transform;
    transform.inverted = d_hides_polarity ? before.transform.inverted : transform.inverted;
    const std::int64_t surplus = modulo(next.offset - before.shift, d_period);
    for (int polarity = 0; polarity < (d_acts_on_pairs && d_hides_polarity ? 2 : 1); ++polarity) {
        for (std::int64_t at = std::max(position - splice_range, std::min(earliest, position));
             at <= position + splice_range; ++at) {
            candidates.push_back({ at, before.shift + surplus, transform });
            if (surplus != 0) {
                candidates.push_back({ at, before.shift + surplus - d_period, transform });
            }
        }
        transform.inverted = !transform.inverted;
    }

    std::vector<std::int8_t> symbols(candidates.size() * row);
    std::vector<trial> trials;
    received.resize(row);
    for (const splice& candidate : candidates) {
        aligned_stream joined(nearby);
        joined.add({ 0, -phase, before.transform });
        joined.add({ candidate.position - origin, candidate.shift - before.shift - phase,
                     candidate.transform });
        joined.read(static_cast<std::int64_t>(scheme.symbols_in(first_step)), row, received.data());
        std::int8_t* copy = &symbols[trials.size() * row];
        std::copy(received.begin(), received.end(), copy);
        trials.push_back({ copy, first_step });
    }

    const std::size_t unsettled =
        scheme.symbols_in(first_step + scheme.code().tail_steps()) - scheme.symbols_in(first_step);
    std::vector<std::int64_t> costs;
    decode(trials, steps, [&](std::size_t index, const std::uint8_t* sent) {
        costs.push_back(contradiction_cost(trials[index].symbols + unsettled, sent + unsettled,
                                           row - unsettled) +
                        slipped_symbol_cost * std::abs(candidates[index].shift - before.shift));
    });
    return candidates[std::min_element(costs.begin(), costs.end()) - costs.begin()];
}

} // namespace gr::convcode
