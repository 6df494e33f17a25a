// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/framing/decode/frame_view.h"
#include "core/sync/path_fit.h"

namespace gr::convcode {

/// The path_fit of a frame, with one gain for all of it, so that a fade stays a fade.
struct frame_fit {
    path_fit sums;      ///< over the symbols that were received
    double density = 0; ///< their share of all symbols, erased and punctured ones included
    double gain = 0;    ///< from the input's scale to that of the sums

    bool has_signal() const { return sums.correlation() > 0; }
    /// The log-likelihood ratio of a symbol that has no noise on it.
    double clean_llr() const;
    /// Turns input symbols into log-likelihood ratios. It needs has_signal().
    void to_llrs(std::vector<float>& symbols) const;
};

/// Measures how well the symbols of frames fit their decoded bits.
class frame_meter
{
public:
    /// `code` is empty for a link without one, whose bits are the signs of its symbols.
    explicit frame_meter(const std::optional<scheme>& code);

    const std::optional<scheme>& code() const { return d_code; }

    /// Of `count` of the frame's bits, from `first` on.
    frame_fit measure(const frame_view& frame, std::size_t first, std::size_t count);
    /// Of a few stretches that are spread over `count` bits: enough for a frame that has passed.
    frame_fit sample(const frame_view& frame, std::size_t count);

    /// Whether so many symbols are erased that some path would fit any others.
    bool is_sparse(const frame_fit& fit) const;
    /// Whether symbols fit the code so well that noise is an unlikely cause.
    bool is_signal(const frame_fit& fit) const;
    /// Whether that holds for every stretch of the first `count` bits.
    bool is_signal_throughout(const frame_view& frame, std::size_t count);
    /// For bits of which `outer_rate` are information; NaN if the symbols do not tell.
    double ebn0_db(const frame_fit& fit, double outer_rate) const;

    /// The symbols of `count` bits of the frame from `first` on, for a code of rate 1/n.
    std::vector<float>
    symbols(const frame_view& frame, std::int64_t first, std::size_t count) const;

private:
    struct stretch {
        const std::uint8_t* bits;
        std::int64_t first_step;
        std::size_t steps;
    };

    stretch whole_steps(const frame_view& frame, std::size_t first, std::size_t count) const;
    frame_fit fit_of(const symbol_source* source, const std::vector<stretch>& stretches);

    std::optional<scheme> d_code;
    std::optional<reencoder> d_reencoder;
    int d_inputs = 1;
    int d_outputs = 1;
    std::size_t d_unsettled_steps = 0;
    double d_rate = 1;
    double d_noise_misfit = 0;
    std::vector<float> d_symbols;
    std::vector<std::int8_t> d_levelled;
};

} // namespace gr::convcode
