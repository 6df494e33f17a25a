// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/codes/catastrophic.h"

#include "core/codes/bits.h"

#include <algorithm>
#include <vector>

namespace gr::convcode {
namespace {

constexpr std::uint64_t max_branches = 1U << 22;

std::uint32_t remainder(std::uint32_t dividend, std::uint32_t divisor)
{
    while (bit_length(dividend) >= bit_length(divisor)) {
        dividend ^= divisor << (bit_length(dividend) - bit_length(divisor));
    }
    return dividend;
}

std::uint32_t common_factor(std::uint32_t a, std::uint32_t b)
{
    return b == 0 ? a : common_factor(b, remainder(a, b));
}

/// Massey and Sain's test: the generators share a factor, other than a delay, that the
/// feedback does not cancel.
bool shares_a_factor(const shift_register& reg)
{
    std::uint32_t factor = 0;
    for (const std::uint32_t generator : reg.generators) {
        factor = common_factor(generator, factor);
    }
    factor >>= trailing_zeros(factor);
    return factor != 1 && (reg.feedback == 0 || remainder(reg.feedback, factor) != 0);
}

/// A branch that sends only zeros, between nodes numbered phase * states + state.
struct silent_branch {
    std::uint32_t from;
    std::uint32_t to;
    bool carries_ones;
};

std::vector<silent_branch> find_silent_branches(const scheme& scheme, const trellis& table)
{
    const std::uint64_t phases = scheme.period_steps();
    const auto& mask = scheme.pattern().mask();
    std::vector<silent_branch> silent;
    for (std::uint32_t phase = 0; phase < phases; ++phase) {
        std::uint32_t sent = 0;
        for (int output = 0; output < table.output_bits; ++output) {
            sent = (sent << 1) | mask[(phase * table.output_bits + output) % mask.size()];
        }
        const auto next_phase = static_cast<std::uint32_t>((phase + 1) % phases);
        for (std::uint32_t index = 0; index < table.branches.size(); ++index) {
            const branch& b = table.branches[index];
            if (((b.output ^ scheme.code().inversion_mask()) & sent) == 0) {
                silent.push_back({ phase * table.states() + (index >> table.input_bits),
                                   next_phase * table.states() + b.next_state,
                                   index % (1U << table.input_bits) != 0 });
            }
        }
    }
    return silent;
}

/// Drops the branches that no endless path leads into, and turns the others around.
void keep_endless_and_reverse(std::vector<silent_branch>& branches, std::size_t nodes)
{
    const auto by_origin = [](const silent_branch& a, const silent_branch& b) {
        return a.from < b.from;
    };
    std::sort(branches.begin(), branches.end(), by_origin);
    std::vector<int> arriving(nodes);
    for (const auto& b : branches) {
        ++arriving[b.to];
    }
    std::vector<std::uint32_t> unreachable;
    for (std::uint32_t node = 0; node < nodes; ++node) {
        if (arriving[node] == 0) {
            unreachable.push_back(node);
        }
    }
    while (!unreachable.empty()) {
        auto [leaving, end] =
            std::equal_range(branches.begin(), branches.end(),
                             silent_branch{ unreachable.back(), 0, false }, by_origin);
        unreachable.pop_back();
        for (; leaving != end; ++leaving) {
            if (--arriving[leaving->to] == 0) {
                unreachable.push_back(leaving->to);
            }
        }
    }
    branches.erase(std::remove_if(branches.begin(), branches.end(),
                                  [&](const auto& b) { return arriving[b.from] == 0; }),
                   branches.end());
    for (auto& b : branches) {
        std::swap(b.from, b.to);
    }
}

} // namespace

bool is_catastrophic(const scheme& scheme)
{
    const code& code = scheme.code();
    if (code.registers().empty()) {
        return false;
    }
    if (code.is_single_register()) {
        const bool shared = shares_a_factor(code.registers().front());
        if (shared || scheme.pattern().sends_all()) {
            return shared;
        }
    }
    const int branch_bits = code.memory() + code.inputs();
    if (branch_bits > max_trellis_memory + 1 ||
        scheme.period_steps() << branch_bits > max_branches) {
        return false;
    }
    const trellis table = code.to_trellis();
    auto silent = find_silent_branches(scheme, table);
    const std::size_t nodes = scheme.period_steps() * table.states();
    keep_endless_and_reverse(silent, nodes);
    keep_endless_and_reverse(silent, nodes);
    return std::any_of(silent.begin(), silent.end(), [](const auto& b) { return b.carries_ones; });
}

} // namespace gr::convcode
