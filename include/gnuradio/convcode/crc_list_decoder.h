// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/convcode/api.h>
#include <gnuradio/convcode/crc.h>

#include <gnuradio/convcode/viterbi.h>

namespace gr::convcode {

class list_viterbi;

/// Decodes frames that end with a CRC: the best path that passes it, among `list_size`.
///
/// All frames go through the plain Viterbi decoder, and only those that fail are listed. Noise
/// is not, if the frame is long enough to tell, since each path would be a chance to pass.
/// Immutable and safe to share.
class CONVCODE_API crc_list_decoder
{
public:
    /// Throws std::invalid_argument.
    crc_list_decoder(const convcode::scheme& scheme,
                     const crc& check,
                     std::size_t list_size,
                     int threads = 1);

    const convcode::scheme& scheme() const { return d_viterbi.scheme(); }
    /// Throws std::invalid_argument unless frames can have so many bits, CRC included.
    void check_limits(std::size_t frame_bits) const;
    /// As viterbi::decode. Each frame also gets the place in the list of the path that passed,
    /// from 1, or else 0 and the bits of its best path.
    void decode(symbol_view symbols,
                std::size_t frames,
                std::size_t frame_bits,
                std::uint8_t* bits,
                std::int32_t* ranks) const;

private:
    /// `bits` holds the plain decoder's, and gets those that pass.
    std::int32_t find_rank(const std::vector<float>& symbols,
                           std::size_t frame_bits,
                           std::uint8_t* bits,
                           list_viterbi& list) const;

    viterbi d_viterbi;
    std::shared_ptr<const list_viterbi> d_unused_list; ///< each thread copies it
    crc d_crc;
    std::size_t d_list_size;
    int d_threads;
};

} // namespace gr::convcode
