// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/link/make_decoder.h"

#include "core/framing/deframer.h"
#include "core/framing/find/block_finder.h"
#include "core/framing/stream/deinterleaving_decoder.h"
#include "core/framing/stream/line_reader.h"
#include "core/modem/modulation.h"

namespace gr::convcode {
namespace {

using turns = std::vector<symbol_transform>;

/// For symbols that are in the order in which the encoder made them.
std::unique_ptr<link_decoder> make_ordered_reader(const link_description& link,
                                                  const turns& ambiguities,
                                                  const frame_options& options)
{
    const bool has_line_code = link.encoders == 2 || !link.self_sync_taps.empty();
    if (link.framing == framing::block) {
        auto blocks = std::make_unique<block_deframer>(link, ambiguities, options);
        if (!has_line_code) {
            return blocks;
        }
        return std::make_unique<line_reader>(link, std::nullopt, ambiguities, options.effort,
                                             std::move(blocks));
    }
    const bool is_interleaved = !link.bit_interleaver.empty();
    if (!has_line_code) {
        return std::make_unique<deframer>(link.frames, link.framing, link.inner, ambiguities,
                                          options, undone_stages{ {}, is_interleaved });
    }

    frame_format format = link.frames;
    turns left = phase_ambiguities(false);
    if (link.encoders == 2) { // a mirrored spectrum exchanges the bits of each pair
        format.differential = false;
        left = { {}, { true, false, false } };
    }
    return std::make_unique<line_reader>(
        link, link.inner, ambiguities, options.effort,
        std::make_unique<deframer>(format, link.framing, std::nullopt, left, options,
                                   undone_stages{ link.inner, is_interleaved }));
}

} // namespace

std::unique_ptr<link_decoder> make_link_decoder(const link_description& link,
                                                const frame_options& options)
{
    link.check();
    const turns ambiguities = modem::modulation::named(link.modulation).ambiguities();
    if (link.framing == framing::block || link.bit_interleaver.empty()) {
        return make_ordered_reader(link, ambiguities, options);
    }
    return std::make_unique<deinterleaving_decoder>(
        link, ambiguities, make_ordered_reader(link, phase_ambiguities(false), options));
}

} // namespace gr::convcode
