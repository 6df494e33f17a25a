// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/framing/find/block_markers.h"

#include "core/framing/accept/acceptance.h"
#include "core/vectorised.h"

#include <algorithm>
#include <cmath>
#include <limits>

namespace gr::convcode {
namespace {

/// The share that a marker must reach of the highest correlation, which is the root of its length.
/// A short marker at the threshold of a rate-1/2 code reaches 0.76.
constexpr double least_share = 0.62;
/// For half of a spread marker. Noise reaches it at one place in 2000.
constexpr float least_half_correlation = 3.5F;
/// The slips that are sought inside a spread marker, in symbols to each side.
constexpr int most_marker_slip = 4;
/// In bits: what a repair must add to a marker's evidence. It is the best of about 2^10.
constexpr double least_repair_gain = 8;
/// For a marker that is not where it was expected: about two errors in 32 bits.
constexpr double next_marker_evidence = 20;
/// Places to correlate at a time. The next block may follow at once, so few are taken at first.
constexpr std::int64_t fewest_correlated = 2 * block_markers::most_displacement;
constexpr std::int64_t most_correlated = 4096;

std::vector<float> read_padded(const bit_stream& stream, std::int64_t first, std::size_t count)
{
    std::vector<float> symbols(count + marker_correlator::padding);
    stream.read_symbols(first, count, symbols.data());
    return symbols;
}

} // namespace

block_markers::block_markers(marker_correlator marker, double least_correlation, place reach)
    : d_marker(std::move(marker)),
      d_first_half(d_marker.part(0, d_marker.size() / 2)),
      d_second_half(d_marker.part(d_marker.size() / 2, d_marker.size() - d_marker.size() / 2)),
      d_least_correlation(static_cast<float>(
          std::min(least_correlation, least_share * std::sqrt(d_marker.size())))),
      d_reach(std::max<place>(reach, most_marker_slip))
{
}

void block_markers::restart(place at)
{
    d_symbols.restart(at - most_marker_slip);
    d_correlations.restart(at, most_marker_slip);
    d_signs.restart(at, most_marker_slip);
    d_at_a_time = fewest_correlated;
    d_floor = at;
}

void block_markers::correlate(const bit_stream& stream, place at, place end)
{
    d_symbols.forget_before(at - most_marker_slip);
    d_correlations.forget_before(at - d_reach);
    d_signs.forget_before(at - most_marker_slip);
    const place first = d_correlations.end();
    const place last = std::min(at + d_at_a_time, end) + d_reach + 1;
    const auto count = static_cast<std::size_t>(last - first);
    d_at_a_time = std::min(8 * d_at_a_time, most_correlated);

    const place known = d_symbols.end();
    const place needed = last + static_cast<place>(d_marker.span());
    stream.read_symbols(known, needed - known,
                        d_symbols.extend(needed - known + place{ marker_correlator::padding }));
    const float* symbols = d_symbols.at(first);
    const std::vector<float> scales = d_marker.scales(symbols, count);
    const std::vector<float> heads = d_first_half.sums(symbols, count);
    const std::vector<float> tails = d_second_half.sums(symbols, count);
    d_symbols.take_back(needed);

    // Each half is taken to have half of the energy.
    const float least_half = is_spread() ? least_half_correlation / std::sqrt(2.0F)
                                         : std::numeric_limits<float>::infinity();
    vectorised([=, least = d_least_correlation, scale = scales.data(), head = heads.data(),
                tail = tails.data(), correlations = d_correlations.extend(last - first),
                signs = d_signs.extend(last - first)] {
        for (std::size_t i = 0; i < count; ++i) {
            correlations[i] = (head[i] + tail[i]) * scale[i];
        }
        for (std::size_t i = 0; i < count; ++i) {
            signs[i] = (std::abs(correlations[i]) >= least ? whole : 0) |
                       (std::abs(head[i]) * scale[i] >= least_half ? first_half : 0) |
                       (std::abs(tail[i]) * scale[i] >= least_half ? second_half : 0);
        }
    });
}

block_markers::place block_markers::next_sign(place at) const
{
    const place ready = d_signs.end() - d_reach;
    const std::uint8_t* first = d_signs.at(at - most_marker_slip);
    const std::uint8_t* found = std::find_if(first, d_signs.at(ready + most_marker_slip),
                                             [](std::uint8_t signs) { return signs != 0; });
    return std::max<place>(at, at + (found - first) - 2 * place{ most_marker_slip });
}

/// A Reed-Solomon word that is read whole bytes out of place can pass, so a better marker rules out
/// those near it.
bool block_markers::is_best_around(place at) const
{
    const float own = std::max(std::abs(correlation(at)), d_least_correlation);
    return std::none_of(d_correlations.at(std::max(at - d_reach, d_floor)),
                        d_correlations.at(at + d_reach + 1),
                        [=](float other) { return std::abs(other) > own; });
}

bool block_markers::shows_half(place at) const
{
    return (d_signs[at] & first_half) != 0 ||
           std::any_of(d_signs.at(at - most_marker_slip), d_signs.at(at + most_marker_slip + 1),
                       [](std::uint8_t signs) { return (signs & second_half) != 0; });
}

std::optional<block_markers::broken_marker> block_markers::best_repair(place at) const
{
    const std::size_t size = d_marker.size();
    const auto [lowest, highest] = std::minmax_element(
        d_correlations.at(at - most_marker_slip), d_correlations.at(at + most_marker_slip + 1));
    const double needed = std::max(
        needed_in_signal, evidence_of(std::max(-*lowest, *highest), size) + least_repair_gain);
    if (needed > static_cast<double>(size - 1)) {
        return std::nullopt;
    }
    const std::vector<float> head = d_marker.agreements(d_symbols.at(at));
    std::optional<broken_marker> best;
    // The square of the correlation that has that evidence, as in evidence_of().
    double best_square =
        static_cast<double>(size) * (1 - std::exp2(-2 * needed / static_cast<double>(size - 1)));
    for (int shift = -most_marker_slip; shift <= most_marker_slip; ++shift) {
        if ((d_signs[at] & first_half) == 0 && (d_signs[at + shift] & second_half) == 0) {
            continue; // a seam leaves one half whole
        }
        const std::vector<float> tail = d_marker.agreements(d_symbols.at(at + shift));
        double head_sum = 0;
        double tail_sum = 0;
        double energy = 0;
        for (const double value : tail) {
            tail_sum += value;
            energy += value * value;
        }
        for (std::size_t bit = 1; bit < size; ++bit) {
            const double gained = head[bit - 1];
            const double lost = tail[bit - 1];
            head_sum += gained;
            tail_sum -= lost;
            energy += gained * gained - lost * lost;
            const double sum = std::abs(head_sum) + std::abs(tail_sum);
            if (sum * sum > best_square * energy && energy > 0) {
                best_square = sum * sum / energy;
                const auto cut =
                    static_cast<place>(d_marker.place(bit - 1) + d_marker.place(bit)) / 2;
                best = { { cut, shift, { false, false, (head_sum < 0) != (tail_sum < 0) } },
                         head_sum < 0 };
            }
        }
    }
    return best;
}

std::optional<seam>
block_markers::next_marker(const bit_stream& stream, place at, place span, bool inverted) const
{
    constexpr std::size_t count = 2 * most_displacement + 1;
    const std::vector<float> symbols =
        read_padded(stream, at + span - most_displacement, count + d_marker.span());
    const std::vector<float> found = d_marker.correlations(symbols.data(), count);
    const auto best = std::max_element(found.begin(), found.end(),
                                       [](float a, float b) { return std::abs(a) < std::abs(b); });
    const int shift = static_cast<int>(best - found.begin()) - most_displacement;
    const bool is_shown = shift == 0 ? std::abs(*best) >= d_least_correlation
                                     : evidence_of(std::abs(*best), d_marker.size()) >=
                                           std::min(next_marker_evidence, d_marker.size() - 1.0);
    return is_shown ? std::optional(seam{ 0, shift, { false, false, (*best < 0) != inverted } })
                    : std::nullopt;
}

} // namespace gr::convcode
