// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/framing/find/block_finder.h"

#include "core/rescue/fades.h"
#include "core/rescue/slips.h"
#include "core/stages/frame/group.h"
#include "core/stages/frame/reed_solomon.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace gr::convcode {
namespace {

/// What the block before lends to one that follows it without a gap.
constexpr double predecessor_evidence = 12;
/// From here on, a block that fails is worth a rescue.
constexpr double rescue_evidence = 15;
/// A new size takes a new decoder, so with free sizes a weaker header is not followed up.
constexpr double free_size_evidence = 10;
/// A length word that fits this much worse than another is still worth a rescue: a short one may be
/// misread, and a long one is not. It is in standard deviations of noise.
constexpr double misread_correlation = 3;
/// Blocks may seem to overlap by this many symbols after a slip.
constexpr std::int64_t overlap = block_markers::most_displacement;
/// A search for a slip that no marker shows takes as long as some 300 blocks. One that fails is
/// paid for with the time of a few blocks, and the time of eight such searches can be saved up.
constexpr std::int64_t blind_search_spans = 4;
constexpr std::int64_t saved_spans = 8 * blind_search_spans;
/// A turbo block takes ten times as long to try, so it gets only the likeliest changes.
constexpr std::size_t turbo_changes = 5;

/// Whether the word after a marker is about as strong as that marker, and of the right signs.
bool shows_length_word(const std::vector<float>& agreements, std::size_t marker_bits)
{
    constexpr double least_level = 0.4; // a true word of 8 bits has 1 +- 0.3 at the threshold
    const auto word = agreements.begin() + static_cast<std::ptrdiff_t>(marker_bits);
    return std::accumulate(word, agreements.end(), 0.0) * static_cast<double>(marker_bits) >=
           least_level * std::accumulate(agreements.begin(), word, 0.0) *
               static_cast<double>(agreements.end() - word);
}

int errors_among(const std::vector<float>& agreements, std::size_t first, std::size_t end)
{
    return static_cast<int>(std::count_if(agreements.data() + first, agreements.data() + end,
                                          [](float value) { return value < 0; }));
}

/// Whether the marker comes again among the first `span` symbols.
bool holds_marker(const marker_correlator& marker,
                  const std::vector<float>& symbols,
                  std::int64_t span)
{
    const auto size = static_cast<std::int64_t>(marker.span());
    for (std::int64_t at = size; at + size <= span; at += 8) {
        const std::vector<float> agreements = marker.agreements(&symbols[at]);
        if (errors_among(agreements, 0, agreements.size()) <= size / 16) {
            return true;
        }
    }
    return false;
}

} // namespace

std::size_t block_finder::attempt::failures() const
{
    return std::count(verdicts.begin(), verdicts.end(), verdict::rejected);
}

block_finder::block_finder(const link_plan& plan, const finder_settings& settings)
    : d_variants(plan.frames(), settings.options),
      d_group_size(plan.group_size()),
      d_reach(d_variants.usual().code->reach()),
      d_markers(d_variants.usual().header.part(0, d_variants.usual().layout.marker_bits),
                d_variants.usual().code->least_correlation(),
                d_reach),
      d_usual_changes(usual_changes(settings.ambiguities)),
      d_options(settings.options),
      d_has_rivals(acts_on_pairs(settings.ambiguities))
{
    std::tie(d_shortest, d_longest) = plan.frames().sent_range();
    restart();
}

std::size_t block_finder::look_back() const
{
    return block_markers::most_displacement + (d_variants.usual().layout.runs_on() ? d_longest : 0);
}

std::size_t block_finder::look_ahead() const
{
    const auto next_marker =
        static_cast<place>(d_markers.is_spread() ? 0 : d_markers.marker().span());
    return d_longest + std::max(d_reach, next_marker) + 2 * block_markers::most_displacement +
           (d_variants.usual().layout.runs_on() ? d_longest : 0) + (d_has_rivals ? overlap : 0);
}

void block_finder::restart()
{
    d_state = {};
    d_state.busy_until = -saved_spans * d_longest;
    d_markers.restart(0);
}

