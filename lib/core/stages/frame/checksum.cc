// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/stages/stage.h"

#include <numeric>

namespace gr::convcode {
namespace {

class checksum_stage final : public check_stage
{
public:
    explicit checksum_stage(const stage_parameters& given)
        : d_size(given.choice("width", { "8", "16" }) == 0 ? 1 : 2),
          d_is_little(given.choice("byte-order", { "big", "little" }) == 1),
          d_is_kept(given.flag("keep"))
    {
    }

    std::size_t output_bits(std::size_t bits) const override { return bits + 8 * d_size; }
    std::string objection(std::size_t bits) const override { return whole_bytes_objection(bits); }

    bit_map map(std::size_t bits) const override
    {
        bit_map map = bit_map::identity(bits);
        map.insert(bits, bit_string(8 * d_size), bit_map::kind::ignored);
        return map;
    }

    void seal(byte_string& output) const override
    {
        const std::size_t size = output.size() - d_size;
        const unsigned sum = std::accumulate(output.data(), output.data() + size, 0U);
        for (std::size_t byte = 0; byte < d_size; ++byte) {
            output[size + (d_is_little ? byte : d_size - 1 - byte)] = (sum >> (8 * byte)) & 0xFFU;
        }
    }

    /// Two bit errors can cancel in a sum of any width. So it claims too little to verify a frame.
    int proof_bits() const override { return 8; }
    span covered(std::size_t size) const override { return { 0, size }; }
    bool is_kept() const override { return d_is_kept; }

private:
    std::size_t d_size;
    bool d_is_little;
    bool d_is_kept;
};

} // namespace

stage_type checksum_type()
{
    return { "checksum",
             "Adds the sum of the frame's bytes at its end. A sum alone does not verify a frame.",
             { { "width", "8", "The bits of the sum, 8 or 16. Higher bits are dropped." },
               { "byte-order", "big", "big or little." },
               { "keep", "false", "Frames are delivered with their sum." } },
             make_stage<checksum_stage> };
}

} // namespace gr::convcode
