// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/framing/gr_fec_rs.h"

extern "C" {
#include <gnuradio/fec/rs.h>
}

#include <algorithm>
#include <new>

namespace gr::convcode {
namespace {

class gr_fec_rs final : public rs_engine
{
public:
    explicit gr_fec_rs(const reed_solomon& rs)
        : d_codec(init_rs_char(8, rs.field, rs.first_root, rs.primitive, rs.parity), free_rs_char),
          d_parity(rs.parity)
    {
        if (!d_codec) {
            throw std::bad_alloc();
        }
    }

    void encode(std::uint8_t* word) const override
    {
        encode_rs_char(d_codec.get(), word, word + 255 - d_parity);
    }

    bool decode(std::uint8_t* word, std::vector<int> erasures) const override
    {
        const auto erased = static_cast<int>(erasures.size());
        erasures.resize(d_parity); // the codec writes the places of all corrections here
        const int corrected = decode_rs_char(d_codec.get(), word, erasures.data(), erased);
        // The codec does not check its locator's degree, so it can succeed with no codeword.
        return corrected == 0 ||
               (corrected > 0 && 2 * corrected - erased <= d_parity && is_codeword(word));
    }

private:
    bool is_codeword(std::uint8_t* word) const
    {
        std::array<std::uint8_t, max_rs_parity> parity{};
        encode_rs_char(d_codec.get(), word, parity.data());
        return std::equal(word + 255 - d_parity, word + 255, parity.begin());
    }

    std::unique_ptr<void, void (*)(void*)> d_codec;
    int d_parity;
};

} // namespace

std::shared_ptr<const rs_engine> make_gr_fec_rs(const reed_solomon& rs)
{
    return std::make_shared<gr_fec_rs>(rs);
}

} // namespace gr::convcode
