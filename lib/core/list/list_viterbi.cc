// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/list/list_viterbi.h"

#include <stdexcept>
#include <tuple>

namespace gr::convcode {
namespace {

/// From an unknown start, paths can differ in their first state alone and repeat a sequence.
/// This many are tried for each place in the list.
constexpr std::size_t most_repeats = 64;

} // namespace

/// Reversed, so that the cheapest tops a heap. Ties are broken, so that any library agrees.
bool list_viterbi::path::operator<(const path& other) const
{
    return std::tie(other.cost, other.parent, other.step, other.choice) <
           std::tie(cost, parent, step, choice);
}

list_viterbi::list_viterbi(const convcode::scheme& scheme)
    : d_scheme(scheme),
      d_passes(std::make_shared<trellis_passes>(scheme.code(), path_sum::max_log)),
      d_is_loop(scheme.termination() == termination::tailbiting)
{
}

void list_viterbi::check_limits(std::size_t bits, std::size_t list_size) const
{
    if (list_size < 1 || list_size > max_list_size) {
        throw std::invalid_argument("the list size must be 1 to " + std::to_string(max_list_size));
    }
    const std::size_t most_bits =
        max_list_metrics / std::max<std::size_t>(d_passes->states(), 16) * d_scheme.code().inputs();
    if (bits > most_bits) {
        throw std::invalid_argument("list decoding of this code takes frames of up to " +
                                    std::to_string(most_bits) + " bits, not " +
                                    std::to_string(bits));
    }
}

void list_viterbi::start(const soft_frame& frame,
                         std::size_t bits,
                         std::size_t list_size,
                         list_margins margins)
{
    check_limits(bits, list_size);
    const trellis_passes& passes = *d_passes;
    const std::size_t steps = bits / d_scheme.code().inputs();
    const std::size_t margin_steps = margins.lead_in + margins.lead_out;
    if (frame.symbols.size != d_scheme.frame_symbols(bits) ||
        margin_steps > (d_is_loop ? 0 : steps)) {
        throw std::invalid_argument("the symbols or margins do not fit a frame of " +
                                    std::to_string(bits) + " bits");
    }
    d_soft_input.resize(d_scheme.frame_steps(bits) * passes.width());
    gather_soft_input(d_scheme, frame, 0, d_scheme.frame_steps(bits), steps, d_soft_input.data());

    const bool may_repeat = margins.lead_in > 0 || d_scheme.termination() == termination::stream;
    d_first_step = margins.lead_in;
    d_end_step = steps - margins.lead_out;
    d_list_size = list_size;
    d_most_paths = std::min(list_size * (may_repeat ? most_repeats : 1), 4 * max_list_size);
    d_cost_limit = impossible / 8;
    d_rank = 0;
    d_passes_run = 0;
    d_decisions.assign(d_end_step, {});
    d_paths.clear();
    d_heap.clear();
    d_listed_hashes.clear();
    d_bits.resize((d_end_step - d_first_step) * d_scheme.code().inputs());

    metric_rows onward(passes.states(), 0);
    if (d_scheme.tail_steps() > 0) {
        passes.tail_costs(&d_soft_input[steps * passes.width()], onward.data());
    }
    passes.backward(d_soft_input.data() + d_end_step * passes.width(), margins.lead_out,
                    onward.data());
    const forward_pass& pass = pass_from(none);
    for (std::uint32_t state = 0; state < passes.states(); ++state) {
        const double cost =
            pass.removed + pass.metrics[d_end_step * passes.states() + state] + onward[state];
        offer({ cost, none, d_is_loop ? none : static_cast<std::uint32_t>(d_end_step), state });
    }
}

/// `start` is none for the frame's own start. Passes are kept while there is room.
const list_viterbi::forward_pass& list_viterbi::pass_from(std::uint32_t start)
{
    for (std::size_t index = 0; index < d_passes_run; ++index) {
        if (d_forward[index].start == start) {
            return d_forward[index];
        }
    }
    const std::size_t size = (d_end_step + 1) * d_passes->states();
    if (d_passes_run == 0 || (d_passes_run + 1) * size <= max_list_metrics) {
        d_forward.resize(std::max(d_forward.size(), ++d_passes_run));
    }
    forward_pass& pass = d_forward[d_passes_run - 1];
    pass.start = start;
    pass.metrics.resize(size);
    if (start != none) {
        d_passes->start_in(start, pass.metrics.data());
    } else {
        const bool is_open = !starts_at_zero(d_scheme);
        d_passes->start_in(is_open ? std::nullopt : std::optional(0U), pass.metrics.data());
    }
    pass.removed = d_passes->forward(d_soft_input.data(), d_end_step, pass.metrics.data());
    return pass;
}

void list_viterbi::offer(const path& candidate)
{
    if (candidate.cost >= d_cost_limit) {
        return;
    }
    d_heap.push_back(candidate);
    std::push_heap(d_heap.begin(), d_heap.end());

    // Lower bounds may yet rise, so they must not push real paths out.
    const std::size_t wanted = d_most_paths - d_paths.size() + (d_is_loop ? d_passes->states() : 0);
    if (d_heap.size() > 2 * wanted + 16) {
        const auto first_dropped = d_heap.begin() + static_cast<std::ptrdiff_t>(wanted);
        std::nth_element(d_heap.begin(), first_dropped, d_heap.end(),
                         [](const path& a, const path& b) { return b < a; });
        d_cost_limit = first_dropped->cost;
        d_heap.erase(first_dropped, d_heap.end());
        std::make_heap(d_heap.begin(), d_heap.end());
    }
}

/// Finds the survivor into `state`. If the current path `branches` here, offers the losers.
void list_viterbi::decide(const forward_pass& pass,
                          std::size_t step,
                          std::uint32_t state,
                          bool branches)
{
    const trellis_passes& passes = *d_passes;
    const auto arrivals = passes.arrivals(state);
    d_arrival_costs.clear();
    for (const auto& arrival : arrivals) {
        d_arrival_costs.push_back(
            pass.metrics[step * passes.states() + arrival.from] +
            branch_cost(&d_soft_input[step * passes.width()], passes.width(), arrival.label));
    }
    const std::uint32_t winner =
        std::min_element(d_arrival_costs.begin(), d_arrival_costs.end()) - d_arrival_costs.begin();
    decision& made = d_decisions[step];
    made = { pass.start, state, arrivals.first[winner], impossible };
    for (std::uint32_t choice = 0; choice < d_arrival_costs.size(); ++choice) {
        if (choice == winner) {
            continue;
        }
        const float margin = d_arrival_costs[choice] - d_arrival_costs[winner];
        made.margin = std::min(made.margin, margin);
        if (branches) {
            offer({ cost() + margin, static_cast<std::uint32_t>(d_paths.size() - 1),
                    static_cast<std::uint32_t>(step), choice });
        }
    }
}

void list_viterbi::trace_back()
{
    const path current = d_paths.back();
    std::vector<path> detours; // the latest step last
    path root = current;
    for (; root.parent != none; root = d_paths[root.parent]) {
        detours.push_back(root);
    }
    const forward_pass& pass = pass_from(d_is_loop ? root.choice : none);
    const int inputs = d_scheme.code().inputs();
    const std::size_t first_step = d_first_step;
    std::uint8_t* bit = d_bits.data() + d_bits.size();
    std::uint32_t state = root.choice;
    for (std::size_t step = d_end_step; step-- > first_step;) {
        trellis_passes::arrival taken{};
        if (!detours.empty() && detours.back().step == step) {
            taken = d_passes->arrivals(state).first[detours.back().choice];
            detours.pop_back();
        } else {
            // Detours at later steps were offered by this path's ancestors.
            const bool branches = step < current.step;
            const decision& known = d_decisions[step];
            if (known.state != state || known.start != pass.start ||
                (branches && current.cost + known.margin < d_cost_limit)) {
                decide(pass, step, state, branches);
            }
            taken = known.survivor;
        }
        for (int input = 0; input < inputs; ++input) {
            *--bit = (taken.label >> input) & 1U;
        }
        state = taken.from;
    }
}

bool list_viterbi::is_new()
{
    const std::string_view bytes(reinterpret_cast<const char*>(d_bits.data()), d_bits.size());
    const std::hash<std::string_view> hash_of;
    std::uint64_t hash = hash_of(bytes);
    if constexpr (sizeof(std::size_t) < sizeof hash) { // in a long list, 32 bits would collide
        hash = hash << 32 | hash_of(bytes.substr(bytes.empty() ? 0 : 1));
    }
    return d_listed_hashes.insert(hash).second;
}

bool list_viterbi::next()
{
    while (d_rank < d_list_size && d_paths.size() < d_most_paths && !d_heap.empty()) {
        std::pop_heap(d_heap.begin(), d_heap.end());
        const path best = d_heap.back();
        d_heap.pop_back();
        if (best.step == none) {
            const forward_pass& loop = pass_from(best.choice);
            offer({ loop.removed + loop.metrics[d_end_step * d_passes->states() + best.choice],
                    none, static_cast<std::uint32_t>(d_end_step), best.choice });
            continue;
        }
        d_paths.push_back(best);
        trace_back();
        if (is_new()) {
            ++d_rank;
            return true;
        }
    }
    return false;
}

} // namespace gr::convcode
