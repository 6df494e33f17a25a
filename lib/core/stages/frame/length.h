// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/stages/stage.h"

#include <optional>

namespace gr::convcode {

/// A field that tells the size of each frame. It has one of two forms.
///
/// - *Counted*: the field holds a number of bytes, and perhaps flags that turn stages on.
/// - *Listed*: the field is one of a few words, each of which stands for a size of frame.
///
/// A *word* here is the number in a counted field, or the place in the list.
class length_stage final : public stage
{
public:
    using word = std::uint32_t;

    explicit length_stage(const stage_parameters& given);

    bool is_listed() const { return !d_listed.empty(); }
    /// One wrong bit makes it another length.
    bool is_bare() const { return !is_listed() && !d_is_golay; }
    /// The size of frame for each listed word.
    std::vector<std::size_t> listed_sizes() const;

    /// The bits of a counted word that are free to be flags.
    word flag_mask() const { return d_word_mask & ~d_count_mask; }
    /// The bytes that enter this stage, by a counted word. It may be negative.
    std::int64_t bytes_in(word value) const { return (value & d_count_mask) - d_add; }
    /// Empty if the field cannot hold that count.
    std::optional<word> word_for(std::size_t bytes, word flags) const;

    std::size_t first_bit() const { return 8 * d_at; }
    /// Of the longest field.
    std::size_t field_bits() const;
    bool is_in_frame() const { return d_is_in_frame; }
    /// log2 of the number of words.
    double information() const;

    /// The stage that sends this word.
    std::shared_ptr<const mapping_stage> sending(word value) const;
    /// From the soft values of field_bits() bits: the words that fit best, the best first.
    std::vector<word> likeliest(const std::vector<float>& soft) const;

private:
    void parse_list(const std::string& text);
    bit_string field(word value) const;
    std::vector<word> near_hard_decision(const std::vector<float>& soft) const;

    std::vector<std::pair<bit_string, std::size_t>> d_listed;
    bool d_is_golay;
    int d_bits;
    word d_word_mask;
    word d_count_mask = 0;
    std::int64_t d_add;
    word d_fixed;
    bool d_is_little;
    std::size_t d_at;
    std::size_t d_room;
    bool d_is_in_frame;
};

} // namespace gr::convcode
