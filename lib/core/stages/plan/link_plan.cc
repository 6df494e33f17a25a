// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/stages/plan/link_plan.h"

#include "core/stages/delimit/hdlc.h"
#include "core/stages/delimit/marker.h"
#include "core/stages/delimit/sync_byte.h"
#include "core/stages/frame/group.h"
#include "core/stages/frame/interleaver.h"
#include "core/stages/frame/reed_solomon.h"
#include "core/stages/frame/turbo.h"
#include "core/stages/plan/frame_order.h"
#include "core/stages/stream/nrz.h"
#include "core/stages/stream/pair_differential.h"
#include "core/stages/stream/sync_word.h"

#include <algorithm>

namespace gr::convcode {
namespace {

/// Each is searched by itself, at the cost of a decoder.
constexpr int most_line_phases = 64;

bool is_delimiter(const listed_stage& stage)
{
    return stage.as<marker_stage>() != nullptr || stage.as<hdlc_stage>() != nullptr ||
           stage.as<sync_byte_stage>() != nullptr;
}

void check_sync_word(const stage_list& stream, std::size_t place)
{
    const auto* before = place > 0 ? stream[place - 1].as<interleaver_stage>() : nullptr;
    stream[place].demand(before != nullptr && place + 1 == stream.size(),
                         "it comes last, straight after an interleaver");
    stream[place].demand(
        stream[place].as<sync_word_stage>()->interval() % before->bits().period() == 0,
        "every must be whole periods of the interleaver");
}

void check_two_encoders(const listed_stage& code,
                        const stage_list& stream,
                        const link_description& link)
{
    code.demand(link.modulation == "qpsk" || link.modulation == "oqpsk",
                "two encoders need qpsk or oqpsk");
    const std::size_t place = place_of<convolutional_stage>(stream);
    code.demand(place > 0 && stream[place - 1].as<pair_differential_stage>() != nullptr &&
                    place + 1 == stream.size(),
                "with two encoders it comes last, straight after pair-differential");
}

} // namespace

link_plan::link_plan(const std::vector<stage_description>& stages, const link_description& link)
{
    require(link.frames.frame_size >= 1 && link.frames.frame_size <= max_frame_size,
            "the frame size in bytes must be 1 to " + std::to_string(max_frame_size));
    split(make_stages(stages, link), link);
    sort_stream(link);
    d_delimiter.demand(payload_start() < d_frames.usual().size, "the frame has no room for data");
}

void link_plan::split(const stage_list& stages, const link_description& link)
{
    const auto found = std::find_if(stages.begin(), stages.end(), is_delimiter);
    require(found != stages.end(),
            "the stages need a marker, hdlc or sync-byte, by which a receiver finds each frame");
    d_delimiter = *found;
    const std::size_t frame_size = link.frames.data_size();
    auto stream = found + 1;
    stage_list frame(stages.begin(), found);
    if (d_delimiter.as<sync_byte_stage>() != nullptr) {
        check_packet_order(stages, frame_size);
        d_way = delimiting::sync_byte;
        frame.assign(stream, stream + 2);
        stream += 2;
    } else if (d_delimiter.as<hdlc_stage>() != nullptr) {
        check_frame_order(frame, frame_size, true);
        d_way = delimiting::hdlc;
    } else {
        check_frame_order(frame, frame_size, false);
        const bool is_spread =
            stream != stages.end() && stream->as<interleaver_stage>() != nullptr &&
            (stream + 1 == stages.end() || stream[1].as<sync_word_stage>() == nullptr);
        stream += is_spread ? 1 : 0;
        frame.insert(frame.end(), found, stream);
    }
    std::for_each(found, stages.end(), [](const listed_stage& each) {
        each.demand(each.flag == 0, "if-flag is for a stage before a length");
    });
    d_frames = frame_variants(std::move(frame), frame_size, d_way == delimiting::hdlc);
    d_stream.assign(stream, stages.end());
    d_way = d_way == delimiting::marker ? way_for_marker() : d_way;
}

/// The search among decoded bits keeps each byte of the frame beside its symbols, which lets it
/// rescue through the stream's code. It takes only frames that are no more than their own bytes.
delimiting link_plan::way_for_marker() const
{
    const marker_stage& marker = *d_delimiter.as<marker_stage>();
    const stage_list& stages = d_frames.stages();
    bool is_plain = !marker.is_for_bursts() && marker.bits() == 8 * marker.word().size() &&
                    marker.word().size() >= 2 && marker.word().size() <= 8 &&
                    stages.back().as<marker_stage>() != nullptr &&
                    std::all_of(stages.begin(), stages.end(), [](const listed_stage& each) {
                        return each.as<mapping_stage>() != nullptr;
                    });
    std::size_t checked = 0;
    for (std::size_t place = 0; place < stages.size(); ++place) {
        const bool checks = stages[place].as<check_stage>() != nullptr ||
                            stages[place].as<reed_solomon_stage>() != nullptr;
        checked = checks ? place + 1 : checked;
    }
    const std::size_t size = d_frames.usual().size;
    if (is_plain) {
        const std::size_t bits = bits_after(part_of(stages, 0, checked), 8 * size);
        const stage_list maps = part_of(stages, checked, stages.size() - 1 - checked);
        is_plain = bits_after(maps, bits) == bits && map_of(maps, bits).keeps_bytes_in_place();
    }
    if (marker.is_in_frame()) {
        d_delimiter.demand(is_plain, "in the frame it has 2 to 8 bytes, and no stage before it may "
                                     "add a length, a code or filler, or move bytes");
        const bit_map map = map_of(stages, 8 * size);
        for (std::size_t bit = 0; bit < std::min(marker.bits(), 8 * size); ++bit) {
            d_delimiter.demand(map.places[bit] == bit && map.values[bit] == 0,
                               "an earlier stage changes the marker's bytes; start a scrambler "
                               "behind them with from");
        }
    }
    return is_plain ? delimiting::marker : delimiting::block;
}

void link_plan::sort_stream(const link_description& link)
{
    const std::size_t code = place_of<convolutional_stage>(d_stream);
    const std::size_t synced =
        has_sync_word() ? place_of<sync_word_stage>(d_stream) : d_stream.size();
    if (has_sync_word()) {
        check_sync_word(d_stream, synced);
    }
    d_is_differential = d_way == delimiting::marker && !d_stream.empty() &&
                        d_stream[0].as<nrz_m_stage>() != nullptr;
    int phases = 1;
    for (std::size_t place = d_is_differential ? 1 : 0; place < synced - (has_sync_word() ? 1 : 0);
         ++place) {
        const listed_stage& each = d_stream[place];
        if (place == code) {
            each.demand(!stream_code()->has_termination(),
                        "after the marker it never restarts, so it has no termination");
            continue;
        }
        const auto* line = each.as<line_code>();
        each.demand(!is_delimiter(each), "a link has one marker, hdlc or sync-byte");
        each.demand(each.as<convolutional_stage>() == nullptr, "the stream has one code");
        each.demand(line != nullptr, "it acts on each frame, so it comes before the marker");
        const auto* mixer = each.as<interleaver_stage>();
        each.demand((mixer == nullptr || mixer->bits().delay() == 0) &&
                        line->phases() <= most_line_phases / phases,
                    "a receiver finds its start only if it is a block of up to 64 bits, or if "
                    "sync-word follows it");
        phases *= line->phases();
        each.demand(line->expansion() == 1 || place + 1 == d_stream.size(), "it comes last");
        each.demand(
            each.as<pair_differential_stage>() == nullptr ||
                (place + 1 == code && code < d_stream.size() && stream_code()->encoders() == 2),
            "it comes straight before a code with two encoders");
        const bool is_inner = place < code && code < d_stream.size();
        each.demand(!is_inner || line->phases() == 1, "on the stream, it comes after the code");
        (is_inner ? d_inner_lines : d_channel_lines).push_back(each);
    }
    if (stream_code() != nullptr) {
        const scheme& form = stream_code()->stream_forms().front();
        d_stream[code].demand(
            !hides_code() || form.code().inputs() == 1,
            "behind these stages, the code must be of rate 1/n, punctured or not");
        if (stream_code()->encoders() == 2) {
            check_two_encoders(d_stream[code], d_stream, link);
        }
    }
}

bool link_plan::has_sync_word() const { return find_stage<sync_word_stage>(d_stream) != nullptr; }

std::size_t link_plan::group_size() const
{
    const auto* group = find_stage<group_stage>(d_frames.stages());
    return group != nullptr ? group->frames() : 1;
}

std::size_t link_plan::payload_start() const
{
    const auto* marker = d_delimiter.as<marker_stage>();
    const length_stage* length = d_frames.length();
    return d_way == delimiting::sync_byte               ? 1
           : marker != nullptr && marker->is_in_frame() ? marker->word().size()
           : length != nullptr && length->is_in_frame()
               ? (length->first_bit() + length->field_bits()) / 8
               : 0;
}

double link_plan::outer_rate() const
{
    const stage_list stages = d_frames.stages_of(d_frames.usual());
    const std::size_t place = place_of<reed_solomon_stage>(stages);
    if (place == stages.size()) {
        return 1;
    }
    const std::size_t bits = bits_after(part_of(stages, 0, place), 8 * d_frames.usual().size);
    return static_cast<double>(bits) /
           static_cast<double>(stages[place].as<frame_stage>()->output_bits(bits));
}

double link_plan::code_rate() const
{
    const stage_list& stages = d_frames.stages();
    double rate = 1;
    if (const auto* code = find_stage<convolutional_stage>(stages)) {
        rate = code->on_frames().rate();
    } else if (const std::size_t place = place_of<turbo_stage>(stages); place < stages.size()) {
        rate = stages[place]
                   .as<turbo_stage>()
                   ->code_for(bits_after(part_of(stages, 0, place), 8 * d_frames.usual().size))
                   .rate();
    }
    for (const listed_stage& each : d_stream) {
        rate /= each.as<sync_word_stage>() != nullptr ? 1 : each.as<stream_stage>()->expansion();
    }
    return rate;
}

} // namespace gr::convcode
