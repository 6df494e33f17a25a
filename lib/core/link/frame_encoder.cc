// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/link/frame_encoder.h"

#include "core/framing/layout/block_layout.h"
#include "core/framing/layout/variant_cache.h"
#include "core/stages/delimit/hdlc.h"
#include "core/stages/delimit/sync_byte.h"
#include "core/stages/frame/group.h"
#include "core/stages/frame/interleaver.h"

namespace gr::convcode {
namespace {

class marked_frames final : public frame_encoder
{
public:
    explicit marked_frames(const frame_variants& frames)
        : d_layout(continuous_layout(frames.stages(), frames.usual().size, false))
    {
    }

    bit_string encode(byte_string frame) override
    {
        frame.resize(d_layout.checks().frame_size());
        return unpack_bits(d_layout.to_sent(d_layout.build(frame.data())));
    }

private:
    frame_layout d_layout;
};

class coded_blocks final : public frame_encoder
{
public:
    explicit coded_blocks(const link_plan& plan)
        : d_frames(plan.frames()), d_group_size(plan.group_size())
    {
    }

    bit_string encode(byte_string frame) override
    {
        const frame_variant variant = d_frames.holding(frame.size());
        frame.resize(variant.size);
        append(d_gathered, frame);
        if (d_gathered.size() < d_group_size * variant.size) {
            return {};
        }
        d_layouts.trim();
        const block_layout& layout = d_layouts.get(
            variant, [&] { return std::make_unique<block_layout>(d_frames, variant); });
        return layout.encode(std::exchange(d_gathered, {}).data(), d_state);
    }

    bit_string flush() override
    {
        bit_string bits;
        while (!d_gathered.empty()) {
            bits = encode(group_stage::idle_frame(d_frames.usual().size));
        }
        return bits;
    }

private:
    const frame_variants& d_frames;
    std::size_t d_group_size;
    variant_cache<block_layout> d_layouts;
    byte_string d_gathered;
    std::uint32_t d_state = 0;
};

class flagged_frames final : public frame_encoder
{
public:
    explicit flagged_frames(const link_plan& plan)
        : d_frames(plan.frames()), d_hdlc(*plan.delimiter().as<hdlc_stage>())
    {
    }

    bit_string encode(byte_string frame) override
    {
        frame.resize(d_frames.holding(frame.size()).size);
        const frame_layout layout(d_frames.stages(), frame.size(), {},
                                  frame_layout::marker_kind::unknown, false);
        return aligned(hdlc_stage::stuff(layout.to_sent(layout.build(frame.data()))));
    }

    /// A burst ends on a whole byte, so that the next one starts as the first did.
    bit_string idle(std::size_t count) override
    {
        const bool is_ending = d_sent > 0;
        bit_string bits = aligned(unpack_bits(byte_string(count / 8, hdlc_stage::flag)));
        bits.resize(bits.size() - (is_ending ? std::exchange(d_sent, 0) % 8 : 0));
        return bits;
    }

private:
    bit_string aligned(bit_string bits)
    {
        bits.insert(bits.begin(), d_hdlc.padding(d_sent), 0);
        d_sent += bits.size();
        return bits;
    }

    const frame_variants& d_frames;
    const hdlc_stage& d_hdlc;
    std::uint64_t d_sent = 0; ///< bits of this burst
};

class interleaved_packets final : public frame_encoder
{
public:
    explicit interleaved_packets(const link_plan& plan)
        : d_sync(*plan.delimiter().as<sync_byte_stage>()),
          d_word(part_of(plan.frames().stages(), 0, 1),
                 plan.frames().usual().size,
                 {},
                 frame_layout::marker_kind::unknown,
                 false),
          d_pattern(find_stage<interleaver_stage>(plan.frames().stages())->items()),
          d_interleaver(d_pattern, 0xFF)
    {
    }

    bit_string encode(byte_string frame) override
    {
        frame.resize(d_word.checks().frame_size());
        d_sync.scramble(d_phase, frame.size(), frame);
        frame[0] = d_sync.sent_value(d_phase);
        return send(d_word.build(frame.data()));
    }

    /// The filler has sync bytes, but is no codeword.
    bit_string flush() override
    {
        const std::size_t size = d_word.block_size();
        const byte_string filler = pack_bits(filler_bits(8 * d_interleaver.flush_items()));
        bit_string bits;
        for (std::size_t first = 0; first < filler.size(); first += size) {
            byte_string word = part_of(filler, first, size);
            word[0] = d_sync.sent_value(d_phase);
            append(bits, send(word));
        }
        d_interleaver = stream_interleaver(d_pattern, 0xFF);
        d_phase = 0;
        return bits;
    }

private:
    bit_string send(const byte_string& word)
    {
        byte_string sent;
        d_interleaver.push(word.data(), word.size(), sent);
        d_phase = (d_phase + 1) % sync_byte_stage::group_packets;
        return unpack_bits(sent);
    }

    const sync_byte_stage& d_sync;
    frame_layout d_word;
    permutation d_pattern;
    stream_interleaver d_interleaver;
    int d_phase = 0; ///< of the next packet
};

} // namespace

std::unique_ptr<frame_encoder> make_frame_encoder(const link_plan& plan)
{
    switch (plan.way()) {
    case delimiting::block:
        return std::make_unique<coded_blocks>(plan);
    case delimiting::hdlc:
        return std::make_unique<flagged_frames>(plan);
    case delimiting::sync_byte:
        return std::make_unique<interleaved_packets>(plan);
    default:
        return std::make_unique<marked_frames>(plan.frames());
    }
}

} // namespace gr::convcode
