// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/stages/stage.h"

#include <optional>

namespace gr::convcode {

/// The framing of HDLC (ISO/IEC 13239) and AX.25. Frames stand between flags. Their bytes go LSB
/// first, and a 0 is stuffed after five 1s, so that no frame holds a flag.
class hdlc_stage final : public stage
{
public:
    static constexpr std::uint8_t flag = 0x7E;

    explicit hdlc_stage(const stage_parameters& given);

    /// The zeros to send before a run of flags, where `sent` bits have gone before.
    std::size_t padding(std::uint64_t sent) const
    {
        return d_flags_at ? (*d_flags_at - sent) % 8 : 0;
    }

    /// With a flag at each end.
    static bit_string stuff(const byte_string& bytes);
    /// The bytes in the bits between two flags. Empty unless those are well formed.
    static std::optional<byte_string>
    unstuff(const std::uint8_t* bits, std::size_t count, bool inverted);

private:
    std::optional<std::uint64_t> d_flags_at;
};

} // namespace gr::convcode