void block_finder::resume(const state& earlier)
{
    d_state = earlier;
    d_markers.restart(d_state.cursor);
}

std::optional<found_frame> block_finder::search(const bit_stream& stream, place stream_end)
{
    d_stream = &stream;
    d_stream_end = stream_end;
    return search_before(stream.end() - static_cast<place>(look_ahead()));
}

std::optional<found_frame> block_finder::follow(const bit_stream& stream)
{
    d_stream = &stream;
    d_stream_end = std::numeric_limits<place>::max();
    const state before = d_state;
    std::optional<found_frame> found = search_before(d_state.expected->at + 1);
    if (!found || !found->is_in_step) {
        resume(before);
        return std::nullopt;
    }
    return found;
}

std::optional<found_frame> block_finder::search_before(place end)
{
    const bool seeks_halves =
        d_markers.is_spread() && d_variants.usual().code->rescues().has(rescue::slips);
    while (d_state.cursor < end) {
        d_markers.advance(*d_stream, d_state.cursor, end);
        const bool awaits = d_state.expected && d_state.expected->at >= d_state.cursor;
        const place at = std::min(
            { d_markers.next_sign(d_state.cursor), awaits ? d_state.expected->at : end, end - 1 });
        d_markers.advance(*d_stream, at, end);
        d_state.cursor = at + 1;
        const bool is_expected = d_state.expected && d_state.expected->at == at;
        const bool is_seen = d_markers.is_seen(at);
        const bool shows_half = seeks_halves && d_markers.shows_half(at);
        if (!is_expected && !is_seen && !shows_half) {
            continue;
        }
        std::optional<found_frame> found;
        if ((is_expected || is_seen) && d_markers.is_best_around(at)) {
            found =
                examine({ at, is_seen ? d_markers.correlation(at) < 0 : d_state.expected->inverted,
                          is_seen, is_expected });
        }
        if (shows_half && (!found || found->frames.empty())) {
            std::optional<found_frame> repaired = examine_broken(at);
            found = repaired ? std::move(repaired) : std::move(found);
        }
        if (found) {
            return found;
        }
    }
    return std::nullopt;
}

std::vector<float>
block_finder::read(const candidate& block, const repair& seams, place count) const
{
    std::vector<float> symbols(count);
    repaired_symbols(*d_stream, 1, block.at, seams)
        .read_symbols(block.at, symbols.size(), symbols.data());
    if (block.inverted) {
        std::transform(symbols.begin(), symbols.end(), symbols.begin(), std::negate());
    }
    return symbols;
}

/// The code symbols of a block at this place, if its marker shows.
std::vector<float> block_finder::neighbour(place at) const
{
    const block_variant& usual = d_variants.usual();
    std::vector<float> symbols = read({ at, false, true, false }, {}, d_longest);
    const std::vector<float> agreements = usual.header.agreements(symbols.data());
    const double correlation = correlation_of(agreements.data(), agreements.size());
    if (std::abs(correlation) < usual.code->least_correlation()) {
        return {};
    }
    if (correlation < 0) {
        std::transform(symbols.begin(), symbols.end(), symbols.begin(), std::negate());
    }
    return usual.layout.channel.inverse(symbols.data());
}

std::optional<found_frame> block_finder::examine(const candidate& block)
{
    const bool is_shedding = is_behind();
    attempt result = decode(block, {}, !is_shedding);
    if (result.variant == nullptr) {
        return std::nullopt;
    }
    if (2 * result.failures() > d_group_size && !is_shedding &&
        result.own_evidence >= rescue_evidence &&
        is_beyond_chance(
            { result.markers.evidence, result.markers.best, result.markers.lent, true })) {
        rescue_by_repair(block, result);
    }
    if (result.best != verdict::rejected) {
        return conclude(block, std::move(result), is_shedding);
    }
    if (!block.is_seen || !is_beyond_chance(result.markers)) {
        return std::nullopt;
    }
    const bool is_counted = block.at < d_state.counted_until;
    found_frame failed = conclude(block, std::move(result), is_shedding);
    return is_counted ? std::nullopt : std::optional(std::move(failed));
}

