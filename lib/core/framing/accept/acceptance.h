// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// The one rule by which a frame is delivered, whatever its framing. Each framing only gathers the
// facts. Evidence is in bits: -log2 of the chance that noise would give as much.
namespace gr::convcode {

/// The evidence with which a frame is taken to be there.
constexpr double needed_evidence = 30;
/// Enough where the symbols fit the code, which noise does not: a 32-bit marker with one error.
constexpr double needed_in_signal = 25;
/// The evidence of a CRC-16 that passes at the first attempt.
constexpr double crc_bits = 16;

/// Whether a check could have passed for another reason than that this frame was sent: for a
/// constant word, the scrambler's sequence, a complement, a rotation or another length.
enum class lookalike { ruled_out, possible, likely };

/// What the decoding of a frame has shown.
struct frame_proof {
    /// That there is a frame at all. A turbo decoder's convergence counts here.
    double evidence = 0;
    /// That it is this frame: what Reed-Solomon and the CRC prove of its weakest part, less what
    /// the decoder spent on steering by them.
    double check_bits = 0;
    lookalike rival = lookalike::ruled_out;
    /// False if the frame, encoded again, does not fit a stretch of its symbols, and does not
    /// follow from the others alone.
    bool stands = true;

    /// Keeps the graver doubt.
    void doubt(lookalike found) { rival = found > rival ? found : rival; }
};

/// What the markers around a frame have shown.
struct marker_proof {
    double evidence = 0;
    /// The most that the frame's own marker can give, and that a neighbour can add. A short marker
    /// needs no more than it can have.
    double best = needed_evidence;
    double lent = 0;
    bool is_signal = false; ///< the symbols fit the code
};

enum class verdict { rejected, unverified, verified };

/// Whether noise is ruled out as the cause of the markers, and of `more` evidence.
bool is_beyond_chance(const marker_proof& markers, double more = 0);

/// For a frame that has passed whatever check its link has.
verdict judge(const frame_proof& frame, const marker_proof& markers);

} // namespace gr::convcode
