// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/framing/decode/frame_view.h"
#include "core/stages/packed_bits.h"
#include "core/sync/symbol_history.h"

#include <functional>

// A slip or a fade can leave the rest of a frame displaced or turned. A *repair* reads it otherwise
// from some places on, and the frame is then decoded again.

namespace gr::convcode {

/// From place `cut` of a frame on, its bits are `shift` places later, and turned.
struct seam {
    std::int64_t cut = 0;
    int shift = 0;
    /// Only a source of one symbol for each place can be turned by more than an inversion.
    symbol_transform turn{};
    /// The places to each side of the cut whose symbols are erased, since it is known only roughly.
    std::int64_t doubt = 0;
};

/// Seams in rising order. Each holds up to the next.
using repair = std::vector<seam>;

struct repair_outcome {
    bool passed = false;
    /// The share of the symbols that contradicts the code. It is 1 where that is not measured.
    double misfit = 1;
};

/// How hard one repair is tried.
enum class repair_effort {
    plain,  ///< it is one of many, so it counts only if a strong check passes
    rescue, ///< the same, with the frame decoder's own rescues
    chosen, ///< the code's fit has picked it, so any check counts
};

/// Decodes the frame under a repair. The caller keeps the frame that passes.
using repair_test = std::function<repair_outcome(const repair&, repair_effort)>;

class repaired_symbols : public symbol_source
{
public:
    /// The frame starts at step `origin` of the source, and each step has `outputs` symbols.
    repaired_symbols(const symbol_source& source, int outputs, std::int64_t origin, repair seams);

    void read_symbols(std::int64_t first_step, std::size_t steps, float* symbols) const override;

private:
    void read_under(const seam& change,
                    std::int64_t first_step,
                    std::size_t steps,
                    float* symbols) const;

    const symbol_source& d_source;
    std::int64_t d_outputs;
    std::int64_t d_origin;
    repair d_seams;
};

/// A frame's decoded bits, repaired together with its symbols.
class repaired_frame final : private repaired_symbols
{
public:
    /// The frame's buffer must hold the bits that the shifts reach.
    repaired_frame(const frame_view& frame, int outputs, const repair& seams);
    repaired_frame(const repaired_frame&) = delete;
    repaired_frame& operator=(const repaired_frame&) = delete;

    frame_view view() const { return d_view; }

private:
    bit_string d_bits;
    frame_view d_view;
};

} // namespace gr::convcode
