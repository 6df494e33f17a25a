// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/block_detail.h>
#include <gnuradio/buffer.h>
#include <gnuradio/buffer_reader.h>

namespace gr::convcode {

/// Whether a block has read all that an input will ever hold.
///
/// A block that holds items back asks for no input in forecast() once this is true, so that the
/// scheduler calls it again and it can flush.
inline bool input_has_ended(const gr::block& block, int port = 0)
{
    const gr::block_detail_sptr detail = block.detail();
    if (!detail) {
        return false;
    }
    const gr::buffer_reader_sptr input = detail->input(port);
    const gr::thread::scoped_lock lock(*input->mutex());
    return input->done() && input->items_available() == 0;
}

} // namespace gr::convcode
