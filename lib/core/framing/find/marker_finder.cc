// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/framing/find/marker_finder.h"

#include "core/rescue/fades.h"
#include "core/rescue/slips.h"

#include <algorithm>
#include <cstdlib>
#include <functional>
#include <limits>

namespace gr::convcode {
namespace {

/// The most that a neighbour lends: it may be the first or last of a burst.
constexpr double neighbour_evidence = 16;
/// For a marker that is not where it was expected: two errors in 32 bits.
constexpr double displaced_evidence = 20;

constexpr int max_misses = 3;
/// Bits by which frames without Reed-Solomon may seem to overlap after a slip.
constexpr int least_reach = 16;

/// Bits at each end of a frame that show whether its signal lasted.
constexpr std::int64_t end_bits = 256;

/// The code, if its marker can be sought among the symbols.
const code* correlated_code(const std::optional<scheme>& inner)
{
    return inner && is_shift_register(inner->code()) ? &inner->code() : nullptr;
}

} // namespace

marker_finder::marker_finder(const link_plan& plan, const finder_settings& settings)
    : d_decoder(continuous_layout(
                    plan.frames().stages(), plan.frames().usual().size, plan.is_differential()),
                frame_meter(settings.code),
                settings.options.effort,
                settings.undone),
      d_marker(d_decoder.layout().marker(),
               plan.is_differential(),
               correlated_code(settings.code),
               settings.options.marker_errors),
      d_length(static_cast<place>(d_decoder.layout().line_bits())),
      d_reach(std::max(least_reach, static_cast<int>(d_decoder.layout().parity_bits()))),
      d_is_upright(settings.undone.polarity),
      d_keeps_parity(settings.options.keep_parity),
      d_lookalikes(d_decoder.layout())
{
    restart();
}

void marker_finder::restart()
{
    const place first = -static_cast<place>(d_marker.bits()); // a recording may cut into a marker
    d_state = { first, std::nullopt, first, first };
}

marker_match marker_finder::look(place at)
{
    const marker_match seen = d_marker.in_bits(d_stream->bits(at));
    if (seen.is_seen() || d_marker.soft_steps() == 0) {
        return seen;
    }
    d_looked_at.resize(d_marker.soft_steps() * d_decoder.inner()->code().outputs());
    d_stream->read_symbols(at, d_marker.soft_steps(), d_looked_at.data());
    return d_marker.in_symbols(d_stream->bits(at), d_looked_at.data());
}

std::optional<found_frame> marker_finder::search(const bit_stream& stream, place stream_end)
{
    d_stream = &stream;
    d_stream_end = stream_end;
    const place end = stream.end() - static_cast<place>(look_ahead()) + 1;
    while (d_state.cursor < end) {
        const place first = d_state.cursor;
        const bit_string may_start =
            screen(first, std::min<std::uint64_t>(end - first, marker::most_screened));
        while (d_state.cursor < first + static_cast<place>(may_start.size())) {
            const place at = d_state.cursor++;
            const bool is_expected = d_state.expected && d_state.expected->at == at;
            if (may_start[at - first] == 0 && !is_expected) {
                continue;
            }
            const marker_match own = look(at);
            if (own.is_seen() || is_expected ||
                d_marker.in_bits(stream.bits(at + d_length)).is_seen()) {
                if (auto frame =
                        examine({ at, own, is_expected ? d_state.expected : std::nullopt, {} })) {
                    return frame;
                }
            }
        }
    }
    return std::nullopt;
}

/// For each place, whether a marker may show there or a frame's length later.
bit_string marker_finder::screen(place first, std::size_t count)
{
    bit_string may_start = d_marker.screen_bits(d_stream->bits(first), count);
    std::transform(may_start.begin(), may_start.end(),
                   d_marker.screen_bits(d_stream->bits(first + d_length), count).begin(),
                   may_start.begin(), std::bit_or());
    if (d_marker.soft_steps() > 0) {
        const std::size_t steps = count + d_marker.soft_steps();
        d_looked_at.resize(steps * d_decoder.inner()->code().outputs());
        d_stream->read_symbols(first, steps, d_looked_at.data());
        d_marker.screen_symbols(d_looked_at.data(), may_start);
    }
    return may_start;
}

std::optional<found_frame> marker_finder::follow(const bit_stream& stream)
{
    d_stream = &stream;
    d_stream_end = std::numeric_limits<place>::max();
    const state before = d_state;
    const place at = d_state.cursor;
    if (!look(at + d_length).is_seen()) {
        return std::nullopt;
    }
    std::optional<found_frame> frame = examine({ at, look(at), d_state.expected, {} });
    if (!frame || !frame->is_in_step) {
        d_state = before;
        return std::nullopt;
    }
    return frame;
}

void marker_finder::find_next_marker(candidate& frame)
{
    frame.next = look(frame.at + d_length);
    if (frame.next.is_seen()) {
        return;
    }
    const double needed = std::min(displaced_evidence, d_marker.best_evidence());
    for (int shift = -d_reach; shift <= d_reach; ++shift) {
        const marker_match seen = d_marker.in_bits(d_stream->bits(frame.at + d_length + shift));
        if (seen.evidence >= needed && seen.evidence > frame.next.evidence) {
            frame.next = seen;
            frame.displacement = shift;
        }
    }
}

/// A frame whose marker is illegible takes its neighbours' polarity.
void marker_finder::guess_polarity(candidate& frame) const
{
    const auto bits = static_cast<int>(d_marker.bits());
    if (frame.own.is_seen() || frame.own.errors <= bits / 8) {
        return;
    }
    const bool inverted = frame.expected ? frame.expected->inverted : frame.next.inverted;
    const bool neighbours_agree = !frame.next.is_seen() || frame.next.inverted == inverted;
    if (neighbours_agree && frame.own.inverted != inverted) {
        frame.own = { bits - frame.own.errors, inverted };
    }
}

frame_view marker_finder::view_of(const candidate& frame) const
{
    return { d_stream->bits(frame.at),
             static_cast<std::size_t>(d_length) + frame_decoder::lead_out,
             d_stream,
             frame.at,
             frame.own.inverted,
             frame.precedes_marker() && frame.next.inverted == frame.own.inverted };
}

std::optional<found_frame> marker_finder::examine(candidate frame)
{
    d_is_shedding = is_behind();
    find_next_marker(frame);
    guess_polarity(frame);
    decoded_block decoded = decode(frame);
    const marker_proof markers = proof_of_markers(frame, decoded);
    const verdict outcome = decoded.passed ? judge(decoded.proof, markers) : verdict::rejected;
    const bool failed = outcome == verdict::rejected;
    d_state.has_verified = d_state.has_verified || outcome == verdict::verified;
    const place end = frame.at + d_length;
    if (failed && (!is_beyond_chance(markers) || frame.at < d_state.counted_until)) {
        if (frame.expected && frame.expected->misses < max_misses) {
            d_state.expected = { end, frame.expected->inverted, frame.expected->misses + 1, 0 };
        }
        return std::nullopt;
    }

    // A search could do no better for a frame that is too noisy, but whole and in its place.
    const bool is_in_step =
        frame.precedes_marker() &&
        (!failed ||
         (frame.own.is_seen() && frame.follows_frame() &&
          (d_is_shedding || d_decoder.meter().is_signal_throughout(view_of(frame), d_length))));
    d_state.expected = { end, frame.own.inverted, 0, failed ? 0 : frame.run() + 1 };
    d_state.counted_until = end - d_length / 2;
    if (is_in_step || !failed) {
        d_state.cursor = is_in_step ? end : end - d_reach;
    }
    found_frame found = report_of(d_decoder, decoded, outcome, frame.own, d_keeps_parity);
    found.at = frame.at;
    found.length = d_length;
    found.is_cut = failed && is_cut(frame);
    found.was_shed = failed && d_is_shedding && d_decoder.effort() == effort::full;
    found.is_in_step = is_in_step;
    return found;
}

decoded_block marker_finder::decode(candidate& frame)
{
    const frame_layout& layout = d_decoder.layout();
    if (frame.at + d_length - static_cast<place>(layout.parity_bits()) > d_stream_end) {
        return {};
    }
    const bool may_rescue = !d_is_shedding && d_state.busy_until <= frame.at + d_length;
    const frame_view view = view_of(frame);
    decoded_block decoded = d_decoder.decode(view, may_rescue);
    if (!decoded.passed && may_rescue) {
        if (decoded.rescued) {
            d_state.busy_until = std::max(d_state.busy_until, frame.at) + d_length / 2;
        }
        if (decoded_block spliced = decode_across_slip(frame); spliced.passed) {
            return spliced;
        }
        if (decoded_block turned = decode_across_fades(frame); turned.passed) {
            return turned;
        }
    }
    if (decoded.passed) {
        complete_proof(frame, view, decoded);
    }
    return decoded;
}

/// Whether the input ends inside the frame, much of it is erased, or noise follows a start that is
/// signal.
bool marker_finder::is_cut(const candidate& frame)
{
    if (frame.at + d_length > d_stream_end) {
        return true;
    }
    frame_meter& meter = d_decoder.meter();
    if (const frame_fit fit = meter.sample(view_of(frame), d_length);
        fit.has_signal() && meter.is_sparse(fit)) {
        return true;
    }
    const auto is_signal_from = [&](place first) {
        return meter.is_signal(meter.measure(view_of(frame), first, end_bits));
    };
    return !frame.next.is_seen() && d_length >= 2 * end_bits && is_signal_from(0) &&
           !is_signal_from(d_length - end_bits) &&
           !meter.is_signal_throughout(view_of(frame), d_length);
}

/// If the next marker shows a slip or a flip, reads the frame's end as that marker says, from
/// each of a few dozen places on.
decoded_block marker_finder::decode_across_slip(candidate& frame)
{
    const frame_layout& layout = d_decoder.layout();
    const bool has_flipped = frame.next.inverted != frame.own.inverted;
    if (!d_decoder.rescues().has(rescue::slips) || !frame.own.is_seen() || !frame.next.is_seen() ||
        std::abs(frame.displacement) >= 8 || (frame.displacement == 0 && !has_flipped)) {
        return {};
    }
    // With a shorter head, the frame's complement could pass.
    const int shortest =
        has_flipped && hides_polarity(layout) ? d_reach / 2 + 8 * layout.words() : 0;
    const slip_search search{ { { 0, frame.displacement, { false, false, has_flipped } } },
                              static_cast<place>(d_marker.bits()) + shortest,
                              d_length,
                              d_reach / 4 };
    decoded_block found;
    repair_slip(search, [&](const repair& seams, repair_effort) -> repair_outcome {
        const repaired_frame repaired(view_of(frame), d_decoder.outputs(), seams);
        const frame_view view = repaired.view();
        decoded_block decoded =
            d_decoder.decode({ view.line_bits, view.bits, nullptr, 0, view.inverted }, false);
        if (!decoded.passed || decoded.proof.evidence < sure_bits) {
            return {};
        }
        found = std::move(decoded);
        found.rescued = true;
        found.fit = d_decoder.meter().sample(view, d_length);
        frame_surroundings around = surroundings_of(frame);
        around.is_bracketed = true;
        around.precedes_marker = !has_flipped; // else it says nothing of the head's polarity
        frame.own.inverted ^= d_lookalikes.examine(d_decoder, view, around, found);
        frame.next = {};
        return { true };
    });
    return found;
}

decoded_block marker_finder::decode_across_fades(const candidate& frame)
{
    if (!d_decoder.rescues().has(rescue::fades) ||
        !(frame.own.is_seen() || frame.precedes_marker()) || frame.displacement != 0) {
        return {};
    }
    const frame_view whole = view_of(frame);
    const bool is_bracketed = frame.own.is_seen() && frame.next.is_seen();
    const fade_search search{ d_decoder.meter().symbols(whole, 0, whole.bits),
                              static_cast<std::size_t>(d_decoder.outputs()), 1,
                              is_bracketed
                                  ? std::optional(frame.next.inverted != frame.own.inverted)
                                  : std::nullopt,
                              !frame.own.is_seen() };
    decoded_block found;
    repair_fades(search, [&](const repair& seams, repair_effort effort) -> repair_outcome {
        const repaired_frame repaired(whole, d_decoder.outputs(), seams);
        frame_view view = repaired.view();
        view.marker_follows = is_bracketed;
        decoded_block decoded = d_decoder.decode(view, effort != repair_effort::plain);
        if (!decoded.passed || decoded.proof.evidence < sure_bits) {
            return {};
        }
        // Any other choice that passes gives this frame or its complement.
        found = std::move(decoded);
        found.rescued = true;
        candidate alone = frame;
        alone.expected.reset(); // what went before says nothing across a fade
        complete_proof(alone, view, found);
        return { true };
    });
    return found;
}

marker_proof marker_finder::proof_of_markers(const candidate& frame,
                                             const decoded_block& decoded) const
{
    const double best = d_marker.best_evidence();
    const double lent = std::min(neighbour_evidence, best - 1);
    const double evidence = frame.own.evidence + (frame.follows_frame() ? lent : 0) +
                            (frame.precedes_marker() ? std::min(lent, frame.next.evidence) : 0);
    return { evidence, best, lent, d_decoder.meter().is_signal(decoded.fit) };
}

frame_surroundings marker_finder::surroundings_of(const candidate& frame) const
{
    const bool has_start = frame.own.is_seen() || frame.follows_frame();
    frame_surroundings around;
    around.shows_marker = frame.own.is_seen();
    around.is_bracketed = has_start && frame.precedes_marker();
    around.precedes_marker = frame.precedes_marker();
    around.run = frame.run();
    around.is_upright = d_is_upright;
    around.is_link_proved = d_state.has_verified;
    return around;
}

void marker_finder::complete_proof(candidate& frame, const frame_view& view, decoded_block& decoded)
{
    // With no marker of its own and no frame on each side, it takes more than a CRC to show a
    // frame.
    const frame_surroundings around = surroundings_of(frame);
    const bool is_loose = !around.shows_marker && !around.is_bracketed;
    if ((is_loose && decoded.proof.evidence <= crc_bits) || is_misplaced(frame, decoded)) {
        decoded.proof.doubt(lookalike::likely);
        return;
    }
    frame.own.inverted ^= d_lookalikes.examine(d_decoder, view, around, decoded);
}

/// Whether other markers show that what passed is another frame, rotated by whole bytes.
bool marker_finder::is_misplaced(const candidate& frame, const decoded_block& decoded)
{
    const frame_layout& layout = d_decoder.layout();
    if (!can_pass_shifted(layout)) {
        return false;
    }
    // Whole bytes lost or gained just after the marker show in where the next one stands.
    const int gained = frame.displacement % 8 == 0 ? frame.displacement / 8 : 0;
    // A rotated frame needs no correction if its one foreign byte happens to fit.
    if (decoded.corrected == 0 && !frame.own.is_seen() && look(frame.at + 8).is_seen()) {
        return true;
    }
    if (gained < 0 || (decoded.corrected == 0 && gained != 1)) {
        return gained < 0;
    }
    const byte_string received = layout.from_line(d_stream->bits(frame.at), frame.own.inverted);
    for (int shift = -d_reach / 8; shift <= d_reach / 8; ++shift) {
        if (shift != 0 && looks_shifted(layout, received, decoded.block, shift)) {
            const marker_match rival = look(frame.at + 8 * shift);
            if (rival.is_seen() && rival.evidence >= frame.own.evidence) {
                return true;
            }
        }
    }

    // Gained bytes differ from a gap between frames in that the frame runs on past its end.
    if (gained == 0 || (gained > 1 && !looks_shifted(layout, received, decoded.block, 1))) {
        return false;
    }
    const byte_string later = layout.from_line(d_stream->bits(frame.at + 8), frame.own.inverted);
    return layout.to_sent(later).back() == layout.to_sent(decoded.block)[layout.codeblock_start()];
}

} // namespace gr::convcode
