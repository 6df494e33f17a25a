// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/framing/deframer.h"

#include <algorithm>
#include <cmath>
#include <stdexcept>

namespace gr::convcode {
namespace {

/// Symbols taken in at a time, which bounds the memory whatever the caller hands in.
constexpr std::size_t piece_symbols = 1 << 16;

std::optional<sync_decoder> make_sync_decoder(const deframer_options& options)
{
    if (!options.inner) {
        if (options.qpsk) {
            throw std::invalid_argument("without a code the deframer takes bits, not QPSK symbols");
        }
        return std::nullopt;
    }
    sync_options sync;
    sync.qpsk = options.qpsk;
    sync.keep_symbols = true;
    return sync_decoder(*options.inner, sync);
}

} // namespace

deframer::deframer(const frame_layout& layout, const deframer_options& options)
    : d_options(options),
      d_sync(make_sync_decoder(options)),
      d_finder({ layout, options.inner, options.effort }, options.marker_errors, options.effort),
      d_history(empty_history())
{
}

bit_history deframer::empty_history() const
{
    const code* soft_code = d_finder.decoder().soft_code();
    return { soft_code != nullptr ? soft_code->outputs() : 0, d_finder.look_back() };
}

void deframer::push(symbol_view input, std::vector<received_frame>& frames)
{
    for (std::size_t first = 0; first < input.size; first += piece_symbols) {
        const symbol_view piece = input.subview(first, std::min(piece_symbols, input.size - first));
        if (d_sync) {
            d_sync->push(piece, d_decoded);
            take_decoded();
        } else {
            d_history.append(static_cast<const std::uint8_t*>(piece.data), piece.size);
        }
        find_frames(d_history.end(), frames);
        d_history.forget_before(d_finder.cursor() - static_cast<int>(d_finder.look_back()));
    }
    d_status.symbols += d_options.qpsk ? input.size / 2 : input.size;
}

void deframer::finish(std::vector<received_frame>& frames)
{
    if (d_sync) {
        d_sync->finish(d_decoded);
        take_decoded();
    }
    const bit_history::place stream_end = d_history.end();
    d_history.append_silence(d_finder.look_ahead());
    find_frames(stream_end, frames);
    d_finder.restart();
    d_history = empty_history();
}

void deframer::take_decoded()
{
    d_history.append(d_decoded, d_options.inner->code().inputs());
    d_decoded.clear();
    const sync_status& sync = d_sync->status();
    d_status.code_locked = sync.locked;
    d_status.code_lock_seen = d_status.code_lock_seen || sync.lock_seen;
    // A frame's own estimate is better, where there is one.
    if (sync.lock_seen && (d_status.markers == 0 || d_finder.decoder().soft_code() == nullptr)) {
        const frame_format& format = d_finder.decoder().layout().format();
        d_status.ebn0_db =
            sync.ebn0_db + 10 * std::log10(1.0 * format.codeblock_size() / format.frame_size);
    }
}

void deframer::find_frames(bit_history::place stream_end, std::vector<received_frame>& frames)
{
    const frame_layout& layout = d_finder.decoder().layout();
    const frame_format& format = layout.format();
    std::vector<found_frame> found;
    d_finder.run(d_history, stream_end, found);
    for (found_frame& frame : found) {
        decoded_block& decoded = frame.decoded;
        const double ebn0_db = d_finder.decoder().ebn0_db(decoded.fit);
        d_status.ebn0_db = std::isnan(ebn0_db) ? d_status.ebn0_db : ebn0_db;
        ++d_status.markers;
        if (!decoded.passed) {
            ++d_status.failures;
            continue;
        }
        ++d_status.frames;
        d_status.rescued += decoded.rescued ? 1 : 0;
        d_status.corrected += decoded.corrected;
        const std::uint8_t* data = &decoded.block[layout.codeblock_start()];
        const std::size_t size =
            d_options.keep_parity ? format.codeblock_size() : format.frame_size;
        frames.push_back({ byte_string(data, data + size),
                           d_history.position(frame.place) / (d_options.qpsk ? 2 : 1),
                           decoded.corrected, frame.marker.errors, frame.marker.inverted,
                           decoded.rescued, ebn0_db });
    }
}

} // namespace gr::convcode
