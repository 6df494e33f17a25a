// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/stages/stage.h"

namespace gr::convcode {

/// A self-synchronising, or multiplicative, scrambler: each bit is XORed with those that were sent
/// `taps` bits earlier. With the one tap 1, that is differential coding.
class self_sync_scrambler : public line_code
{
public:
    /// With `inverts`, each bit is inverted first. Throws std::invalid_argument.
    explicit self_sync_scrambler(std::vector<int> taps, bool inverts = false);
    explicit self_sync_scrambler(const stage_parameters& given);

    std::unique_ptr<bit_encoder> make_encoder() const override;
    std::int64_t reach() const override { return d_taps.back(); }
    /// A sum of soft bits is as sure as the least sure of them.
    void decode(const soft_source& sent,
                int phase,
                std::int64_t first,
                std::size_t count,
                float* soft) const override;

private:
    std::vector<int> d_taps; ///< rising
    bool d_inverts;
};

} // namespace gr::convcode
