// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/framing/stream/line_reader.h"

#include <algorithm>
#include <cmath>
#include <stdexcept>

namespace gr::convcode {
namespace {

/// Bits that are weighed together, and those to each side in which the BCJR algorithm settles.
constexpr std::int64_t stretch_bits = 1024;
constexpr std::int64_t margin_bits = 96;
/// The log-likelihood ratio of a bit in a strong signal, and the least of any.
constexpr float sure_llr = 12;
constexpr float least_llr = 0.01F;

/// Above this Eb/N0, a code of this rate leaves no more errors than Reed-Solomon corrects.
double safe_ebn0_db(double rate) { return 6 * rate; }

} // namespace

line_reader::line_reader(const link_description& link,
                         const std::optional<scheme>& code,
                         const std::vector<symbol_transform>& ambiguities,
                         effort effort,
                         std::unique_ptr<link_decoder> next)
    : d_code(code),
      d_encoders(link.encoders),
      d_item_symbols(acts_on_pairs(ambiguities) ? 2 : 1),
      d_taps(link.self_sync_taps),
      d_outer_rate(link.frames.rate()),
      d_meter(code),
      d_next(std::move(next))
{
    if (code) {
        d_trials.emplace(*code, d_encoders == 2 ? phase_ambiguities(false) : ambiguities, 1);
        const auto& tried = d_trials->alignments();
        const bool shows_polarity =
            std::any_of(tried.begin(), tried.end(),
                        [](const alignment& each) { return each.transform.inverted; });
        if (d_trials->readings() > 1 || code->code().inputs() != 1 ||
            (d_encoders == 2 && shows_polarity)) {
            throw std::invalid_argument(
                "with two encoders or a self-synchronising scrambler, the code must be of rate "
                "1/n, and fit its symbols "
                "in one way only; two encoders need one that an inversion leaves valid");
        }
        if (effort == effort::full) {
            d_bcjr.emplace(scheme(code->code(), {}, termination::stream));
        }
    }
    restart();
}

void line_reader::restart()
{
    d_sync.reset();
    d_rails.clear();
    if (d_code) {
        while (d_rails.size() < d_encoders) {
            d_rails.emplace_back(*d_code).stream.restart(-margin_bits);
        }
        d_sync.emplace(*d_trials, d_rails[0].input, d_rails[0].stream.aligned(), 0);
    }
    if (!d_taps.empty()) {
        d_scrambler.emplace(d_taps);
    }
    d_differential = {};
    d_unpaired.clear();
    d_weighed = 0;
    d_stretches.restart(0);
    d_next->restart();
}

void line_reader::shed_effort_when(const std::function<bool()>& is_behind)
{
    d_is_behind = is_behind;
    d_next->shed_effort_when(is_behind);
}

std::int64_t line_reader::coded_size(std::int64_t bits) const
{
    return std::llround(static_cast<double>(bits) / (d_code ? d_code->rate() : 1));
}

void line_reader::push(symbol_view symbols, std::vector<received_frame>& frames)
{
    d_symbols += symbols.size / d_item_symbols;
    if (!d_code) {
        d_soft.resize(symbols.size);
        symbols.copy_as_floats(d_soft.data());
        make_finite(d_soft.data(), d_soft.size());
        hand_on(false, frames);
        return;
    }
    append_to_rails(symbols);
    // Both rails slip together, so the first is synchronised for both.
    while (d_sync->step(d_rails[0].input.end())) {
        d_sync->take_events();
    }
    d_was_locked = d_was_locked || d_sync->status().lock_seen;
    for (rail& each : d_rails) {
        each.stream.aligned().copy_splices(d_rails[0].stream.aligned());
        each.stream.decode(d_sync->settled(), std::numeric_limits<place>::max());
    }
    weigh_stretches((d_rails[0].stream.end() - margin_bits) / stretch_bits * stretch_bits);
    hand_on(false, frames);

    const decoded_stream& first = d_rails[0].stream;
    const std::int64_t needed = first.aligned().is_empty()
                                    ? 0
                                    : first.position_of(d_weighed - margin_bits) - first.lead_in();
    for (rail& each : d_rails) {
        each.stream.forget_before(d_weighed - margin_bits);
        each.input.keep_from(needed - 2 * d_trials->reach());
    }
}

void line_reader::finish(std::vector<received_frame>& frames)
{
    if (d_code) {
        d_sync->finish();
        d_was_locked = d_was_locked || d_sync->status().lock_seen;
        place end = 0;
        for (rail& each : d_rails) {
            each.stream.aligned().copy_splices(d_rails[0].stream.aligned());
            end = each.stream.finish(margin_bits);
        }
        weigh_stretches(end);
    }
    hand_on(true, frames);
    restart();
}

void line_reader::append_to_rails(symbol_view symbols)
{
    const std::size_t held = d_unpaired.size();
    d_unpaired.resize(held + symbols.size);
    symbols.copy_as_floats(d_unpaired.data() + held);
    const std::size_t count = d_unpaired.size() / d_item_symbols * d_item_symbols;
    for (std::size_t index = 0; index < d_encoders; ++index) {
        std::vector<float>& piece = d_rails[index].piece;
        piece.resize(count / d_encoders);
        for (std::size_t i = 0; i < piece.size(); ++i) {
            piece[i] = d_unpaired[i * d_encoders + index];
        }
        d_rails[index].input.append({ piece.data(), piece.size() });
    }
    d_unpaired.erase(d_unpaired.begin(), d_unpaired.begin() + static_cast<std::ptrdiff_t>(count));
}

void line_reader::weigh_stretches(place end)
{
    while (d_weighed < end) {
        const auto count = static_cast<std::size_t>(std::min(stretch_bits, end - d_weighed));
        const std::size_t first = d_soft.size();
        d_soft.resize(first + count * d_encoders);
        double ebn0_db = 0;
        for (std::size_t index = 0; index < d_encoders; ++index) {
            ebn0_db += weigh(d_rails[index], count, &d_soft[first + index]) /
                       static_cast<double>(d_encoders);
        }
        d_stretches.append(
            { d_rails[0].stream.position_of(d_weighed) * static_cast<std::int64_t>(d_encoders),
              ebn0_db });
        d_weighed += static_cast<place>(count);
    }
}

/// Writes the next bits of a rail as soft ones, to every d_encoders-th place. Returns their Eb/N0.
double line_reader::weigh(const rail& from, std::size_t count, float* soft)
{
    const frame_view view{ from.stream.bits(d_weighed), count, &from.stream, d_weighed };
    const frame_fit fit = d_meter.measure(view, 0, count);
    const bool is_signal = d_meter.is_signal(fit);
    std::vector<float> llrs(count + 2 * margin_bits, is_signal ? sure_llr : least_llr);
    if (d_bcjr && is_signal && d_meter.ebn0_db(fit, 1) < safe_ebn0_db(d_code->rate()) &&
        !(d_is_behind && d_is_behind())) {
        std::vector<float> symbols = d_meter.symbols(view, -margin_bits, llrs.size());
        fit.to_llrs(symbols);
        d_bcjr->decode({ { symbols.data(), symbols.size() } }, llrs.size(), llrs.data());
    }
    for (std::size_t bit = 0; bit < count; ++bit) {
        const float size = std::clamp(std::abs(llrs[margin_bits + bit]), least_llr, sure_llr);
        soft[bit * d_encoders] = view.line_bits[bit] != 0 ? size : -size;
    }
    return d_meter.ebn0_db(fit, d_outer_rate);
}

void line_reader::hand_on(bool is_ending, std::vector<received_frame>& frames)
{
    if (d_encoders == 2) {
        d_differential.decode(d_soft.data(), d_soft.size() / 2);
    }
    if (d_scrambler) {
        d_scrambler->descramble(d_soft.data(), d_soft.size());
    }
    const std::size_t first = frames.size();
    d_next->push({ d_soft.data(), d_soft.size() }, frames);
    d_soft.clear();
    if (is_ending) {
        d_next->finish(frames);
    }
    if (!d_code) {
        return;
    }
    // The next reader counts in pairs if there are two encoders, so in the bits of one.
    for (std::size_t i = first; i < frames.size(); ++i) {
        const auto bit = static_cast<place>(frames[i].position);
        const stretch& start =
            d_stretches[std::clamp(bit / stretch_bits, d_stretches.first(), d_stretches.end() - 1)];
        const double further =
            static_cast<double>(bit % stretch_bits * d_encoders) / d_code->rate();
        frames[i].position =
            static_cast<std::uint64_t>(start.position + std::llround(further)) / d_item_symbols;
        frames[i].ebn0_db = d_stretches[std::clamp(bit / stretch_bits + 1, d_stretches.first(),
                                                   d_stretches.end() - 1)]
                                .ebn0_db;
        d_levels.add_frame(frames[i], false);
    }
    d_stretches.forget_before(d_stretches.end() - (4 * d_next->span() + (1 << 16)) / stretch_bits);
}

deframer_status line_reader::status() const
{
    deframer_status status = d_next->status();
    status.symbols = d_symbols;
    if (d_code) {
        const sync_status sync = d_sync->status();
        status.code_locked = sync.locked;
        status.code_lock_seen = d_was_locked;
        status.ebn0_db =
            sync.locked ? sync.ebn0_db - 10 * std::log10(d_outer_rate) : d_levels.status.ebn0_db;
        status.mean_ebn0_db = d_levels.status.mean_ebn0_db;
    }
    return status;
}

} // namespace gr::convcode
