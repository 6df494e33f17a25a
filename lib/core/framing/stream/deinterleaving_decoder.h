// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/framing/link_decoder.h"
#include "core/stages/algebra/permutation.h"
#include "core/stages/plan/listed_stage.h"
#include "core/sync/periodic_sync.h"

#include <memory>

namespace gr::convcode {

/// Undoes the bit interleaver of a continuous link, and hands the symbols to another decoder.
///
/// Symbols that were sent before the recording began, or after it ended, are erasures. So frames
/// that are only partly in it decode too.
class deinterleaving_decoder final : public link_decoder
{
public:
    /// `stream` ends in the interleaver and its sync word. `next` takes symbols that need no
    /// turning.
    deinterleaving_decoder(const stage_list& stream,
                           double symbol_rate,
                           const std::vector<symbol_transform>& ambiguities,
                           std::unique_ptr<link_decoder> next);

    void push(symbol_view symbols, std::vector<received_frame>& frames) override;
    void finish(std::vector<received_frame>& frames) override;
    void restart() override;
    void shed_effort_when(const std::function<bool()>& is_behind) override
    {
        d_next->shed_effort_when(is_behind);
    }
    deframer_status status() const override;
    void keep_losses() override { d_next->keep_losses(); }
    std::vector<lost_frames> take_losses() override { return std::exchange(d_losses, {}); }
    std::int64_t span() const override { return with_markers(d_next->span() + d_pattern.delay()); }
    std::int64_t spacing() const override { return with_markers(d_next->spacing()); }

private:
    /// The delay line of one item of each period.
    struct branch_line {
        std::size_t slot;  ///< its place in a period, as that is sent
        std::size_t first; ///< in d_held
        std::size_t length;
    };

    std::int64_t with_markers(std::int64_t symbols) const;
    void take_periods(std::vector<received_frame>& frames);
    void deinterleave(const float* symbols, std::size_t count);
    void hand_on(std::vector<received_frame>& frames);
    void relocate(std::vector<received_frame>& frames, std::size_t first);

    permutation d_pattern;
    std::vector<branch_line> d_branches;
    byte_string d_marker;
    std::size_t d_interval;
    double d_symbol_rate;
    std::vector<symbol_transform> d_ambiguities;
    std::unique_ptr<link_decoder> d_next;

    symbol_history d_input;
    std::optional<periodic_sync> d_sync;
    std::vector<float> d_taken;
    std::vector<float> d_held;
    std::int64_t d_received = 0;
    std::vector<float> d_ordered;
    std::vector<lost_frames> d_losses;
    std::uint64_t d_symbols = 0;
    bool d_was_locked = false;
};

} // namespace gr::convcode
