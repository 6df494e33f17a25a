// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/stages/algebra/sequences.h"
#include "core/stages/stage.h"

namespace gr::convcode {
namespace {

/// An additive scrambler, or pseudo-randomiser.
class scrambler_stage final : public mapping_stage
{
public:
    explicit scrambler_stage(const stage_parameters& given)
        : d_sequence(additive(given.text("sequence"))), d_skipped(8 * given.size("from"))
    {
    }

    bit_map map(std::size_t bits) const override
    {
        bit_map map = bit_map::identity(bits);
        const byte_string sequence = d_sequence.bytes(bits / 8 + 1);
        for (std::size_t bit = d_skipped; bit < bits; ++bit) {
            map.values[bit] = bit_at(sequence, bit - d_skipped) ? 1 : 0;
        }
        return map;
    }

private:
    static std::string additive(std::string name)
    {
        require(name != "g3ruh", "g3ruh is a self-sync-scrambler, which comes after the marker");
        return name;
    }

    scrambling_sequence d_sequence;
    std::size_t d_skipped;
};

} // namespace

stage_type scrambler_type()
{
    return {
        "scrambler",
        "XORs a sequence onto the frame. The sequence restarts with each frame, and repeats "
        "if it is short.",
        { { "sequence", "ccsds",
            "ccsds, ccsds-long, dvb, or pn9 in the byte order of a CC1101; or 0x and bytes; or "
            "lfsr, a polynomial and the sequence's first bits, as in lfsr 0x1a9 11111111. "
            "The terms x^k of the polynomial name the bits s[n+k] whose XOR is zero." },
          { "from", "0", "The byte at which it starts, counted from 0.", 0, max_frame_size } },
        make_stage<scrambler_stage>
    };
}

} // namespace gr::convcode