std::optional<found_frame> block_finder::examine_broken(place at)
{
    const auto broken = is_behind() ? std::nullopt : d_markers.best_repair(at);
    if (!broken) {
        return std::nullopt;
    }
    const candidate block{ at, broken->inverted, true, false };
    attempt result = decode(block, { broken->change }, true);
    if (result.best == verdict::rejected) {
        return std::nullopt;
    }
    for (block_code::frame& each : result.decoded.frames) {
        each.rescued = true;
    }
    return conclude(block, std::move(result), false);
}

block_finder::attempt
block_finder::decode(const candidate& block, const repair& seams, bool may_rescue)
{
    const frame_variants& frames = d_variants.frames();
    const std::vector<float> symbols = read(block, seams, d_longest);
    if (frames.has_free_size() && !block.is_expected) {
        const std::vector<float> own = d_markers.marker().agreements(symbols.data());
        if (evidence_of(correlation_of(own.data(), own.size()), own.size()) < free_size_evidence) {
            return {};
        }
    }
    // A counted length has its readings in order already, and each takes long to prepare.
    std::vector<frame_variant> readings = d_variants.likeliest(symbols.data());
    const auto fit_of = [&](frame_variant reading) {
        block_variant& variant = d_variants.get(reading);
        std::vector<float> agreements = variant.header.agreements(symbols.data());
        const double correlation = correlation_of(agreements.data(), agreements.size());
        return header_fit{ &variant, std::move(agreements), correlation };
    };
    std::vector<header_fit> fits;
    while (fits.size() < readings.size() && (fits.empty() || !frames.has_free_size())) {
        fits.push_back(fit_of(readings[fits.size()]));
    }
    std::stable_sort(fits.begin(), fits.end(),
                     [](const auto& a, const auto& b) { return a.correlation > b.correlation; });
    const std::size_t ranks = seams.empty() ? readings.size() : 1;
    const attempt header = fits.empty() ? attempt{} : weigh_header(block, fits.front());
    if (fits.empty() ||
        header.marker_errors > d_options.marker_errors.value_or(header.marker_errors)) {
        return {};
    }

    // The start of a padded frame passes as a constant frame of any shorter size. So a size that
    // the length word does not announce must be verified, or be a longer constant.
    attempt chosen;
    for (std::size_t rank = 0; rank < ranks && chosen.best != verdict::verified; ++rank) {
        if (rank == fits.size()) {
            const bool is_noise = chosen.best == verdict::rejected && !chosen.decoded.is_signal &&
                                  header.markers.evidence < rescue_evidence;
            if (is_noise) {
                break;
            }
            fits.push_back(fit_of(readings[rank]));
        }
        const header_fit& fit = fits[rank];
        const block_layout& layout = fit.variant->layout;
        const bool is_likely = fit.correlation > fits.front().correlation - misread_correlation &&
                               (rank == 0 || layout.frame.words() > 0);
        const bool is_surest_size = frames.has_free_size() ? rank == 0 : layout.span() == d_longest;
        attempt own = header;
        decode_as(block, fit, symbols,
                  { fit.agreements, header.own_evidence >= needed_in_signal,
                    is_likely && may_rescue && header.markers.evidence >= rescue_evidence,
                    block.is_seen, d_state.has_verified && is_surest_size },
                  own);
        const bool is_longer_constant = own.best != verdict::rejected &&
                                        chosen.decoded.is_constant && layout.span() > chosen.span;
        if (rank == 0 || own.best == verdict::verified || is_longer_constant) {
            chosen = std::move(own);
        }
        if (chosen.best == verdict::unverified && chosen.decoded.last_zeros > 0) {
            break; // it would pass without its zeros too
        }
    }
    return chosen;
}

