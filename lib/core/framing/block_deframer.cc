// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/framing/block_deframer.h"

#include "core/framing/evidence.h"
#include <algorithm>
#include <cmath>
#include <numeric>

namespace gr::convcode {
namespace {

/// What the frame before lends to one that follows it without a gap.
constexpr double predecessor_evidence = 12;
/// From here on, a block that fails is worth a rescue.
constexpr double rescue_evidence = 15;

/// Of the highest correlation, the root of a marker's length. A short marker at the threshold of a
/// rate-1/2 code reaches 0.76.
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
        const std::vector<double> symbols(read_symbols.begin(), read_symbols.end());
        std::vector<double> sums(count);
        std::vector<double> energies(count);
        for (std::size_t bit = 0; bit < layout.marker_bits; ++bit) {
            const double* seen = &symbols[layout.header_places[bit]];
            const double sign = layout.header[bit] != 0 ? 1 : -1;
            for (std::int64_t i = 0; i < count; ++i) {
                sums[i] += sign * seen[i];
                energies[i] += seen[i] * seen[i];
            }
        }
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
    const double evidence = marker_evidence + (is_expected ? predecessor_evidence : 0);
    const double most =
        static_cast<double>(marker_bits) - 1 + (is_expected ? 0 : predecessor_evidence);
    const bool is_shedding = d_is_behind && d_is_behind();

    block_code::result first;
    for (const header_fit& fit : fits) {
        std::vector<float> block(fit.layout->symbol_places.size());
        std::transform(fit.layout->symbol_places.begin(), fit.layout->symbol_places.end(),
                       block.begin(), [&](std::int64_t place) { return symbols[place]; });
        // A short length word may be misread, and a long one is not.
        const bool is_likely = fit.correlation > best.correlation - 3;
        block_code::result decoded = fit.layout->code->decode(
            block, { fit.agreements, marker_evidence >= needed_in_signal,
                     is_likely && !is_shedding && evidence >= rescue_evidence });
        const double needed = decoded.is_signal
                                  ? std::min(needed_in_signal, most - predecessor_evidence)
                                  : std::min(needed_evidence, most);
        const bool is_whole = position + fit.layout->span <= d_input.end() + overlap;
        if (decoded.passed && evidence + decoded.evidence >= needed &&
            (decoded.evidence > 0 || (is_seen && is_whole && &fit == &best))) {
            decoded.frame.position = static_cast<std::uint64_t>(position / d_item_symbols);
            decoded.frame.marker_errors = errors;
            decoded.frame.inverted = turn.inverted;
            d_tally.add_frame(decoded.frame, decoded.is_constant);
            frames.push_back(std::move(decoded.frame));
            d_expected = position + fit.layout->span;
            d_expected_turn = turn;
            d_cursor = d_floor = std::max(d_expected - overlap, d_cursor);
            d_matches.restart(d_cursor);
            return;
        }
        first = &fit == &best ? std::move(decoded) : std::move(first);
    }
    if (is_seen &&
        evidence >= (first.is_signal ? needed_in_signal : std::min(needed_evidence, most))) {
        note_failure(position, *best.layout, first.frame.ebn0_db, is_shedding && d_has_full_effort);
        d_expected_turn = turn;
    }
}

void block_deframer::note_failure(std::int64_t position,
                                  const block_layout& layout,
                                  double ebn0_db,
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
        d_tally.add_failure(ebn0_db, was_shed);
    }
}

} // namespace gr::convcode
