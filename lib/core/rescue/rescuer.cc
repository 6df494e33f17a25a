// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/rescue/rescuer.h"

#include "core/rescue/erasures.h"

#include <algorithm>
#include <limits>

namespace gr::convcode {
namespace {

/// Detours for each parity bit of the codeblock, in a quick search and then in a wide one.
constexpr std::size_t search_widths[] = { 6, 40 };
/// In bits: a word with this self-information is likelier than all others together.
constexpr double clean_information = 1;
/// Each wrong path passes the CRC once in 2^16, so the list may spend this many of its bits.
/// The less sure the best path, the likelier that the whole list is wrong, and the shorter it is.
constexpr double list_bits = 8;

scheme scheme_of(const code& code, const frame_format& format)
{
    return { format.differential ? with_nrzm(code) : code, {}, termination::stream };
}

} // namespace

rescuer::rescuer(const frame_layout& layout, const code& code)
    : d_layout(layout),
      d_width(code.outputs() + 1),
      d_trellis(scheme_of(code, layout.format()).code()),
      d_list(scheme_of(code, layout.format())),
      d_carried_bytes(layout.line_bits(), -1)
{
    for (int word = 0; word < layout.words(); ++word) {
        for (int bit = 0; bit < 8 * layout.code().size(); ++bit) {
            d_carried_bytes[layout.position_of(word, bit)] = word * layout.code().size() + bit / 8;
        }
    }
}

void rescuer::start(const frame_view& frame, const std::vector<float>& llrs)
{
    const int outputs = d_width - 1;
    d_soft_input.assign(frame.bits * d_width, 0);
    for (std::size_t step = 0; step < frame.bits; ++step) {
        std::copy_n(&llrs[step * outputs], outputs, &d_soft_input[step * d_width]);
    }
    d_inverted = frame.inverted;
    d_total_cost.reset();
    d_is_pinned.assign(d_layout.words(), false);

    for (std::size_t bit = 0; frame.known_bits != nullptr && bit < frame.bits; ++bit) {
        if (frame.known_bits[bit] >= 0) {
            pin_bit(d_soft_input, bit, frame.known_bits[bit] != 0);
        }
    }
    const frame_format& format = d_layout.format();
    for (std::size_t bit = 0; bit < 8 * format.marker.size(); ++bit) {
        pin_bit(d_soft_input, bit, bit_at(format.marker, bit));
        if (frame.marker_follows && format.sent_bits() + bit < frame.bits) {
            pin_bit(d_soft_input, format.sent_bits() + bit, bit_at(format.marker, bit));
        }
    }
}

void rescuer::pin_bit(std::vector<float>& soft_input, std::size_t step, bool sent) const
{
    soft_input[(step + 1) * d_width - 1] = sent != d_inverted ? impossible : -impossible;
}

void rescuer::pin_word(std::vector<float>& soft_input, int word, const byte_string& bytes) const
{
    byte_string block(d_layout.format().sent_size());
    d_layout.set_word(block, word, bytes);
    const byte_string sent = d_layout.to_sent(std::move(block));
    for (std::size_t bit = 0; bit < 8 * bytes.size(); ++bit) {
        const std::size_t step = d_layout.position_of(word, bit);
        pin_bit(soft_input, step, bit_at(sent, step));
    }
}

void rescuer::pin(int word, const byte_string& bytes)
{
    pin_word(d_soft_input, word, bytes);
    d_is_pinned[word] = true;
    d_total_cost.reset();
}

double rescuer::self_information(const std::vector<float>& pinned)
{
    if (!d_total_cost) {
        d_total_cost = d_trellis.total_cost_bits(d_soft_input);
    }
    return d_trellis.total_cost_bits(pinned) - *d_total_cost;
}

double rescuer::self_information(int word, const byte_string& bytes)
{
    std::vector<float> pinned = d_soft_input;
    pin_word(pinned, word, bytes);
    return self_information(pinned);
}

double rescuer::allowed_information() const
{
    const double parity_bits = 8.0 * d_layout.code().parity();
    return parity_bits - std::min(sure_bits, parity_bits / 2);
}

bool rescuer::bears_out(int word, const byte_string& decoded)
{
    return self_information(word, decoded) <= allowed_information();
}

bool rescuer::is_clean(int word, const byte_string& received)
{
    return self_information(word, received) <= clean_information;
}

rescuer::decoded_word
rescuer::correct(const byte_string& block, int word, const std::vector<int>& erasures)
{
    const byte_string received = d_layout.word(block, word);
    decoded_word decoded = d_layout.code().decode(received, erasures);
    if (!decoded) {
        return std::nullopt;
    }
    const double evidence =
        d_layout.code().evidence(received, *decoded, erasures) - erasure_trial_bits;
    const bool is_good = evidence >= sure_bits || (evidence > 0 && bears_out(word, *decoded));
    return is_good ? decoded : std::nullopt;
}

rescuer::decoded_word rescuer::decode_by_gmd(const byte_string& block, int word)
{
    const int size = d_layout.code().size();
    std::vector<int> doubtful;
    for (const int step : d_detours.doubtful_steps(8 * d_layout.parity_bits())) {
        const bool is_inside = step < static_cast<int>(d_carried_bytes.size());
        const int index = (is_inside ? d_carried_bytes[step] : -1) - word * size;
        if (index >= 0 && index < size &&
            std::find(doubtful.begin(), doubtful.end(), index) == doubtful.end()) {
            doubtful.push_back(index);
        }
    }
    return try_erasing(doubtful, d_layout.code().parity(), [&](const std::vector<int>& erasures) {
        return correct(block, word, erasures);
    });
}

rescuer::decoded_word rescuer::decode_by_ordered_statistics(const byte_string& block, int word)
{
    if (!d_search) {
        d_search.emplace(d_layout);
    }
    decoded_word found;
    int tests_left = 4;
    const auto is_good = [&](const std::vector<std::size_t>& taken) {
        // A solution that is mere chance takes about half of the open detours.
        if (taken.size() > 2 * static_cast<std::size_t>(d_layout.code().parity())) {
            return false;
        }
        std::vector<std::uint8_t> bits = d_trellis.bits();
        for (const std::size_t detour : taken) {
            d_detours.take(detour, bits.data());
        }
        const byte_string solution = d_layout.from_sent_bits(bits.data(), d_inverted);
        found = d_layout.code().decode(d_layout.word(solution, word));
        if (found && !bears_out(word, *found)) {
            found.reset();
        }
        return found || --tests_left == 0;
    };
    d_search->solve(block, word, d_detours, d_trellis.bits().size(), is_good);
    return found;
}

bool rescuer::run_round(byte_string& block)
{
    d_trellis.decode(d_soft_input);
    const byte_string best = d_layout.from_sent_bits(d_trellis.bits().data(), d_inverted);
    // Another round is cheaper than a dear method, so these stop at the first word they decode.
    const auto decodes_a_word = [&](const auto& method, bool is_cheap = false) {
        bool has_decoded = false;
        for (int word = 0; word < d_layout.words() && (is_cheap || !has_decoded); ++word) {
            if (const decoded_word decoded = d_is_pinned[word] ? std::nullopt : method(word)) {
                d_layout.set_word(block, word, *decoded);
                pin(word, *decoded);
                has_decoded = true;
            }
        }
        return has_decoded;
    };
    if (decodes_a_word([&](int word) { return correct(best, word, {}); }, true)) {
        return true;
    }
    d_detours.start(d_trellis);
    const auto searches = [&](std::size_t width) {
        d_detours.extend(width * d_layout.parity_bits());
        return decodes_a_word([&](int word) { return decode_by_ordered_statistics(best, word); });
    };
    return searches(search_widths[0]) ||
           decodes_a_word([&](int word) { return decode_by_gmd(best, word); }) ||
           searches(search_widths[1]);
}

bool rescuer::decode_words(byte_string& block)
{
    while (std::find(d_is_pinned.begin(), d_is_pinned.end(), false) != d_is_pinned.end()) {
        if (!run_round(block)) {
            return false;
        }
    }
    return true;
}

std::optional<std::pair<byte_string, double>> rescuer::decode_by_list()
{
    const std::size_t steps = d_soft_input.size() / d_width;
    const std::size_t sent_bits = d_layout.format().sent_bits();
    const int outputs = d_width - 1;
    if ((steps + 1) * d_trellis.states() > max_list_metrics) {
        return std::nullopt;
    }
    d_trellis.decode(d_soft_input);
    std::vector<float> pinned = d_soft_input;
    for (std::size_t step = 0; step < sent_bits; ++step) {
        pinned[step * d_width + outputs] = d_trellis.bits()[step] != 0 ? impossible : -impossible;
    }
    const double affordable = std::exp2(list_bits - std::max(0.0, self_information(pinned) - 1));
    if (affordable < 1) {
        return std::nullopt;
    }

    std::vector<float> symbols(steps * outputs);
    std::vector<float> priors(steps);
    for (std::size_t step = 0; step < steps; ++step) {
        std::copy_n(&d_soft_input[step * d_width], outputs, &symbols[step * outputs]);
        priors[step] = d_soft_input[step * d_width + outputs];
    }
    const std::size_t marker_bits = 8 * d_layout.format().marker.size();
    d_list.start({ { symbols.data(), symbols.size() }, priors.data() }, steps,
                 static_cast<std::size_t>(affordable), { marker_bits, steps - sent_bits });
    std::vector<std::uint8_t> bits(sent_bits);
    while (d_list.next()) {
        std::copy(d_list.bits().begin(), d_list.bits().end(), &bits[marker_bits]);
        byte_string block = d_layout.from_sent_bits(bits.data(), d_inverted);
        std::copy_n(d_layout.format().marker.begin(), marker_bits / 8, block.begin());
        if (d_layout.crc_residue(block) == 0) {
            return std::pair(block, crc_bits - std::log2(d_list.rank()));
        }
    }
    return std::nullopt;
}

} // namespace gr::convcode
