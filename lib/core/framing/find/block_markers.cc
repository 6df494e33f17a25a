// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/framing/find/block_markers.h"

#include "core/framing/accept/acceptance.h"

#include <algorithm>
#include <cmath>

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
constexpr std::int64_t correlated_at_a_time = 2048;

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
    d_matches.restart(at, most_marker_slip);
    d_floor = at;
}

void block_markers::correlate(const bit_stream& stream, place at, place end)
{
    d_matches.forget_before(at - d_reach);
    const place first = d_matches.end();
    const auto count =
        static_cast<std::size_t>(std::min(at + correlated_at_a_time, end) + d_reach + 1 - first);
    const std::vector<float> symbols = read_padded(stream, first, count + d_marker.span());
    match* matches = d_matches.extend(static_cast<place>(count));
    const std::vector<float> whole = d_marker.correlations(symbols.data(), count);
    const std::vector<float> first_sums =
        is_spread() ? d_first_half.sums(symbols.data(), count) : whole;
    const std::vector<float> second_sums =
        is_spread() ? d_second_half.sums(symbols.data(), count) : whole;
    for (std::size_t i = 0; i < count; ++i) {
        // Each half is taken to have half of the energy, whose root is the sum over the
        // correlation.
        const float sum = first_sums[i] + second_sums[i];
        const float scale = is_spread() && sum != 0 ? std::sqrt(2.0F) * whole[i] / sum : 0;
        matches[i] = { whole[i], std::abs(scale * first_sums[i]),
                       std::abs(scale * second_sums[i]) };
    }
}

/// A Reed-Solomon word that is read whole bytes out of place can pass, so a better marker rules out
/// those near it.
bool block_markers::is_best_around(place at) const
{
    const float own = std::max(std::abs(correlation(at)), d_least_correlation);
    return std::none_of(d_matches.at(std::max(at - d_reach, d_floor)),
                        d_matches.at(at + d_reach + 1),
                        [=](const match& other) { return std::abs(other.whole) > own; });
}

bool block_markers::shows_half(place at) const
{
    return d_matches[at].first_half >= least_half_correlation ||
           std::any_of(
               d_matches.at(at - most_marker_slip), d_matches.at(at + most_marker_slip + 1),
               [](const match& other) { return other.second_half >= least_half_correlation; });
}

std::optional<block_markers::broken_marker> block_markers::best_repair(const bit_stream& stream,
                                                                       place at) const
{
    const std::size_t size = d_marker.size();
    const std::vector<float> symbols =
        read_padded(stream, at - most_marker_slip, d_marker.span() + 2 * most_marker_slip);
    const std::vector<float> head = d_marker.agreements(&symbols[most_marker_slip]);
    broken_marker best{};
    double best_correlation = 0;
    double unrepaired = 0;
    for (int shift = -most_marker_slip; shift <= most_marker_slip; ++shift) {
        const std::vector<float> tail = d_marker.agreements(&symbols[most_marker_slip + shift]);
        unrepaired = std::max(unrepaired, std::abs(correlation_of(tail.data(), size)));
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
            const double correlation =
                energy > 0 ? (std::abs(head_sum) + std::abs(tail_sum)) / std::sqrt(energy) : 0;
            if (correlation > best_correlation) {
                best_correlation = correlation;
                const auto cut =
                    static_cast<place>(d_marker.place(bit - 1) + d_marker.place(bit)) / 2;
                best = { { cut, shift, { false, false, (head_sum < 0) != (tail_sum < 0) } },
                         head_sum < 0 };
            }
        }
    }
    const double evidence = evidence_of(best_correlation, size);
    const bool is_broken =
        evidence >= std::max(needed_in_signal, evidence_of(unrepaired, size) + least_repair_gain);
    return is_broken ? std::optional(best) : std::nullopt;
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
