// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/stages/plan/listed_stage.h"

#include "core/codes/text.h"

#include <algorithm>
#include <stdexcept>

namespace gr::convcode {
namespace {

constexpr std::size_t most_stages = 32;

constexpr std::pair<std::string_view, std::string_view> other_names[] = {
    { "nrzi", "nrz-s where a 0 changes the level, and nrz-m where a 1 does" },
    { "manchester", "bi-phase" },
    { "whitening", "scrambler" },
};

listed_stage make_listed(const stage_description& given, int number, const link_description& link)
{
    listed_stage made{ "", number, nullptr };
    try {
        for (const auto& [other, own] : other_names) {
            require(!same_name(other, normalise(given.name)),
                    "here " + std::string(other) + " is called " + std::string(own));
        }
        const stage_type& type =
            stage_types()[choose(given.name, "stage", names_in(stage_types()))];
        made.name = type.name;
        const auto has_no_key = [](const auto& pair) { return pair.first.empty(); };
        require(!type.parameters.empty() ||
                    std::none_of(given.parameters.begin(), given.parameters.end(), has_no_key),
                "it takes no value");
        std::vector<stage_parameter> declared = type.parameters;
        declared.push_back(flag_parameter);
        const stage_parameters parameters(std::move(declared), given, link);
        made.flag = parameters.has("if-flag")
                        ? static_cast<std::uint32_t>(parameters.number("if-flag"))
                        : 0;
        made.action = type.make(parameters);
    } catch (const std::invalid_argument& error) {
        made.demand(false, error.what());
    }
    return made;
}

} // namespace

const stage_parameter flag_parameter = {
    "if-flag", "",
    "The stage is on only where this bit is set in the length field that follows it.", 1, 0x80000000
};

void listed_stage::demand(bool condition, const std::string& reason) const
{
    if (!condition) {
        throw std::invalid_argument("stage " + std::to_string(number) +
                                    (name.empty() ? "" : " (" + std::string(name) + ")") + ": " +
                                    reason);
    }
}

stage_list make_stages(const std::vector<stage_description>& described,
                       const link_description& link)
{
    require(described.size() <= most_stages, "a link has at most 32 stages");
    stage_list stages;
    for (const stage_description& each : described) {
        stages.push_back(make_listed(each, static_cast<int>(stages.size()) + 1, link));
    }
    return stages;
}

std::size_t bits_after(const stage_list& stages, std::size_t bits)
{
    for (const listed_stage& each : stages) {
        bits = each.as<frame_stage>()->output_bits(bits);
    }
    return bits;
}

bit_map map_of(const stage_list& stages, std::size_t bits)
{
    bit_map map = bit_map::identity(bits);
    for (const listed_stage& each : stages) {
        map = map.then(each.as<mapping_stage>()->map(map.size()));
    }
    return map;
}

} // namespace gr::convcode
