// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/rescue/slips.h"

#include <algorithm>

namespace gr::convcode {
namespace {

/// A repair must save this share of the misfit. Among many wrong ones, chance saves about 2%.
constexpr double least_misfit_saving = 0.05;

} // namespace

bool repair_slip(const slip_search& search, const repair_test& test)
{
    seam best;
    double least_misfit = 1;
    const auto passes = [&](seam change, std::int64_t cut) {
        change.cut = cut;
        change.doubt = search.erases ? search.step / 2 : 0;
        const repair_outcome outcome = test({ change }, repair_effort::plain);
        best = outcome.misfit < least_misfit ? change : best;
        least_misfit = std::min(least_misfit, outcome.misfit);
        return outcome.passed;
    };
    for (const seam& change : search.changes) {
        for (std::int64_t cut = search.first_cut; cut < search.end; cut += search.step) {
            if (passes(change, cut)) {
                return true;
            }
        }
    }
    if (least_misfit >= search.misfit) {
        return false;
    }
    for (std::int64_t step = search.step; step > 1;) {
        step = (step + 1) / 2;
        const seam middle = best;
        if (passes(middle, std::max(middle.cut - step, search.first_cut)) ||
            passes(middle, middle.cut + step)) {
            return true;
        }
    }
    return least_misfit < (1 - least_misfit_saving) * search.misfit &&
           test({ best }, repair_effort::chosen).passed;
}

std::vector<seam> usual_changes(const std::vector<symbol_transform>& ambiguities)
{
    constexpr symbol_transform inversion{ false, false, true };
    if (!acts_on_pairs(ambiguities)) {
        return { { 0, 0, inversion },
                 { 0, -1 },
                 { 0, 1 },
                 { 0, -2 },
                 { 0, 2 },
                 { 0, -1, inversion },
                 { 0, 1, inversion },
                 { 0, -2, inversion },
                 { 0, 2, inversion },
                 { 0, -3 },
                 { 0, 3 },
                 { 0, -4 },
                 { 0, 4 } };
    }
    std::vector<seam> changes{ { 0, 0, inversion }, { 0, -2 }, { 0, 2 }, { 0, -2, inversion },
                               { 0, 2, inversion }, { 0, -4 }, { 0, 4 } };
    const bool is_offset = std::any_of(ambiguities.begin(), ambiguities.end(),
                                       [](symbol_transform turn) { return turn.staggered; });
    for (const bool inverted : { false, true }) {
        changes.push_back({ 0, 0, { true, true, inverted } }); // a quarter turn
        for (const int shift : { -1, 1 }) {
            if (is_offset) { // there a quarter turn is a slip of half a symbol
                changes.push_back({ 0, shift, { false, true, inverted } });
            }
        }
    }
    return changes;
}

} // namespace gr::convcode