block_finder::attempt block_finder::weigh_header(const candidate& block,
                                                 const header_fit& best) const
{
    const std::size_t marker_bits = d_markers.marker().size();
    const length_stage* length = d_variants.frames().length();
    const double lent = block.is_expected ? predecessor_evidence : 0;
    attempt header;
    header.marker_errors = errors_among(best.agreements, 0, marker_bits);
    header.own_evidence =
        std::max(evidence_of(correlation_of(best.agreements.data(), marker_bits), marker_bits),
                 evidence_of(best.correlation, best.agreements.size()) -
                     (length != nullptr ? length->information() : 0));
    header.markers = { header.own_evidence + lent, static_cast<double>(marker_bits) - 1 - lent,
                       predecessor_evidence };
    return header;
}

void block_finder::decode_as(const candidate& block,
                             const header_fit& fit,
                             const std::vector<float>& symbols,
                             block_code::context known,
                             attempt& result) const
{
    const block_layout& layout = fit.variant->layout;
    if (layout.runs_on()) {
        known.before = neighbour(block.at - layout.span());
        known.after = neighbour(block.at + layout.span());
    }
    result.variant = fit.variant;
    result.span = layout.span();
    result.decoded = fit.variant->code->decode(layout.channel.inverse(symbols.data()), known);
    result.markers.is_signal = result.decoded.is_signal;

    // A frame with no check rests on its header alone, so that must be plain to see.
    const bool is_whole = block.at + layout.span() - overlap <= d_stream_end;
    const bool is_plain =
        block.is_seen && is_whole &&
        (!d_variants.frames().has_free_size() ||
         errors_among(fit.agreements, layout.marker_bits, fit.agreements.size()) == 0);
    const bool may_be_longer = result.decoded.is_constant && layout.span() < d_longest &&
                               !shows_length_word(fit.agreements, layout.marker_bits);
    for (block_code::frame& each : result.decoded.frames) {
        each.proof.doubt(as_overlong(result, symbols));
        if ((each.proof.evidence == 0 && !is_plain) || may_be_longer) {
            each.proof.doubt(lookalike::likely);
        }
        result.verdicts.push_back(each.passed ? judge(each.proof, result.markers)
                                              : verdict::rejected);
        result.best = std::max(result.best, result.verdicts.back());
    }
}

/// A Reed-Solomon word with zeros after it is a word too, so it does not prove the length field
/// before it. One true word in 256 ends with a zero.
lookalike block_finder::as_overlong(const attempt& result, const std::vector<float>& symbols) const
{
    const frame_variants& frames = d_variants.frames();
    const std::size_t zeros = result.decoded.last_zeros;
    if (!frames.has_free_size() ||
        place_of<length_stage>(frames.stages()) < place_of<reed_solomon_stage>(frames.stages())) {
        return lookalike::ruled_out;
    }
    if (zeros ==
        0) { // two words in a row are a word too, once the marker between them is corrected
        const bool holds_two = result.decoded.corrected > 1 && frames.length()->is_bare() &&
                               holds_marker(d_markers.marker(), symbols, result.span);
        return holds_two ? lookalike::possible : lookalike::ruled_out;
    }
    if (zeros > 2) {
        return lookalike::likely;
    }
    // A zero is the frame's own if the sender does not go on with zeros.
    const place end = std::min(result.span + 8, static_cast<place>(symbols.size()));
    const auto ones = std::count_if(symbols.begin() + result.span, symbols.begin() + end,
                                    [](float value) { return value > 0; });
    const bool is_own = zeros == 1 && !result.variant->layout.code && ones > 1;
    return is_own || !frames.length()->is_bare() ? lookalike::ruled_out : lookalike::possible;
}

