// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/convcode/api.h>
#include <gnuradio/convcode/frame_format.h>

#include <memory>

namespace gr::convcode {

/// Soft symbols in, checked frames out as PDUs on the port "out".
///
/// The input is float, complex for QPSK, or bits if there is no inner code. A PDU's keys are
/// position, corrected, marker_errors, inverted, rescued and ebn0_db; see docs/framing.md.
class CONVCODE_API ccsds_deframer : public virtual gr::block
{
public:
    using sptr = std::shared_ptr<ccsds_deframer>;

    /// Throws std::invalid_argument for a format or options that are not valid.
    static sptr make(const frame_format& format, const deframer_options& options);

    /// Safe from any thread, and after the run.
    virtual deframer_status status() const = 0;
};

} // namespace gr::convcode
