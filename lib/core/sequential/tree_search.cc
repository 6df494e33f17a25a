// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/sequential/tree_search.h"

#include <array>
#include <deque>
#include <queue>
#include <tuple>

namespace gr::convcode {
namespace {

/// In bits. Finer steps repeat work, coarser ones follow wrong paths; the optimum is broad.
constexpr double threshold_step = 4;

using sorted_children = std::array<code_tree::child, code_tree::max_children>;

struct fano_node {
    double metric;
    std::uint32_t state;
    std::uint16_t rank; ///< of the child that is being tried
    std::uint8_t input; ///< of that child
};

/// A node of the stack algorithm that has been extended.
struct inner_node {
    std::uint32_t parent;
    std::uint8_t input;
};

struct leaf {
    double metric;
    inner_node origin;
    std::uint32_t state;
    std::uint32_t steps;

    /// Ties go to the longer path, and are fully broken so that any library agrees.
    bool operator<(const leaf& other) const
    {
        return std::tie(metric, steps, origin.parent, origin.input) <
               std::tie(other.metric, other.steps, other.origin.parent, other.origin.input);
    }
};

} // namespace

search_outcome search_fano(const code_tree& tree, search_budget budget)
{
    if ((tree.steps() + 1) * sizeof(fano_node) > budget.memory) {
        return { search_status::out_of_memory, 0 };
    }
    std::vector<fano_node> path(tree.steps() + 1);
    sorted_children children;
    double threshold = 0;
    std::uint64_t work = 0;
    for (std::size_t step = 0; step < tree.steps(); ++work) {
        if (work == budget.work) {
            return { search_status::out_of_work, work };
        }
        fano_node& node = path[step];
        tree.expand(step, node.state, children.data());
        const code_tree::child& child = children[node.rank];
        const double metric = node.metric + child.gain;
        if (metric >= threshold) {
            // Only on a first visit, or else the search would go round in circles.
            if (node.metric < threshold + threshold_step) {
                while (metric >= threshold + threshold_step) {
                    threshold += threshold_step;
                }
            }
            node.input = child.input;
            path[++step] = { metric, child.state, 0, 0 };
            continue;
        }
        // Back up to the nearest node with a child left to try.
        for (;; --step) {
            if (step == 0 || path[step - 1].metric < threshold) {
                threshold -= threshold_step;
                path[step].rank = 0;
                break;
            }
            if (path[step - 1].rank + 1U < tree.children(step - 1)) {
                ++path[--step].rank;
                break;
            }
        }
    }
    std::vector<std::uint8_t> inputs(tree.steps());
    std::transform(path.begin(), path.end() - 1, inputs.begin(),
                   [](const fano_node& node) { return node.input; });
    return { search_status::decoded, work, path.back().metric, std::move(inputs) };
}

search_outcome search_stack(const code_tree& tree, search_budget budget)
{
    // Deques, because a vector would take three times its size while it grows.
    std::deque<inner_node> extended;
    std::priority_queue<leaf, std::deque<leaf>> leaves;
    sorted_children children;
    leaf best{};
    while (best.steps < tree.steps()) {
        const std::uint32_t count = tree.children(best.steps);
        if (extended.size() == budget.work) {
            return { search_status::out_of_work, extended.size() };
        }
        if ((extended.size() + 1) * sizeof(inner_node) + (leaves.size() + count) * sizeof(leaf) >
            budget.memory) {
            return { search_status::out_of_memory, extended.size() };
        }
        tree.expand(best.steps, best.state, children.data());
        const auto parent = static_cast<std::uint32_t>(extended.size());
        const auto to_leaf = [parent, from = best](const code_tree::child& child) {
            const inner_node origin{ parent, static_cast<std::uint8_t>(child.input) };
            return leaf{ from.metric + child.gain, origin, child.state, from.steps + 1 };
        };
        extended.push_back(best.origin);
        for (std::uint32_t rank = 1; rank < count; ++rank) {
            leaves.push(to_leaf(children[rank]));
        }
        best = to_leaf(children[0]);
        if (!leaves.empty() && best < leaves.top()) {
            leaves.push(best);
            best = leaves.top();
            leaves.pop();
        }
    }
    std::vector<std::uint8_t> inputs(tree.steps());
    inner_node node = best.origin;
    for (std::size_t step = inputs.size(); step-- > 0; node = extended[node.parent]) {
        inputs[step] = node.input;
    }
    return { search_status::decoded, extended.size(), best.metric, std::move(inputs) };
}

} // namespace gr::convcode
