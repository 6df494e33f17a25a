// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/convcode/api.h>
#include <gnuradio/convcode/frame_format.h>

#include <memory>

namespace gr::convcode {

/// Frames in, bits for the convolutional encoder out: CRC, Reed-Solomon, scrambler, marker, NRZ-M.
///
/// Frames come as PDUs of format.data_size() bytes on the port "in", or as a stream of bytes,
/// whose last frame is padded with zeros. They leave back to back, a byte a bit, with the tag
/// "frame_start" on each marker.
class CONVCODE_API ccsds_framer : public virtual gr::block
{
public:
    using sptr = std::shared_ptr<ccsds_framer>;

    /// Throws std::invalid_argument for a format that is not valid.
    static sptr make(const frame_format& format, bool stream = false);
};

} // namespace gr::convcode
