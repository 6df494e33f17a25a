// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/stages/frame/length.h"
#include "core/stages/plan/listed_stage.h"

namespace gr::convcode {

/// One of the forms that a link's frames can take.
struct frame_variant {
    std::size_t size; ///< the bytes that enter the first stage
    length_stage::word word = 0;

    bool operator<(const frame_variant& other) const
    {
        return size != other.size ? size < other.size : word < other.word;
    }
};

/// The stages that act on each frame, for every size of frame and every setting of its flags.
class frame_variants
{
public:
    /// A receiver of free sizes takes at least this many bytes, whatever the link's frame size.
    static constexpr std::size_t least_limit = 512;
    /// Of one frame as it is sent; of all listed sizes together. A receiver keeps the place of
    /// each.
    static constexpr std::size_t most_bits = 1 << 23;

    frame_variants() = default;
    /// With `is_delimited`, the size is free though no stage tells it. Throws
    /// std::invalid_argument, naming the stage, unless frames of `frame_size` can be sent.
    frame_variants(stage_list stages, std::size_t frame_size, bool is_delimited);

    const stage_list& stages() const { return d_stages; }
    /// Null if there is none.
    const length_stage* length() const { return d_length; }
    bool has_one_size() const { return length() == nullptr && !d_is_delimited; }
    bool has_free_size() const
    {
        return length() != nullptr ? !length()->is_listed() : d_is_delimited;
    }

    /// The link's frame size, with every stage on.
    frame_variant usual() const { return d_usual; }
    /// The shortest that holds `size` bytes, which is at most the usual size.
    frame_variant holding(std::size_t size) const;
    /// Empty if no frame has that length word.
    std::optional<frame_variant> announced_by(length_stage::word word) const;
    /// Of a delimited link. Empty if no frame becomes so many bytes.
    std::optional<frame_variant> sent_as(std::size_t bytes) const;

    /// The stages that are on, with the length as the field that it sends.
    stage_list stages_of(frame_variant variant) const;
    /// Bits after the last stage: the fewest of any frame, and the most.
    std::pair<std::size_t, std::size_t> sent_range() const;

private:
    std::size_t limit() const { return std::max(d_usual.size, least_limit); }
    length_stage::word all_flags() const;
    stage_list before_length(length_stage::word flags) const;
    std::optional<frame_variant> of_size(std::size_t size, length_stage::word flags) const;
    std::optional<std::size_t> size_giving(const stage_list& stages, std::int64_t bytes) const;
    bool can_be_sent(frame_variant variant) const;
    std::size_t checked_bits(const stage_list& stages, std::size_t size) const;
    void check_listed_sizes();

    stage_list d_stages;
    const length_stage* d_length = find_stage<length_stage>(d_stages);
    bool d_is_delimited = false;
    frame_variant d_usual{ 0 };
};

} // namespace gr::convcode
