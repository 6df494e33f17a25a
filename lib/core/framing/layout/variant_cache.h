// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/stages/plan/frame_variants.h"

#include <map>

namespace gr::convcode {

/// Keeps what has been built for each variant of frame that a link has shown.
template <class Built>
class variant_cache
{
public:
    /// `build` gives a std::unique_ptr. The result is valid until trim().
    template <class Build>
    Built& get(frame_variant variant, const Build& build)
    {
        std::unique_ptr<Built>& kept = d_kept[variant];
        if (!kept) {
            kept = build();
        }
        return *kept;
    }

    /// Bounds the memory. Noise announces any size, and a decoder may take a megabyte.
    void trim(std::size_t most = 32)
    {
        if (d_kept.size() > most) {
            d_kept.clear();
        }
    }

private:
    std::map<frame_variant, std::unique_ptr<Built>> d_kept;
};

} // namespace gr::convcode
