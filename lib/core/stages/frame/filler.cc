// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/stages/stage.h"

namespace gr::convcode {
namespace {

class filler_stage final : public mapping_stage
{
public:
    explicit filler_stage(const stage_parameters& given)
        : d_known(given.has("bytes") ? unpack_bits(given.bytes("bytes")) : bit_string{}),
          d_free(given.size("bits")),
          d_multiple(given.size("multiple")),
          d_is_first(given.choice("place", { "end", "start" }) == 1)
    {
        require(!d_known.empty() || d_free > 0 || d_multiple > 1,
                "it needs bytes, bits or multiple");
    }

    std::size_t output_bits(std::size_t bits) const override
    {
        return (bits + d_known.size() + d_free + d_multiple - 1) / d_multiple * d_multiple;
    }

    bit_map map(std::size_t bits) const override
    {
        bit_string padding(output_bits(bits) - bits - d_known.size() - d_free);
        for (std::size_t bit = 0; !d_known.empty() && bit < padding.size(); ++bit) {
            padding[bit] = d_known[bit % d_known.size()];
        }
        const std::size_t at = d_is_first ? 0 : bits;
        bit_map map = bit_map::identity(bits);
        map.insert(at, padding, bit_map::kind::ignored);
        map.insert(at, bit_string(d_free), bit_map::kind::free);
        map.insert(at, d_known, bit_map::kind::known);
        return map;
    }

private:
    bit_string d_known;
    std::size_t d_free;
    std::size_t d_multiple;
    bool d_is_first;
};

} // namespace

stage_type filler_type()
{
    return { "filler",
             "Adds bits that carry nothing.",
             { { "bytes", "", "Bytes in hex that are always sent. A receiver relies on them." },
               { "bits", "0", "How many bits of any value follow those. A receiver ignores them.",
                 0, 1 << 23 },
               { "multiple", "1",
                 "Pads the frame to a multiple of this many bits, with bytes again or with zeros. "
                 "A receiver ignores that.",
                 1, 1 << 23 },
               { "place", "end", "start or end, of the frame." } },
             make_stage<filler_stage> };
}

} // namespace gr::convcode
