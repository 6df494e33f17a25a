// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/stages/stage.h"

namespace gr::convcode {

/// A stage at its place in a link's list.
struct listed_stage {
    std::string_view name;
    int number = 0; ///< from 1
    std::shared_ptr<const stage> action;
    /// If not 0, the stage is on only in frames whose length field has this bit.
    std::uint32_t flag = 0;

    /// Null unless it is such a stage.
    template <class Kind>
    const Kind* as() const
    {
        return dynamic_cast<const Kind*>(action.get());
    }

    /// Unless the condition holds, throws std::invalid_argument with the stage and the reason.
    void demand(bool condition, const std::string& reason) const;
};

using stage_list = std::vector<listed_stage>;

/// The place of the first such stage, or the size of the list.
template <class Kind>
std::size_t place_of(const stage_list& stages)
{
    std::size_t place = 0;
    while (place < stages.size() && stages[place].as<Kind>() == nullptr) {
        ++place;
    }
    return place;
}

/// The first such stage, or null.
template <class Kind>
const Kind* find_stage(const stage_list& stages)
{
    const std::size_t place = place_of<Kind>(stages);
    return place < stages.size() ? stages[place].as<Kind>() : nullptr;
}

/// The parameter that any stage before a counted length takes.
extern const stage_parameter flag_parameter;

/// Makes each stage from its text. Throws std::invalid_argument, naming the stage.
stage_list make_stages(const std::vector<stage_description>& described,
                       const link_description& link);

/// Of frame stages: the bits that leave the last, where `bits` enter the first.
std::size_t bits_after(const stage_list& stages, std::size_t bits);
/// Of mapping stages: all their maps as one.
bit_map map_of(const stage_list& stages, std::size_t bits);

} // namespace gr::convcode
