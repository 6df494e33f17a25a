// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/framing/stream/stream_guesses.h"

#include <algorithm>

namespace gr::convcode {
namespace {

using rail_settings = std::vector<channel_view::settings>;

/// Only a code that is of no use has more.
constexpr int most_twins = 8;

std::vector<std::vector<phased_line>> all_phases(const stage_list& lines)
{
    std::vector<std::vector<phased_line>> choices(1);
    for (const listed_stage& each : lines) {
        std::vector<std::vector<phased_line>> longer;
        for (const std::vector<phased_line>& choice : choices) {
            for (int phase = 0; phase < each.as<line_code>()->phases(); ++phase) {
                longer.emplace_back(choice).push_back({ each.as<line_code>(), phase });
            }
        }
        choices = std::move(longer);
    }
    return choices;
}

/// Differential coding of pairs undoes every turn but a mirror image. After a quarter turn of
/// OQPSK, one rail is also a symbol late.
std::vector<rail_settings> pairs_of_rails(const std::vector<symbol_transform>& ambiguities)
{
    const bool is_offset = std::any_of(ambiguities.begin(), ambiguities.end(),
                                       [](symbol_transform turn) { return turn.staggered; });
    std::vector<rail_settings> pairs;
    for (const int offset : is_offset ? std::vector{ 1, -1, 3 } : std::vector{ 1 }) {
        for (const bool conjugated : { false, true }) {
            pairs.push_back({ { {}, {}, 2, 0 }, { { false, conjugated }, {}, 2, offset } });
        }
    }
    return pairs;
}

/// Inversions are left to the code or the marker.
std::vector<rail_settings> turned_views(const link_plan& plan,
                                        const std::vector<symbol_transform>& ambiguities)
{
    std::vector<rail_settings> views;
    for (const symbol_transform turn : ambiguities) {
        for (const std::vector<phased_line>& lines : all_phases(plan.channel_lines())) {
            if (!turn.inverted) {
                views.push_back({ { turn, lines } });
            }
        }
    }
    return views;
}

} // namespace

std::vector<stream_guess> stream_guesses(const link_plan& plan,
                                         const std::vector<symbol_transform>& ambiguities)
{
    const convolutional_stage* code = plan.stream_code();
    const bool has_rails = code != nullptr && code->encoders() == 2;
    const bool code_shows_turn = code != nullptr && !has_rails && plan.channel_lines().empty();
    const std::vector<rail_settings> views = has_rails ? pairs_of_rails(ambiguities)
                                             : code_shows_turn
                                                 ? std::vector<rail_settings>(1, rail_settings(1))
                                                 : turned_views(plan, ambiguities);
    std::vector<std::shared_ptr<alignment_trials>> searches(code == nullptr ? 1 : 0);
    for (const scheme& form : code != nullptr ? code->stream_forms() : std::vector<scheme>{}) {
        for (int twin = 0, twins = 1; twin < twins; ++twin) {
            searches.push_back(std::make_shared<alignment_trials>(
                form, code_shows_turn ? ambiguities : phase_ambiguities(false), 1, twin));
            twins = std::min(searches.back()->readings(), most_twins);
        }
    }

    std::vector<stream_guess> guesses;
    for (const std::shared_ptr<alignment_trials>& trials : searches) {
        require(!has_rails ||
                    std::none_of(trials->alignments().begin(), trials->alignments().end(),
                                 [](const alignment& each) { return each.transform.inverted; }),
                "two encoders need a code that an inversion leaves valid");
        for (const rail_settings& rails : views) {
            guesses.push_back(
                { rails, trials, plan.hides_code(), all_phases(plan.inner_lines()).front() });
        }
    }
    return guesses;
}

} // namespace gr::convcode
