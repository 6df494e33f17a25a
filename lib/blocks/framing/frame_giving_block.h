// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/holding_block.h"

#include <gnuradio/convcode/frame.h>

namespace gr::convcode {

/// A block that gives frames, as the PDUs of docs/framing.md, on its port "out". When the flowgraph
/// stops, it decodes all that has come, and hands the frames to its subscribers itself: their own
/// threads have ended by then.
class frame_giving_block : public holding_block
{
public:
    bool start() override;
    bool stop() override;

    /// For a sink's stop(): waits until the blocks that it subscribes to have given their last.
    static void wait_for_last_frames(const std::string& subscriber);

protected:
    frame_giving_block(double rate, int batch_items);

    void publish(const std::vector<received_frame>& frames);
    /// For finish(), since the news that a block is done can overtake its last messages.
    void wait_until_taken();
    /// See deframer_status::constant.
    void warn_if_all_are_constant(const deframer_status& status);

    bool survives_unlock() const override { return true; }
    bool passes_tag(const tag_t& /*tag*/) override { return false; }

private:
    bool d_has_finished = false;
};

} // namespace gr::convcode
