// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/sync/alignment_trials.h"

namespace gr::convcode {

/// Confirms an alignment for a small fraction of what decoding costs.
///
/// A slip lasts, so only the latest bits need to be encoded again and compared. A good signal
/// passes on a hundred symbols; more are taken while the answer is in doubt.
class tracking_check
{
public:
    tracking_check(const scheme& scheme, const noise_costs& noise);

    /// The most steps that a check looks back over.
    std::uint64_t reach() const { return d_sample_steps.back(); }
    /// Do the bits that end at `end_bits`, and at step `end_step`, fit clearly better than
    /// noise would? `steps` of them may be read.
    bool passes(const aligned_stream& stream,
                const std::uint8_t* end_bits,
                std::uint64_t end_step,
                std::uint64_t steps,
                link_meter& meter);

private:
    path_fit fit(const aligned_stream& stream,
                 const std::uint8_t* end_bits,
                 std::uint64_t end_step,
                 std::uint64_t steps);

    scheme d_scheme;
    noise_costs d_noise;
    double d_erasure_cost;
    double d_usual_cost = 0; ///< a symbol
    bool d_is_in_doubt = false;
    reencoder d_reencoder;
    std::vector<std::uint64_t> d_sample_steps;
    std::vector<float> d_copy;
    std::vector<std::int8_t> d_levelled;
};

} // namespace gr::convcode
