// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/framing/accept/acceptance.h"
#include "core/stages/stage.h"

#include <gnuradio/convcode/frame.h>
#include <gnuradio/convcode/link.h>

#include <memory>

namespace gr::convcode {

/// What lies between a frame and the symbols that follow its marker, in block framing.
class block_code
{
public:
    /// What the search knows of a block before it is decoded.
    struct context {
        /// The symbols just before it, each times the sign that was sent: the marker's testimony.
        std::vector<float> header;
        bool is_in_place; ///< the marker is far beyond chance
        bool may_rescue;
        bool shows_marker;
        bool is_link_proved; ///< as in frame_surroundings
    };

    struct result {
        bool passed = false;
        frame_proof proof;
        bool is_signal = false; ///< the symbols fit the code
        bool is_constant = false;
        received_frame frame{}; ///< but for what the search knows
    };

    virtual ~block_code() = default;

    virtual std::size_t symbols() const = 0;
    /// Takes the bytes of a frame but for its CRC, and gives symbols() bits.
    virtual byte_string encode(const std::uint8_t* data) const = 0;
    /// Takes symbols() finite symbols, upright.
    virtual result decode(const std::vector<float>& symbols, const context& known) = 0;

    /// In standard deviations of noise: a marker from which a block is worth decoding.
    virtual double least_correlation() const = 0;
    /// Symbols by which a block may be misplaced, and still pass.
    virtual std::int64_t reach() const = 0;
};

/// Reed-Solomon or a CRC, the scrambler, and the link's convolutional code if it has one.
std::unique_ptr<block_code> make_convolutional_block(const link_description& link,
                                                     int frame_size,
                                                     const frame_options& options);
/// The CRC if there is one, the turbo code, and then the scrambler.
std::unique_ptr<block_code>
make_turbo_block(const turbo_code& code, const frame_format& format, const frame_options& options);

} // namespace gr::convcode