void block_finder::rescue_by_repair(const candidate& block, attempt& result)
{
    const rescue_set rescues = result.variant->code->rescues();
    const place span = result.span;
    const place step = result.variant->code->cut_step();
    const std::size_t bit_symbols = std::max<std::size_t>(
        result.variant->layout.channel.places.size() / result.variant->layout.body_bits(), 1);
    // A turbo decoder can converge on a frame that is a few bits off where a seam is misplaced.
    const block_layout& layout = result.variant->layout;
    const bool is_unchecked = layout.turbo && !layout.frame.has_crc();
    if (!rescues.has(rescue::slips) || is_unchecked ||
        block.at + span - block_markers::most_displacement > d_stream_end) {
        return;
    }
    const std::size_t failures = result.failures();
    bool is_repaired = false;
    const repair_test test = [&](const repair& seams, repair_effort effort) {
        attempt own = decode(block, seams, effort != repair_effort::plain);
        const bool is_sure =
            own.variant != nullptr && (effort == repair_effort::chosen ||
                                       own.decoded.frames.front().proof.evidence >= sure_bits);
        const repair_outcome outcome{ is_sure && own.failures() < failures, own.decoded.misfit };
        if (outcome.passed) {
            result = std::move(own);
            is_repaired = true;
        }
        return outcome;
    };

    // The head that a repair rests on must hold some bytes, or it would prove neither place nor
    // polarity.
    const auto header_end =
        static_cast<place>(d_markers.is_spread() ? 0 : result.variant->header.size());
    slip_search slip{ {},
                      header_end + std::min(step, span / 8) / 2,
                      span + step / 2,
                      step,
                      result.decoded.misfit < 1 ? result.decoded.misfit : 0,
                      result.variant->layout.turbo.has_value() };
    const std::optional<seam> next =
        d_markers.is_spread() ? std::nullopt
                              : d_markers.next_marker(*d_stream, block.at, span, block.inverted);
    const bool is_in_place = next && next->shift == 0;
    if (next && (!is_in_place || next->turn.inverted)) {
        slip.changes = { *next };
        repair_slip(slip, test);
    }
    if (!is_repaired && rescues.has(rescue::fades)) {
        repair_fades({ read(block, {}, span), bit_symbols, bit_symbols,
                       is_in_place ? std::optional(next->turn.inverted) : std::nullopt },
                     test);
    }
    if (!is_repaired && !is_in_place && !d_markers.is_spread() && d_state.busy_until <= block.at) {
        slip.changes =
            part_of(d_usual_changes, 0, slip.erases ? turbo_changes : d_usual_changes.size());
        if (!repair_slip(slip, test)) {
            d_state.busy_until = std::max(d_state.busy_until, block.at - saved_spans * span) +
                                 blind_search_spans * span;
        }
    }
    for (block_code::frame& each : result.decoded.frames) {
        each.rescued = each.rescued || is_repaired;
    }
}

found_frame block_finder::conclude(const candidate& block, attempt result, bool was_shed)
{
    found_frame found;
    found.at = block.at;
    found.length = result.span;
    found.ebn0_db = result.decoded.ebn0_db;
    found.is_constant = result.decoded.is_constant;
    found.failures = result.failures();
    found.is_cut = found.failures > 0 && block.at + found.length > d_stream_end;
    found.was_shed = was_shed && d_options.effort == effort::full;
    found.is_in_step = d_has_rivals && block.is_expected && result.best == verdict::verified;
    const byte_string idle = d_group_size > 1
                                 ? group_stage::idle_frame(d_variants.frames().usual().size)
                                 : byte_string{};
    for (std::size_t index = 0; index < d_group_size; ++index) {
        block_code::frame& each = result.decoded.frames[index];
        const verdict outcome = result.verdicts[index];
        found.is_lookalike = found.is_lookalike || (each.passed && outcome == verdict::rejected);
        if (outcome != verdict::rejected &&
            (idle.empty() || !std::equal(idle.begin(), idle.end(), each.data.begin()))) {
            found.frames.push_back(
                { std::move(each.data),
                  index * static_cast<std::uint64_t>(found.length) / d_group_size,
                  std::exchange(result.decoded.corrected, 0), result.marker_errors, block.inverted,
                  each.rescued, found.ebn0_db, outcome == verdict::verified });
        }
    }

    d_state.expected = { block.at + found.length, block.inverted, 0, 0 };
    d_state.counted_until =
        block.at < d_state.counted_until ? d_state.counted_until : block.at + found.length / 2;
    d_state.has_verified = d_state.has_verified || result.best == verdict::verified;
    if (result.best != verdict::rejected) {
        d_state.cursor = std::max(block.at + found.length - overlap, d_state.cursor);
        d_markers.restart(d_state.cursor);
    }
    return found;
}

} // namespace gr::convcode
