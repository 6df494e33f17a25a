// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/soft/trellis_passes.h"

#include <memory>
#include <unordered_set>
#include <vector>

namespace gr::convcode {

constexpr std::size_t max_list_size = std::size_t{ 1 } << 20;
/// A float is kept for each step and state: 256 MiB, or a million bits at K=7.
constexpr std::size_t max_list_metrics = std::size_t{ 1 } << 26;

/// Steps around the bits of interest. They lend their symbols, but are not listed.
struct list_margins {
    std::size_t lead_in = 0;
    std::size_t lead_out = 0;
};

/// Lists the most likely bit sequences of a frame, the best first, each found when asked for.
///
/// This is the tree-trellis algorithm. After one forward pass, every other path is a listed
/// one with a last detour: at some step it takes a branch that lost, and pays the margin by
/// which it lost. A heap holds the detours. A tail-biting frame has a forward pass for each
/// start state, run only once that state's lower bound tops the heap.
///
/// It holds one search, so each thread needs its own copy.
class list_viterbi
{
public:
    /// Throws std::invalid_argument for a trellis beyond max_trellis_memory.
    explicit list_viterbi(const convcode::scheme& scheme);

    /// Throws std::invalid_argument beyond max_list_size or max_list_metrics.
    void check_limits(std::size_t bits, std::size_t list_size) const;
    /// Begins a frame of `bits` bits, margins included. A tail-biting frame has no margins.
    void start(const soft_frame& frame,
               std::size_t bits,
               std::size_t list_size,
               list_margins margins = {});
    /// Moves to the next sequence. False after `list_size` of them, or if there is no other.
    bool next();

    /// The current sequence, without its margins; a byte a bit.
    const std::vector<std::uint8_t>& bits() const { return d_bits; }
    /// The summed magnitudes of the symbols and priors that it contradicts, up to a constant
    /// of the frame if there is a lead-out.
    double cost() const { return d_paths.back().cost; }
    /// 1 for the best sequence.
    std::size_t rank() const { return d_rank; }

private:
    static constexpr std::uint32_t none = ~0U;
    /// A path that leaves `parent` at `step`, or else the best one into the last state `choice`.
    struct path {
        double cost;
        std::uint32_t parent;
        std::uint32_t step;   ///< none: `cost` is only a lower bound
        std::uint32_t choice; ///< which of the state's arrivals
        bool operator<(const path& other) const;
    };
    struct forward_pass {
        std::uint32_t start = none;
        double removed = 0;
        metric_rows metrics;
    };
    /// The latest decision at a step. Most of a path repeats the one before it.
    struct decision {
        std::uint32_t start = none;
        std::uint32_t state = none;
        trellis_passes::arrival survivor{};
        float margin = 0; ///< over the runner-up
    };

    const forward_pass& pass_from(std::uint32_t start);
    void offer(const path& candidate);
    void decide(const forward_pass& pass, std::size_t step, std::uint32_t state, bool branches);
    void trace_back();
    bool is_new();

    convcode::scheme d_scheme;
    std::shared_ptr<const trellis_passes> d_passes;
    bool d_is_loop;

    std::size_t d_first_step = 0;
    std::size_t d_end_step = 0;
    std::size_t d_list_size = 0;
    std::size_t d_rank = 0;
    std::size_t d_most_paths = 0;
    double d_cost_limit = 0; ///< a dearer path cannot make the list
    std::vector<float> d_soft_input;
    std::vector<forward_pass> d_forward;
    std::size_t d_passes_run = 0;
    std::vector<decision> d_decisions;
    std::vector<float> d_arrival_costs;
    std::vector<path> d_paths;
    std::vector<path> d_heap;
    std::unordered_set<std::uint64_t> d_listed_hashes;
    std::vector<std::uint8_t> d_bits;
};

} // namespace gr::convcode
