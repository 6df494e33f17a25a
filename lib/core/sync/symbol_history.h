// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/history.h"

#include <gnuradio/convcode/symbols.h>

#include <algorithm>
#include <cstdint>
#include <optional>
#include <vector>

namespace gr::convcode {

/// Undoes a carrier's phase ambiguity. Together these make QPSK's four rotations and their
/// mirror images; BPSK needs only the last.
struct symbol_transform {
    bool swapped = false;    ///< first, I and Q change places
    bool conjugated = false; ///< then Q is negated
    bool inverted = false;   ///< then both are
    /// For OQPSK: before all that, each Q changes places with the next I.
    bool staggered = false;

    bool is_identity() const { return !swapped && !conjugated && !inverted && !staggered; }
    bool operator==(const symbol_transform& other) const
    {
        return swapped == other.swapped && conjugated == other.conjugated &&
               inverted == other.inverted && staggered == other.staggered;
    }

    /// `symbols` start on an I, and `count` is even. If `staggered`, the first and the last come
    /// out wrong.
    template <class T>
    void apply(T* symbols, std::size_t count) const
    {
        const T i_sign = inverted ? -1 : 1;
        const T q_sign = inverted != conjugated ? -1 : 1;
        for (std::size_t index = 2; staggered && index < count; index += 2) {
            std::swap(symbols[index - 1], symbols[index]);
        }
        for (std::size_t index = 0; swapped && index < count; index += 2) {
            std::swap(symbols[index], symbols[index + 1]);
        }
        for (std::size_t index = 0; (inverted || conjugated) && index < count; index += 2) {
            symbols[index] *= i_sign;
            symbols[index + 1] *= q_sign;
        }
    }
};

/// The ways in which a receiver may have to turn its symbols: two for BPSK, eight for QPSK.
/// The second half are the first, inverted.
std::vector<symbol_transform> phase_ambiguities(bool qpsk);

/// The twelve of OQPSK, in the same order.
std::vector<symbol_transform> offset_ambiguities();
/// Whether any of them tells I from Q.
bool acts_on_pairs(const std::vector<symbol_transform>& transforms);

/// NaN becomes an erasure, and infinity is clipped.
void make_finite(float* symbols, std::size_t count);

/// The recent input, by position: what was kept of earlier pieces, then the caller's own piece.
class symbol_history
{
public:
    /// `piece` must stay valid until keep_from().
    void append(symbol_view piece) { d_piece = piece; }
    /// For an owner that makes the symbols itself, and appends no piece.
    void restart(std::int64_t position) { d_kept.restart(position); }
    float* extend(std::int64_t count) { return d_kept.extend(count); }
    /// Copies what is still needed out of the piece, and may forget all before `position`.
    void keep_from(std::int64_t position);

    std::int64_t end() const { return piece_start() + static_cast<std::int64_t>(d_piece.size); }
    /// Positions before the start or past the end read as erasures.
    void read(std::int64_t first, std::size_t count, float* symbols) const;
    void read(std::int64_t first, std::size_t count, symbol_transform how, float* symbols) const;
    /// The same without a copy, if they lie in one place.
    std::optional<symbol_view> view(std::int64_t first, std::size_t count) const;

private:
    std::int64_t piece_start() const { return d_kept.end(); }

    history<float> d_kept;
    symbol_view d_piece;
};

} // namespace gr::convcode
