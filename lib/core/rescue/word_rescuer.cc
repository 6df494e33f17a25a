// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/rescue/word_rescuer.h"

#include "core/rescue/erasures.h"

#include <algorithm>
#include <limits>

namespace gr::convcode {
namespace {

/// Detours for each parity bit of the codeblock, in a quick search and then in a wide one.
constexpr std::size_t search_widths[] = { 6, 40 };
/// In bits: a word with this self-information is likelier than all others together.
constexpr double clean_information = 1;

} // namespace

word_rescuer::word_rescuer(const frame_layout& layout, const code& code)
    : d_layout(layout),
      d_width(code.outputs() + 1),
      d_trellis(code),
      d_carried_bytes(layout.line_bits(), -1)
{
    for (int word = 0; word < layout.words(); ++word) {
        for (int bit = 0; bit < 8 * layout.code().size(); ++bit) {
            d_carried_bytes[layout.position_of(word, bit)] = word * layout.code().size() + bit / 8;
        }
    }
}

void word_rescuer::start(std::vector<float> soft_input, bool inverted)
{
    d_soft_input = std::move(soft_input);
    d_inverted = inverted;
    d_total_cost.reset();
    d_is_pinned.assign(d_layout.words(), false);
}

void word_rescuer::pin_bit(std::vector<float>& soft_input, std::size_t step, bool sent) const
{
    soft_input[(step + 1) * d_width - 1] = sent != d_inverted ? impossible : -impossible;
}

void word_rescuer::pin_word(std::vector<float>& soft_input,
                            int word,
                            const byte_string& bytes) const
{
    byte_string block(d_layout.block_size());
    d_layout.set_word(block, word, bytes);
    const byte_string sent = d_layout.to_sent(block);
    for (std::size_t bit = 0; bit < 8 * bytes.size(); ++bit) {
        const std::size_t step = d_layout.position_of(word, bit);
        pin_bit(soft_input, step, bit_at(sent, step));
    }
}

void word_rescuer::pin(int word, const byte_string& bytes)
{
    pin_word(d_soft_input, word, bytes);
    d_is_pinned[word] = true;
    d_total_cost.reset();
}

double word_rescuer::self_information(const std::vector<float>& pinned)
{
    if (!d_total_cost) {
        d_total_cost = d_trellis.total_cost_bits(d_soft_input);
    }
    return d_trellis.total_cost_bits(pinned) - *d_total_cost;
}

double word_rescuer::self_information(int word, const byte_string& bytes)
{
    std::vector<float> pinned = d_soft_input;
    pin_word(pinned, word, bytes);
    return self_information(pinned);
}

double word_rescuer::allowed_information() const
{
    const double parity_bits = 8.0 * d_layout.code().parity();
    return parity_bits - std::min(sure_bits, parity_bits / 2);
}

bool word_rescuer::bears_out(int word, const byte_string& decoded)
{
    return self_information(word, decoded) <= allowed_information();
}

bool word_rescuer::is_clean(int word, const byte_string& received)
{
    return self_information(word, received) <= clean_information;
}

word_rescuer::decoded_word
word_rescuer::correct(const byte_string& block, int word, const std::vector<int>& erasures)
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

word_rescuer::decoded_word word_rescuer::decode_by_gmd(const byte_string& block, int word)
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

word_rescuer::decoded_word word_rescuer::decode_by_ordered_statistics(const byte_string& block,
                                                                      int word)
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

bool word_rescuer::run_round(byte_string& block)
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

bool word_rescuer::decode_words(byte_string& block)
{
    while (std::find(d_is_pinned.begin(), d_is_pinned.end(), false) != d_is_pinned.end()) {
        if (!run_round(block)) {
            return false;
        }
    }
    return true;
}

} // namespace gr::convcode
