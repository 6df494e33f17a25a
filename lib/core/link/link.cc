// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/framing/find/sync_byte_finder.h"
#include "core/framing/layout/block_layout.h"
#include "core/modem/modulation.h"
#include "core/stages/line_codes.h"

#include <gnuradio/convcode/link.h>

#include <stdexcept>

namespace gr::convcode {
namespace {

void require(bool condition, const char* message)
{
    if (!condition) {
        throw std::invalid_argument(message);
    }
}

void check_interleaver(const link_description& link)
{
    if (link.bit_interleaver.empty() || link.framing == framing::block) {
        require(link.interleaver_marker.empty(),
                "an interleaver's sync word is for a bit interleaver on a continuous link");
        return;
    }
    const std::size_t period = interleaver::parse(link.bit_interleaver).period();
    require(!link.interleaver_marker.empty() && link.interleaver_marker.size() <= 8,
            "on a continuous link, a bit interleaver needs a sync word of 1 to 8 bytes, by which a "
            "receiver finds its start");
    require(
        link.interleaver_interval > 0 && link.interleaver_interval <= 1 << 16 &&
            link.interleaver_interval % period == 0,
        "the bits between an interleaver's sync words are whole periods of it, and at most 65536");
}

void check_line_codes(const link_description& link, int modulation_bits)
{
    require(link.encoders == 1 ||
                (link.encoders == 2 && link.modulation == "qpsk" && link.inner &&
                 link.frames.differential && link.framing == framing::continuous &&
                 link.bit_interleaver.empty() && link.self_sync_taps.empty()),
            "a link has one encoder; or two, on a continuous and differential qpsk link with no "
            "bit interleaver or self-synchronising scrambler");
    if (!link.self_sync_taps.empty()) {
        const self_sync_scrambler checked(link.self_sync_taps);
        require(link.framing != framing::dvb, "dvb framing has no self-synchronising scrambler");
        require(modulation_bits == 1 || (link.inner && link.framing == framing::continuous),
                "with two bits in a symbol, a self-synchronising scrambler needs a continuous link "
                "with a code, which shows the rotation");
    }
}

} // namespace

double link_description::code_rate() const
{
    return turbo ? turbo->rate() : inner ? inner->rate() : 1;
}

double link_description::bits_per_symbol() const
{
    return modem::modulation::named(modulation).bits_per_symbol() * code_rate() * frames.rate();
}

void link_description::check() const
{
    const modem::modulation& named = modem::modulation::named(modulation);
    named.check(*this);
    frames.check();
    check_interleaver(*this);
    check_line_codes(*this, named.bits_per_symbol());
    require(!turbo || (framing == framing::block && !inner && !frames.rs && !frames.differential &&
                       block.lengths.empty() &&
                       turbo->frame_bits() == 8 * static_cast<std::size_t>(frames.frame_size)),
            "a turbo code takes block framing with frames of its one size, and has no Reed-Solomon "
            "code and no differential coding");
    if (framing == framing::block) {
        check_block_format(*this);
        return;
    }
    require(block.lengths.empty() && block.marker_bits == 0 && block.spread_start == 0,
            "length words, marker-bits and a spread marker are for block framing");
    if (framing == framing::dvb) {
        check_packet_format(frames);
    } else {
        check_continuous_marker(frames);
    }
}

} // namespace gr::convcode
