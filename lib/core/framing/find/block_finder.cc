// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/framing/find/block_finder.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace gr::convcode {
namespace {

/// What the frame before lends to one that follows it without a gap.
constexpr double predecessor_evidence = 12;
/// From here on, a block that fails is worth a rescue.
constexpr double rescue_evidence = 15;

/// A length word that fits this much worse than another is still worth a rescue: a short one may be
/// misread, and a long one is not. It is in standard deviations of noise.
constexpr double misread_correlation = 3;
/// The share that a marker must reach of the highest correlation, which is the root of its length.
/// A short marker at the threshold of a rate-1/2 code reaches 0.76.
constexpr double least_share = 0.62;
/// Blocks may seem to overlap by this many symbols after a slip.
constexpr std::int64_t overlap = 8;
constexpr std::int64_t correlated_at_a_time = 1024;

/// -log2 of the chance that `count` symbols of noise correlate as well, in either polarity.
double evidence_of(double correlation, std::size_t count)
{
    const auto size = static_cast<double>(count);
    const double unexplained = std::max(1 - correlation * correlation / size, 1e-9);
    return correlation > 0 ? std::min(-(size - 1) / 2 * std::log2(unexplained), size - 1) : 0;
}

double correlation_of(const float* agreements, std::size_t count)
{
    double sum = 0;
    double energy = 0;
    for (std::size_t i = 0; i < count; ++i) {
        sum += agreements[i];
        energy += static_cast<double>(agreements[i]) * agreements[i];
    }
    return energy > 0 ? sum / std::sqrt(energy) : 0;
}

/// Whether the word after a marker is about as strong as that marker, and of the right signs.
bool shows_length_word(const std::vector<float>& agreements, std::size_t marker_bits)
{
    constexpr double least_level = 0.4; // a true word of 8 bits has 1 +- 0.3 at the threshold
    const auto word = agreements.begin() + static_cast<std::ptrdiff_t>(marker_bits);
    return std::accumulate(word, agreements.end(), 0.0) * static_cast<double>(marker_bits) >=
           least_level * std::accumulate(agreements.begin(), word, 0.0) *
               static_cast<double>(agreements.end() - word);
}

/// Sums that stay in registers together.
constexpr std::int64_t tile = 16;

/// For each i, the sum of values[i + place] over the places. It reads up to a tile beyond those.
std::vector<double>
add_up_at(const double* values, const std::vector<std::size_t>& places, std::int64_t count)
{
    std::vector<double> sums(count + tile);
    for (std::int64_t first = 0; first < count; first += tile) {
        std::array<double, tile> totals{};
        for (const std::size_t place : places) {
            const double* seen = values + first + place;
            std::transform(totals.begin(), totals.end(), seen, totals.begin(), std::plus());
        }
        std::copy(totals.begin(), totals.end(), &sums[first]);
    }
    return sums;
}

} // namespace

block_deframer::block_deframer(const link_description& link,
                               const std::vector<symbol_transform>& ambiguities,
                               const frame_options& options)
    : d_layouts(block_layouts(link, options)),
      d_item_symbols(acts_on_pairs(ambiguities) ? 2 : 1),
      d_has_full_effort(options.effort == effort::full),
      d_marker_errors(options.marker_errors),
      d_least_correlation(
          static_cast<float>(std::min(d_layouts.back().code->least_correlation(),
                                      least_share * std::sqrt(d_layouts.back().marker_bits)))),
      d_reach(d_layouts.back().code->reach())
{
    std::copy_if(ambiguities.begin(), ambiguities.end(), std::back_inserter(d_turns),
                 [](symbol_transform turn) { return !turn.inverted; });
}

void block_deframer::restart()
{
    d_input = {};
    d_matches.restart(0);
    d_cursor = d_floor = d_counted_until = 0;
    d_expected = -1;
}

void block_deframer::push(symbol_view symbols, std::vector<received_frame>& frames)
{
    d_input.append(symbols);
    d_tally.status.symbols += symbols.size / d_item_symbols;
    run(d_input.end() - span() - d_reach - overlap, frames);
    d_input.keep_from(d_cursor - overlap);
}

