// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/stages/stage.h"

namespace gr::convcode {

/// A convolutional code with its puncturing. Before the marker it encodes each frame, and after the
/// marker it runs on.
class convolutional_stage final : public frame_stage, public stream_stage
{
public:
    explicit convolutional_stage(const stage_parameters& given);

    /// The code of each frame, with its termination.
    const scheme& on_frames() const { return d_scheme; }
    bool has_termination() const { return d_has_termination; }
    /// The code as a stream, and then any other form that a sender may use in its place.
    const std::vector<scheme>& stream_forms() const { return d_stream_forms; }
    bool has_other_punctures() const { return d_has_other_punctures; }
    /// With 2, the encoders take the bits in turn, and send in turn.
    int encoders() const { return d_encoders; }

    std::size_t output_bits(std::size_t bits) const override;
    std::string objection(std::size_t bits) const override;
    std::unique_ptr<bit_encoder> make_encoder() const override;
    double expansion() const override { return 1 / d_scheme.rate(); }

private:
    scheme d_scheme;
    bool d_has_termination;
    bool d_has_other_punctures;
    int d_encoders;
    std::vector<scheme> d_stream_forms;
};

} // namespace gr::convcode
