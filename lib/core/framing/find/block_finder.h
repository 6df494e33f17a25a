// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/framing/decode/block_variants.h"
#include "core/framing/find/block_markers.h"
#include "core/framing/find/frame_finder.h"

namespace gr::convcode {

/// Finds uncoded markers among the symbols by soft correlation, and decodes the block behind each.
///
/// A block is tried wherever its marker fits better than anywhere near, and right after another
/// block. The search skips each block that passes. So it tracks only to spare the work of other
/// hypotheses, while blocks come back to back.
class block_finder final : public frame_finder
{
public:
    block_finder(const link_plan& plan, const finder_settings& settings);

    std::size_t look_back() const override;
    std::size_t look_ahead() const override;
    place span() const override { return d_longest; }
    place spacing() const override { return d_shortest / static_cast<place>(d_group_size); }

    std::optional<found_frame> search(const bit_stream& stream, place stream_end) override;
    std::optional<found_frame> follow(const bit_stream& stream) override;
    void restart() override;
    void resume(const state& earlier) override;

private:
    struct candidate {
        place at;
        bool inverted;
        bool is_seen;
        bool is_expected;
    };
    /// How one variant's marker and length word fit.
    struct header_fit {
        block_variant* variant;
        std::vector<float> agreements;
        double correlation;
    };
    /// The block as one variant, and the verdict on each of its frames.
    struct attempt {
        /// Null if nothing was decoded. It is valid only until the next attempt.
        const block_variant* variant = nullptr;
        place span = 0;
        marker_proof markers;
        double own_evidence = 0; ///< of its header alone
        int marker_errors = 0;
        block_code::result decoded;
        std::vector<verdict> verdicts;
        verdict best = verdict::rejected;

        std::size_t failures() const;
    };

    std::optional<found_frame> search_before(place end);
    std::vector<float> read(const candidate& block, const repair& seams, place count) const;
    std::vector<float> neighbour(place at) const;
    std::optional<found_frame> examine(const candidate& block);
    std::optional<found_frame> examine_broken(place at);
    attempt decode(const candidate& block, const repair& seams, bool may_rescue);
    attempt weigh_header(const candidate& block, const header_fit& best) const;
    void decode_as(const candidate& block,
                   const header_fit& fit,
                   const std::vector<float>& symbols,
                   block_code::context known,
                   attempt& result) const;
    lookalike as_overlong(const attempt& result, const std::vector<float>& symbols) const;
    void rescue_by_repair(const candidate& block, attempt& result);
    found_frame conclude(const candidate& block, attempt result, bool was_shed);

    block_variants d_variants;
    std::size_t d_group_size;
    place d_shortest;
    place d_longest;
    place d_reach;
    block_markers d_markers;
    std::vector<seam> d_usual_changes;
    frame_options d_options;
    bool d_has_rivals;

    const bit_stream* d_stream = nullptr;
    place d_stream_end = 0;
};

} // namespace gr::convcode