void block_deframer::finish(std::vector<received_frame>& frames)
{
    run(d_input.end(), frames);
    restart();
}

void block_deframer::run(std::int64_t end, std::vector<received_frame>& frames)
{
    while (d_cursor < end) {
        const std::int64_t position = d_cursor++;
        if (position + d_reach >= d_matches.end()) {
            d_matches.forget_before(position - d_reach);
            correlate_to(std::min(position + correlated_at_a_time, end) + d_reach + 1);
        }
        const bool is_expected = position == d_expected;
        if ((is_expected || d_matches[position].correlation >= d_least_correlation) &&
            is_best_around(position)) {
            examine(position, is_expected, frames);
        }
    }
}

std::vector<float>
block_deframer::read(std::int64_t first, std::size_t count, symbol_transform turn) const
{
    std::vector<float> symbols(count);
    d_input.read(first, count, turn, symbols.data());
    make_finite(symbols.data(), count);
    return symbols;
}

void block_deframer::correlate_to(std::int64_t end)
{
    const block_layout& layout = d_layouts.front();
    const auto marker_end =
        layout.header_places.begin() + static_cast<std::ptrdiff_t>(layout.marker_bits);
    const std::int64_t first = d_matches.end();
    const std::int64_t count = end - first;
    match* matches = d_matches.extend(count);
    std::fill_n(matches, count, match{});
    for (const symbol_transform turn : d_turns) {
        const std::vector<float> read_symbols =
            read(first, count + *std::max_element(layout.header_places.begin(), marker_end), turn);
        const std::size_t size = read_symbols.size() + tile;
        std::vector<double> terms(3 * size); // negated, as they are, and squared
        for (std::size_t i = 0; i < read_symbols.size(); ++i) {
            const double symbol = read_symbols[i];
            terms[i] = -symbol;
            terms[size + i] = symbol;
            terms[2 * size + i] = symbol * symbol;
        }
        std::vector<std::size_t> places(layout.header_places.begin(), marker_end);
        const std::vector<double> energies = add_up_at(&terms[2 * size], places, count);
        for (std::size_t bit = 0; bit < places.size(); ++bit) {
            places[bit] += layout.header[bit] != 0 ? size : 0;
        }
        const std::vector<double> sums = add_up_at(terms.data(), places, count);
        for (std::int64_t i = 0; i < count; ++i) {
            const auto correlation = static_cast<float>(
                energies[i] > 0 ? std::abs(sums[i]) / std::sqrt(energies[i]) : 0);
            if (correlation > matches[i].correlation) {
                matches[i] = { correlation, turn };
                matches[i].turn.inverted = sums[i] < 0;
            }
        }
    }
}

/// A Reed-Solomon word that is read whole bytes out of place can pass, so a better marker rules out
/// those near it.
bool block_deframer::is_best_around(std::int64_t position) const
{
    const float own = std::max(d_matches[position].correlation, d_least_correlation);
    return std::none_of(d_matches.at(std::max(position - d_reach, d_floor)),
                        d_matches.at(position + d_reach + 1),
                        [=](const match& other) { return other.correlation > own; });
}

/// The best first.
std::vector<block_deframer::header_fit>
block_deframer::fit_headers(const std::vector<float>& symbols) const
{
    std::vector<header_fit> fits;
    for (const block_layout& layout : d_layouts) {
        std::vector<float> agreements(layout.header.size());
        for (std::size_t bit = 0; bit < agreements.size(); ++bit) {
            agreements[bit] =
                (layout.header[bit] != 0 ? 1.0F : -1.0F) * symbols[layout.header_places[bit]];
        }
        fits.push_back({ &layout, correlation_of(agreements.data(), agreements.size()),
                         std::move(agreements) });
    }
    std::stable_sort(fits.begin(), fits.end(),
                     [](const auto& a, const auto& b) { return a.correlation > b.correlation; });
    return fits;
}

