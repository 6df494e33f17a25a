// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/viterbi/window.h"

#include <gnuradio/convcode/code.h>

#include <cstdint>
#include <vector>

namespace gr::convcode {

/// The Viterbi algorithm as the textbooks state it: unquantised, and for any trellis.
///
/// A branch costs the magnitudes of the symbols that contradict it, which ranks paths as
/// correlation does. Of two equal paths, that from the lower state survives.
class scalar_viterbi
{
public:
    explicit scalar_viterbi(const convcode::code& code);

    /// `symbols` are depunctured, n for each of the window's steps. Writes the payload's bits.
    void decode(const float* symbols, const window_shape& shape, std::uint8_t* bits) const;
    /// The best path that ends where it starts. Exact up to 256 states; beyond, it is the best
    /// from the 256 most promising states.
    void decode_tailbiting(const float* symbols, int steps, std::uint8_t* bits) const;

private:
    struct arrival {
        std::uint32_t from;
        std::uint32_t input;
        std::uint32_t label; ///< index into d_labels
    };
    struct pass {
        std::vector<float> path_metrics;
        double removed = 0;                  ///< taken off every metric to keep them small
        std::vector<std::uint8_t> survivors; ///< [step][state]: which of its arrivals won
    };
    static constexpr std::uint32_t any_state = ~0U;

    void compute_branch_metrics(const float* symbols, std::vector<float>& branch_metrics) const;
    pass run_forward(const float* symbols, int steps, std::uint32_t start, int tail_steps) const;
    std::uint32_t trace_back(const pass& forward,
                             const window_shape& shape,
                             std::uint32_t state,
                             std::uint8_t* bits) const;

    convcode::code d_code;
    std::uint32_t d_states;
    std::vector<std::uint32_t> d_labels;        ///< the distinct outputs
    std::vector<arrival> d_arrivals;            ///< by the state that they enter
    std::vector<std::uint32_t> d_first_arrival; ///< by state, and one past the last
};

} // namespace gr::convcode
