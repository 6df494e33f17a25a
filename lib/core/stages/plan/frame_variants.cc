// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/stages/plan/frame_variants.h"

#include <algorithm>

namespace gr::convcode {
namespace {

bool is_on(const listed_stage& stage, length_stage::word flags)
{
    return (stage.flag & flags) == stage.flag;
}

std::size_t bytes_after(const stage_list& stages, std::size_t size)
{
    return (bits_after(stages, 8 * size) + 7) / 8;
}

} // namespace

frame_variants::frame_variants(stage_list stages, std::size_t frame_size, bool is_delimited)
    : d_stages(std::move(stages)), d_is_delimited(is_delimited), d_usual{ frame_size }
{
    if (length() != nullptr && length()->is_listed()) {
        check_listed_sizes();
        return;
    }
    if (length() != nullptr) {
        const std::size_t bytes = (checked_bits(before_length(all_flags()), frame_size) + 7) / 8;
        const auto word = length()->word_for(bytes, all_flags());
        d_stages[place_of<length_stage>(d_stages)].demand(
            word.has_value(), "its field cannot count the " + std::to_string(bytes) +
                                  " bytes that it gets; change frame-size or add");
        d_usual.word = *word;
    }
    const std::size_t bits = checked_bits(stages_of(d_usual), frame_size);
    if (has_free_size() && !d_stages.empty()) {
        const auto read = length() != nullptr ? announced_by(d_usual.word) : sent_as(bits / 8);
        d_stages[std::min(place_of<length_stage>(d_stages), d_stages.size() - 1)].demand(
            read && read->size == frame_size,
            "padding makes a frame of this frame-size as long as a larger one, so a receiver could "
            "not tell them apart");
    }
}

void frame_variants::check_listed_sizes()
{
    const listed_stage& listing = d_stages[place_of<length_stage>(d_stages)];
    const std::vector<std::size_t> sizes = length()->listed_sizes();
    const auto own = std::find(sizes.begin(), sizes.end(), d_usual.size);
    listing.demand(own != sizes.end(),
                   "none of its words announces the frame-size, " + std::to_string(d_usual.size));
    d_usual.word = static_cast<length_stage::word>(own - sizes.begin());
    std::size_t total = 0;
    for (length_stage::word word = 0; word < sizes.size(); ++word) {
        total += checked_bits(stages_of({ sizes[word], word }), sizes[word]);
        listing.demand(total <= most_bits, "its frames together are over the limit of 2^23 bits");
    }
}

std::size_t frame_variants::checked_bits(const stage_list& stages, std::size_t size) const
{
    std::size_t bits = 8 * size;
    for (const listed_stage& each : stages) {
        const std::string objection = each.as<frame_stage>()->objection(bits);
        each.demand(objection.empty(), objection);
        bits = each.as<frame_stage>()->output_bits(bits);
        each.demand(bits <= most_bits,
                    "it makes a frame of " + std::to_string(bits) + " bits, and the limit is 2^23");
    }
    if (d_is_delimited && !stages.empty()) {
        stages.back().demand(bits % 8 == 0, "hdlc follows it, so it must give whole bytes");
    }
    return bits;
}

bool frame_variants::can_be_sent(frame_variant variant) const
{
    std::size_t bits = 8 * variant.size;
    for (const listed_stage& each : stages_of(variant)) {
        if (bits > most_bits || !each.as<frame_stage>()->objection(bits).empty()) {
            return false;
        }
        bits = each.as<frame_stage>()->output_bits(bits);
    }
    return bits <= most_bits && (!d_is_delimited || bits % 8 == 0);
}

length_stage::word frame_variants::all_flags() const
{
    length_stage::word flags = 0;
    for (const listed_stage& each : d_stages) {
        flags |= each.flag;
    }
    return flags;
}

stage_list frame_variants::before_length(length_stage::word flags) const
{
    stage_list before = part_of(d_stages, 0, place_of<length_stage>(d_stages));
    before.erase(std::remove_if(before.begin(), before.end(),
                                [=](const listed_stage& each) { return !is_on(each, flags); }),
                 before.end());
    return before;
}

stage_list frame_variants::stages_of(frame_variant variant) const
{
    stage_list stages = before_length(variant.word);
    if (const std::size_t place = place_of<length_stage>(d_stages); place < d_stages.size()) {
        stages.push_back(d_stages[place]);
        stages.back().action = length()->sending(variant.word);
        append(stages, part_of(d_stages, place + 1, d_stages.size() - place - 1));
    }
    return stages;
}

std::optional<frame_variant> frame_variants::of_size(std::size_t size,
                                                     length_stage::word flags) const
{
    const auto word = length() != nullptr
                          ? length()->word_for(bytes_after(before_length(flags), size), flags)
                          : 0;
    return word && can_be_sent({ size, *word }) ? std::optional(frame_variant{ size, *word })
                                                : std::nullopt;
}

frame_variant frame_variants::holding(std::size_t size) const
{
    frame_variant best = d_usual;
    if (has_free_size()) {
        for (size = std::max<std::size_t>(size, 1); size < d_usual.size; ++size) {
            if (const auto variant = of_size(size, all_flags())) {
                // Padding may give several sizes one length, and a receiver takes the longest.
                const auto read = length() != nullptr ? announced_by(variant->word)
                                                      : sent_as(bytes_after(d_stages, size));
                return read.value_or(*variant);
            }
        }
    } else if (length() != nullptr) {
        const std::vector<std::size_t> sizes = length()->listed_sizes();
        for (length_stage::word word = 0; word < sizes.size(); ++word) {
            best = sizes[word] >= size && sizes[word] < best.size
                       ? frame_variant{ sizes[word], word }
                       : best;
        }
    }
    return best;
}

/// The longest, by bisection.
std::optional<std::size_t> frame_variants::size_giving(const stage_list& stages,
                                                       std::int64_t bytes) const
{
    const auto given = [&](std::size_t size) {
        return static_cast<std::int64_t>(bytes_after(stages, size));
    };
    std::size_t size = 0;
    for (std::size_t too_long = limit() + 1; too_long - size > 1;) {
        const std::size_t middle = (size + too_long) / 2;
        (given(middle) <= bytes ? size : too_long) = middle;
    }
    return size > 0 && given(size) == bytes ? std::optional(size) : std::nullopt;
}

std::optional<frame_variant> frame_variants::announced_by(length_stage::word word) const
{
    if (length()->is_listed()) {
        return frame_variant{ length()->listed_sizes()[word], word };
    }
    const auto size = size_giving(before_length(word), length()->bytes_in(word));
    return size && can_be_sent({ *size, word }) ? std::optional(frame_variant{ *size, word })
                                                : std::nullopt;
}

std::optional<frame_variant> frame_variants::sent_as(std::size_t bytes) const
{
    const auto size = size_giving(d_stages, static_cast<std::int64_t>(bytes));
    return size ? of_size(*size, 0) : std::nullopt;
}

std::pair<std::size_t, std::size_t> frame_variants::sent_range() const
{
    const std::size_t usual_bits = bits_after(stages_of(d_usual), 8 * d_usual.size);
    std::pair range(usual_bits, usual_bits);
    const auto include = [&](const std::optional<frame_variant>& variant) {
        if (variant) {
            const std::size_t bits = bits_after(stages_of(*variant), 8 * variant->size);
            range = { std::min(range.first, bits), std::max(range.second, bits) };
        }
        return variant.has_value();
    };
    if (!has_free_size()) {
        for (length_stage::word word = 0;
             length() != nullptr && word < length()->listed_sizes().size(); ++word) {
            include(announced_by(word));
        }
        return range;
    }
    for (length_stage::word flags = all_flags();; flags = (flags - 1) & all_flags()) {
        for (std::size_t size = 1; size <= limit() && !include(of_size(size, flags));) {
            ++size;
        }
        for (std::size_t size = limit(); size > 0 && !include(of_size(size, flags));) {
            --size;
        }
        if (flags == 0) {
            return range;
        }
    }
}

} // namespace gr::convcode