void block_deframer::examine(std::int64_t position,
                             bool is_expected,
                             std::vector<received_frame>& frames)
{
    const match found = d_matches[position];
    const bool is_seen = found.correlation >= d_least_correlation;
    const symbol_transform turn = is_seen ? found.turn : d_expected_turn;
    const std::vector<float> symbols = read(position, span(), turn);
    std::vector<header_fit> fits = fit_headers(symbols);

    const header_fit& best = fits.front();
    const std::size_t marker_bits = best.layout->marker_bits;
    const auto errors = static_cast<int>(std::count_if(
        best.agreements.begin(), best.agreements.begin() + static_cast<std::ptrdiff_t>(marker_bits),
        [](float value) { return value < 0; }));
    if (d_marker_errors && errors > *d_marker_errors) {
        return;
    }
    const double marker_evidence =
        std::max(evidence_of(correlation_of(best.agreements.data(), marker_bits), marker_bits),
                 evidence_of(best.correlation, best.agreements.size()) - std::log2(fits.size()));
    marker_proof markers{ marker_evidence + (is_expected ? predecessor_evidence : 0),
                          static_cast<double>(marker_bits) - 1 -
                              (is_expected ? predecessor_evidence : 0),
                          predecessor_evidence };
    const bool is_shedding = d_is_behind && d_is_behind();

    // The start of a padded frame passes as a constant frame of any shorter size. So a size that
    // the length word does not announce must be verified, or be a longer constant.
    const block_layout* layout = best.layout;
    block_code::result chosen;
    verdict outcome = verdict::rejected;
    for (const header_fit& fit : fits) {
        std::vector<float> block(fit.layout->symbol_places.size());
        std::transform(fit.layout->symbol_places.begin(), fit.layout->symbol_places.end(),
                       block.begin(), [&](std::int64_t place) { return symbols[place]; });
        const bool is_likely = fit.correlation > best.correlation - misread_correlation;
        block_code::result decoded = fit.layout->code->decode(
            block, { fit.agreements, marker_evidence >= needed_in_signal,
                     is_likely && !is_shedding && markers.evidence >= rescue_evidence, is_seen,
                     d_tally.status.verified > 0 && fit.layout == &d_layouts.back() });
        const bool is_whole = position + fit.layout->span <= d_input.end() + overlap;
        if (decoded.proof.evidence == 0 && !(is_seen && is_whole)) {
            decoded.proof.doubt(lookalike::likely);
        }
        if (decoded.is_constant && fit.layout != &d_layouts.back() &&
            !shows_length_word(fit.agreements, marker_bits)) {
            decoded.proof.doubt(lookalike::likely);
        }
        markers.is_signal = decoded.is_signal;
        const verdict own = decoded.passed ? judge(decoded.proof, markers) : verdict::rejected;
        const bool is_longer_constant =
            own != verdict::rejected && chosen.is_constant && fit.layout->span > layout->span;
        if (&fit == &best || own == verdict::verified || is_longer_constant) {
            layout = fit.layout;
            chosen = std::move(decoded);
            outcome = own;
        }
        if (outcome == verdict::verified) {
            break;
        }
    }

    markers.is_signal = chosen.is_signal;
    if (outcome != verdict::rejected) {
        chosen.frame.position = static_cast<std::uint64_t>(position / d_item_symbols);
        chosen.frame.marker_errors = errors;
        chosen.frame.inverted = turn.inverted;
        chosen.frame.verified = outcome == verdict::verified;
        d_tally.add_frame(chosen.frame, chosen.is_constant);
        frames.push_back(std::move(chosen.frame));
        d_expected = position + layout->span;
        d_expected_turn = turn;
        d_cursor = d_floor = std::max(d_expected - overlap, d_cursor);
        d_matches.restart(d_cursor);
    } else if (is_seen && is_beyond_chance(markers)) {
        note_failure(position, *layout, chosen, is_shedding && d_has_full_effort);
        d_expected_turn = turn;
    }
}

void block_deframer::note_failure(std::int64_t position,
                                  const block_layout& layout,
                                  const block_code::result& failed,
                                  bool was_shed)
{
    d_expected = position + layout.span;
    if (position < d_counted_until) {
        return;
    }
    d_counted_until = position + layout.span / 2;
    if (d_expected > d_input.end()) {
        ++d_tally.status.cut;
    } else {
        d_tally.add_failure(failed.frame.ebn0_db, was_shed);
        d_tally.status.lookalikes += failed.passed ? 1 : 0;
    }
}

} // namespace gr::convcode
