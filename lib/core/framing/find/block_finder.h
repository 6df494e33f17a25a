// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/framing/layout/block_layout.h"
#include "core/framing/link_decoder.h"
#include "core/sync/symbol_history.h"

namespace gr::convcode {

/// Finds uncoded markers among the symbols by soft correlation, and decodes the block behind each.
///
/// A block is tried wherever its marker fits better than anywhere near, and right after another
/// block.
class block_deframer final : public link_decoder
{
public:
    /// `ambiguities` are those of the modulation. Throws std::invalid_argument.
    block_deframer(const link_description& link,
                   const std::vector<symbol_transform>& ambiguities,
                   const frame_options& options);

    void push(symbol_view symbols, std::vector<received_frame>& frames) override;
    void finish(std::vector<received_frame>& frames) override;
    void restart() override;
    void shed_effort_when(const std::function<bool()>& is_behind) override
    {
        d_is_behind = is_behind;
    }
    deframer_status status() const override { return d_tally.status; }
    std::int64_t span() const override { return d_layouts.back().span; }
    std::int64_t spacing() const override { return d_layouts.front().span; }

private:
    /// How the marker fits at one position, under the best turn of the symbols.
    struct match {
        float correlation = 0; ///< in standard deviations of noise
        symbol_transform turn;
    };

    /// How one size's marker and length word fit.
    struct header_fit {
        const block_layout* layout;
        double correlation;
        std::vector<float> agreements;
    };

    void run(std::int64_t end, std::vector<received_frame>& frames);
    void correlate_to(std::int64_t end);
    bool is_best_around(std::int64_t position) const;
    std::vector<float> read(std::int64_t first, std::size_t count, symbol_transform turn) const;
    std::vector<header_fit> fit_headers(const std::vector<float>& symbols) const;
    void examine(std::int64_t position, bool is_expected, std::vector<received_frame>& frames);
    void note_failure(std::int64_t position,
                      const block_layout& layout,
                      const block_code::result& failed,
                      bool was_shed);

    std::vector<block_layout> d_layouts;
    std::vector<symbol_transform> d_turns; ///< the marker is sought in both polarities
    int d_item_symbols;
    bool d_has_full_effort;
    std::optional<int> d_marker_errors;
    float d_least_correlation;
    std::int64_t d_reach;
    std::function<bool()> d_is_behind;

    symbol_history d_input;
    history<match> d_matches;
    std::int64_t d_cursor = 0;
    std::int64_t d_floor = 0;         ///< the end of the last frame
    std::int64_t d_counted_until = 0; ///< failures before this are counted already
    std::int64_t d_expected = -1;
    symbol_transform d_expected_turn;
    frame_tally d_tally;
};

} // namespace gr::convcode
