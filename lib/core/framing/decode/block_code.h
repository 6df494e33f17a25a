// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/framing/accept/acceptance.h"
#include "core/framing/decode/frame_meter.h"
#include "core/framing/layout/block_layout.h"
#include "core/rescue/rescues.h"

#include <gnuradio/convcode/frame.h>

#include <memory>

namespace gr::convcode {

/// Decodes the code bits of one block_layout.
class block_code
{
public:
    /// What the search knows of a block before it is decoded.
    struct context {
        /// The known symbols around it, each times the sign that was sent. They tell of the
        /// channel.
        std::vector<float> header;
        bool is_in_place; ///< the marker is far beyond chance
        bool may_rescue;
        bool shows_marker;
        bool is_link_proved; ///< as in frame_surroundings
        /// For an encoder that runs on: the code symbols of the blocks beside it, if those show.
        std::vector<float> before{};
        std::vector<float> after{};
    };
    struct frame {
        bool passed = false;
        frame_proof proof{};
        byte_string data{};
        bool rescued = false;
    };
    struct result {
        std::vector<frame> frames; ///< each of the block's, in order
        int corrected = 0;
        double ebn0_db = 0;
        double misfit = 1;      ///< as in repair_outcome
        bool is_signal = false; ///< the symbols fit the code
        bool is_constant = false;
        /// The zero bytes at the end of a block that only Reed-Solomon checks.
        std::size_t last_zeros = 0;
    };

    virtual ~block_code() = default;

    /// Takes the finite symbols of its code bits, upright.
    virtual result decode(const std::vector<float>& symbols, const context& known) = 0;

    virtual const rescue_set& rescues() const = 0;
    /// In standard deviations of noise: a marker from which a block is worth decoding.
    virtual double least_correlation() const = 0;
    /// Symbols by which a block may be misplaced, and still pass.
    virtual std::int64_t reach() const = 0;
    /// For slip_search::step.
    virtual std::int64_t cut_step() const = 0;
};

/// For a block with a convolutional code, or with none. `meter` is for that code. The layout must
/// outlive the result.
std::unique_ptr<block_code> make_convolutional_block(const block_layout& layout,
                                                     const frame_meter& meter,
                                                     const frame_options& options);
std::unique_ptr<block_code> make_turbo_block(const block_layout& layout, effort effort);

} // namespace gr::convcode
