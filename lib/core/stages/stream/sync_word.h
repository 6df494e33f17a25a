// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/stages/stage.h"

namespace gr::convcode {

/// A short word at fixed intervals of the stream, by which a receiver finds an interleaver's start.
class sync_word_stage final : public stream_stage
{
public:
    explicit sync_word_stage(const stage_parameters& given);

    const byte_string& word() const { return d_word; }
    std::size_t interval() const { return d_interval; }

    std::unique_ptr<bit_encoder> make_encoder() const override;
    double expansion() const override
    {
        return 1 + 8.0 * static_cast<double>(d_word.size()) / static_cast<double>(d_interval);
    }

private:
    byte_string d_word;
    std::size_t d_interval;
};

} // namespace gr::convcode
