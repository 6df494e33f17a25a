// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/framing/decode/frame_view.h"

namespace gr::convcode {

/// The bits among which frames are sought, and the symbols behind them.
///
/// A *place* counts bits. Zeros stand before the first and, once the stream has ended, after the
/// last.
class bit_stream : public symbol_source
{
public:
    using place = std::int64_t;

    virtual place end() const = 0;
    virtual const std::uint8_t* bits(place at) const = 0;
};

} // namespace gr::convcode
