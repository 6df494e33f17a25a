// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/rescue/frame_trellis.h"

#include <cstddef>
#include <cstdint>
#include <vector>

namespace gr::convcode {

/// The cheapest ways to leave the best path and join it again, cheapest first.
///
/// Where the Viterbi decoder is wrong, the sent path is such a detour, and nearly always a
/// cheap one. A detour is found from its end: it takes the losing branch into a node of the
/// best path, or of a cheaper detour, and follows survivors back from there.
///
///                       ,--- detour 2 ---.
///              ,-------+--- detour 1 -----+----.
///     ========+=================================+========  best path
///
/// Survivors form a tree, so the bits in which they differ from the best path are kept as one.
class detours
{
public:
    /// Starts afresh. The trellis must stay as it is while the search goes on.
    void start(const frame_trellis& trellis);
    /// Goes on until there are `count` detours, or no more.
    void extend(std::size_t count);

    std::size_t size() const { return d_detours.size() - 1; }
    /// Steps whose bit a detour changes, in the order of their max-log reliability. They repeat.
    std::vector<int> doubtful_steps(std::size_t most) const;
    /// Flips in `bits` all that detour `index` changes.
    void take(std::size_t index, std::uint8_t* bits) const;

    /// For each detour, the XOR of `columns[step]` over the steps whose bit it changes.
    template <class Column>
    std::vector<Column> sums(const std::vector<Column>& columns) const
    {
        std::vector<Column> behind(d_flips.size());
        for (std::size_t i = 1; i < d_flips.size(); ++i) {
            behind[i] = behind[d_flips[i].before] ^ columns[d_flips[i].step];
        }
        std::vector<Column> result(size());
        for (std::size_t i = 0; i < size(); ++i) {
            const detour& route = d_detours[i + 1];
            result[i] = behind[route.loser] ^ behind[route.winner];
            if (route.parent != 0) {
                result[i] = result[i] ^ result[route.parent - 1];
            }
        }
        return result;
    }

private:
    /// A changed bit and the one before it on its path. Number 0 stands for none.
    struct flip {
        int step;
        int before;
    };
    /// Detour `parent`, with the flips up to `winner` replaced by those up to `loser`.
    /// Number 0 is the best path itself.
    struct detour {
        int loser;
        int winner;
        int parent;
    };
    /// A losing branch that is yet to be taken. Past the last step, it is another ending.
    struct turning {
        int step;
        std::uint32_t state;
        int parent;
        float cost;
    };

    void offer(const turning& turn);
    void follow(const turning& turn);
    int add_flip(int before, int step, std::uint8_t bit);
    int& last_flip(int step, std::uint32_t state);

    const frame_trellis* d_trellis = nullptr;
    std::vector<flip> d_flips;
    std::vector<detour> d_detours;
    std::vector<int> d_last_flip; ///< on the survivor of each step and state; -1 if not seen
    std::vector<std::vector<turning>> d_queue; ///< by cost, in bins
    std::size_t d_cheapest = 0;
    std::vector<std::pair<std::uint32_t, frame_trellis::comparison>> d_walked;
};

} // namespace gr::convcode
