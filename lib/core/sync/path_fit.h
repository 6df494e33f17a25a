// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/convcode/encoder.h>
#include <gnuradio/convcode/symbols.h>

#include <cstdint>
#include <optional>
#include <vector>

// How well decoded bits explain their symbols: the one measure behind locking, tracking, the
// judging of frames, the estimates of the link and the identification of a code.
namespace gr::convcode {

/// The typical size of a levelled symbol.
constexpr int fit_level = 14;

/// Scales symbols to fit_level, a few hundred at a time, and clips them. Costs in that unit do
/// not depend on the input's scale, and no spike outweighs its neighbours.
void level_symbols(const float* symbols, std::size_t count, std::vector<std::int8_t>& levelled);

/// The sum of the magnitudes of the symbols that contradict their code bits.
int contradiction_cost(const std::int8_t* symbols, const std::uint8_t* sent, std::size_t count);

/// Sums over levelled symbols, each taken against the code bit that the decoded path sends.
struct path_fit {
    std::int64_t symbols = 0;
    std::int64_t erasures = 0;
    std::int64_t errors = 0;
    std::int64_t cost = 0; ///< the magnitudes of the errors
    std::int64_t magnitude = 0;
    std::int64_t power = 0;

    static path_fit of(const std::int8_t* symbols, const std::uint8_t* sent, std::size_t count);
    path_fit& operator+=(const path_fit& other);

    std::int64_t correlation() const { return magnitude - 2 * cost; }
    /// The share of the summed magnitude that contradicts the path; 1 in silence.
    double misfit() const;
    /// The share of the power that the path explains.
    double signal_share() const;
    /// Whether all symbols have one magnitude, as hard decisions do.
    bool is_hard() const;
    /// How strong the symbols look without any code: 0 for Gaussian noise, 1 for no noise.
    double cleanness() const;
};

/// The Viterbi decoder finds a path near anything, and near a strong signal of the wrong code a
/// little nearer than to noise. This is the share of the cost of noise that the right code saves
/// at least, on symbols of a given cleanness().
double least_saving(double cleanness);

/// Encodes decoded bits again, from the middle of a stream.
class reencoder
{
public:
    explicit reencoder(const scheme& scheme);

    /// The sent code bits of `steps` steps from `first_step` on, valid until the next call.
    ///
    /// Those of the first tail_steps() steps mean nothing. The bits do not tell a recursive
    /// code's state, so it is taken from `symbols`, which start at the same step.
    const std::uint8_t* encode(const std::uint8_t* bits,
                               std::uint64_t first_step,
                               std::size_t steps,
                               const std::int8_t* symbols);

private:
    std::uint32_t best_start(const std::uint8_t* bits,
                             std::uint64_t first_step,
                             std::size_t steps,
                             const std::int8_t* symbols) const;

    scheme d_scheme;
    stream_encoder d_encoder;
    std::optional<trellis> d_trellis; ///< of a recursive code
    std::vector<std::uint8_t> d_code_bits;
    std::vector<std::uint8_t> d_sent;
};

/// Running means of the channel's error rate and Eb/N0.
class link_meter
{
public:
    explicit link_meter(double rate) : d_rate(rate) {}

    void add(const path_fit& fit);
    void reset() { *this = link_meter(d_rate); }
    bool is_empty() const { return d_fits == 0; }
    double symbol_error_rate() const { return d_error_rate; }
    double ebn0_db() const;

private:
    double d_rate;
    int d_fits = 0;
    double d_error_rate = 0;
    double d_signal_share = 0; ///< of the power
    bool d_is_hard = true;
};

} // namespace gr::convcode
