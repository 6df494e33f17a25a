// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/framing/frame_giving_block.h"
#include "blocks/framing/frame_taking_block.h"
#include "blocks/input_warnings.h"
#include "core/dsp/recent_items.h"
#include "core/link/make_decoder.h"
#include "core/link/short_form.h"

#include <gnuradio/convcode/ccsds_deframer.h>
#include <gnuradio/convcode/ccsds_framer.h>

#include <mutex>

namespace gr::convcode {
namespace {

/// Enough for the Viterbi kernel to fill its lanes.
constexpr int batch_symbols = 1 << 17;

class ccsds_framer_impl final : public ccsds_framer, public frame_taking_block
{
public:
    ccsds_framer_impl(const frame_format& format, bool stream)
        : gr::block("ccsds_framer", ports(stream ? 1 : 0, 1), ports(1, 1)),
          frame_taking_block(format, static_cast<double>(format.sent_bits())),
          d_format(format),
          d_framer(layout_of(format))
    {
    }

private:
    bool has_more() const override { return has_frame(); }

    void make_more() override
    {
        std::vector<std::uint8_t> bits(d_format.sent_bits());
        byte_string frame = next_frame();
        frame.resize(d_format.data_size());
        d_framer.encode(frame.data(), bits.data());
        give_tag(given(), "frame_start", pmt::from_long(static_cast<long>(bits.size())));
        give(bits);
    }

    void restart() override
    {
        frame_taking_block::restart();
        d_framer.restart();
    }

    std::optional<std::uint64_t> output_of(std::uint64_t byte) override
    {
        const frame_format& format = d_format;
        const std::size_t before = format.sent_size() - format.codeblock_size();
        return byte / format.data_size() * format.sent_bits() +
               8 * (before + byte % format.data_size());
    }

    frame_format d_format;
    framer d_framer;
};

class ccsds_deframer_impl final : public ccsds_deframer, public frame_giving_block
{
public:
    ccsds_deframer_impl(const frame_format& format, const deframer_options& options)
        : gr::block("ccsds_deframer",
                    ports(1, options.inner ? sizeof(float) * (options.qpsk ? 2 : 1) : 1),
                    ports(0, 0)),
          frame_giving_block(1, batch_symbols),
          d_deframer(make_link_decoder(link_of(format, options), frame_options_of(options))),
          d_format(options.inner ? symbol_format::f32 : symbol_format::hard),
          d_item_symbols(options.qpsk ? 2 : 1)
    {
    }

    deframer_status status() const override
    {
        const std::lock_guard lock(d_mutex);
        return d_status;
    }

private:
    void take(int /*port*/, const void* items, std::size_t count) override
    {
        if (d_format == symbol_format::hard) {
            d_check.push(*d_logger, items, count);
        } else {
            d_range_check.push(*d_logger, { items, count * d_item_symbols });
        }
        if (count > 0 && std::exchange(d_must_replay, false)) {
            d_first_item = static_cast<std::uint64_t>(replay_start() / item_size());
            const std::vector<char> recent = d_recent.since(replay_start());
            deframe(recent.data(), recent.size() / item_size());
        }
        deframe(items, count);
        // Of a long piece, only the end can be wanted again.
        const auto size = static_cast<std::int64_t>(count) * item_size();
        const std::int64_t passed = std::max<std::int64_t>(size - replay_size(), 0);
        if (passed > 0) {
            d_recent.restart(d_recent.end() + passed);
        }
        d_recent.append(static_cast<const char*>(items) + passed, size - passed);
        d_recent.forget_before(d_recent.end() - replay_size());
    }

    void finish() override
    {
        pause();
        wait_until_taken();
    }

    void pause() override
    {
        d_deframer->finish(d_frames);
        give_frames();
        warn_if_all_are_constant(d_deframer->status());
        d_must_replay = true;
    }

    void restart() override
    {
        d_deframer->restart();
        d_recent.restart();
        d_first_item = d_after_frames = 0;
        d_must_replay = false;
    }

    /// These three are in bytes. A frame that had only begun at a pause is read again.
    std::int64_t item_size() const { return input_signature()->sizeof_stream_item(0); }
    std::int64_t replay_size() const { return 2 * d_deframer->span() * item_size(); }
    std::int64_t replay_start() const
    {
        return std::clamp(static_cast<std::int64_t>(d_after_frames) * item_size(),
                          std::max<std::int64_t>(d_recent.end() - replay_size(), 0),
                          d_recent.end());
    }

    void deframe(const void* items, std::size_t count)
    {
        d_deframer->push({ items, count * d_item_symbols, d_format }, d_frames);
        give_frames();
    }

    void give_frames()
    {
        for (received_frame& frame : d_frames) {
            frame.position += d_first_item;
            d_after_frames = frame.position + d_deframer->spacing() / d_item_symbols / 2;
        }
        publish(d_frames);
        d_frames.clear();
        const std::lock_guard lock(d_mutex);
        d_status = d_deframer->status();
    }

    std::unique_ptr<link_decoder> d_deframer;
    bit_check d_check;
    range_check d_range_check;
    symbol_format d_format;
    std::size_t d_item_symbols;
    std::vector<received_frame> d_frames;
    recent_items<char> d_recent;
    std::uint64_t d_first_item = 0;   ///< that the deframer has had
    std::uint64_t d_after_frames = 0; ///< an item within the last frame that was given
    bool d_must_replay = false;
    mutable std::mutex d_mutex;
    deframer_status d_status;
};

} // namespace

ccsds_framer::sptr ccsds_framer::make(const frame_format& format, bool stream)
{
    format.check();
    return gnuradio::make_block_sptr<ccsds_framer_impl>(format, stream);
}

ccsds_deframer::sptr ccsds_deframer::make(const frame_format& format,
                                          const deframer_options& options)
{
    return gnuradio::make_block_sptr<ccsds_deframer_impl>(format, options);
}

} // namespace gr::convcode
