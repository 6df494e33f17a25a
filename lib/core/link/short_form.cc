// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/link/short_form.h"

#include "core/link/short_form_check.h"
#include "core/stages/algebra/sequences.h"
#include "core/stages/delimit/marker.h"
#include "core/stages/delimit/sync_byte.h"

#include <algorithm>
#include <cmath>
#include <sstream>

namespace gr::convcode {
namespace {

using described_stages = std::vector<stage_description>;
using parameter_list = std::vector<std::pair<std::string, std::string>>;

/// Without the parameters that have no value.
stage_description described(std::string name, parameter_list parameters = {})
{
    parameters.erase(std::remove_if(parameters.begin(), parameters.end(),
                                    [](const auto& each) { return each.second.empty(); }),
                     parameters.end());
    return { std::move(name), std::move(parameters) };
}

std::string unless_usual(std::int64_t value, std::int64_t usual)
{
    return value == usual ? "" : std::to_string(value);
}

std::string if_set(bool flag) { return flag ? "true" : ""; }

stage_description rs_stage_of(const frame_format& format)
{
    const reed_solomon& rs = *format.rs;
    const reed_solomon usual;
    std::ostringstream field;
    field << "0x" << std::hex << rs.field;
    return described("rs", { { "basis", rs.dual_basis ? "dual" : "conventional" },
                             { "parity", unless_usual(rs.parity, usual.parity) },
                             { "interleave", unless_usual(format.interleave, 1) },
                             { "field", rs.field == usual.field ? "" : field.str() },
                             { "first-root", unless_usual(rs.first_root, 128 - rs.parity / 2) },
                             { "primitive", unless_usual(rs.primitive, usual.primitive) } });
}

void add_checks(const frame_format& format, described_stages& stages)
{
    if (format.crc) {
        stages.push_back(described("crc", { { "name", "ccsds" }, { "keep", "true" } }));
    }
    if (format.rs) {
        stages.push_back(rs_stage_of(format));
    }
}

void add_scrambler(const frame_format& format, described_stages& stages)
{
    const auto skipped =
        static_cast<std::int64_t>(format.marker_in_frame ? format.marker.size() : 0);
    if (!format.scrambler.empty()) {
        stages.push_back(
            described("scrambler", { { "sequence", scrambling_sequence::text_of(format.scrambler) },
                                     { "from", unless_usual(skipped, 0) } }));
    }
}

stage_description code_stage_of(const scheme& code, const parameter_list& more)
{
    parameter_list parameters{ { "code", code.code().to_string() },
                               { "puncture",
                                 code.pattern().sends_all() ? "" : code.pattern().to_string() } };
    append(parameters, more);
    return described("code", std::move(parameters));
}

void add_self_sync_scrambler(const link_description& link, described_stages& stages)
{
    std::string taps;
    for (const int tap : link.self_sync_taps) {
        taps += (taps.empty() ? "" : ",") + std::to_string(tap);
    }
    if (!taps.empty()) {
        stages.push_back(described("self-sync-scrambler", { { "taps", taps } }));
    }
}

described_stages continuous_frame(const frame_format& format)
{
    described_stages stages;
    add_checks(format, stages);
    add_scrambler(format, stages);
    stages.push_back(described("marker", { { "word", to_hex(format.marker) },
                                           { "in-frame", if_set(format.marker_in_frame) } }));
    return stages;
}

described_stages dvb_packet(const frame_format& format)
{
    const std::size_t step = format.codeblock_size() / sync_byte_stage::branches;
    return { described("sync-byte",
                       { { "value", to_hex(format.marker) },
                         { "scrambler", scrambling_sequence::text_of(format.scrambler) } }),
             rs_stage_of(format),
             described("interleaver", { { "pattern", "convolutional 12x" + std::to_string(step) },
                                        { "item-bits", "8" } }) };
}

void add_stream(const link_description& link, described_stages& stages)
{
    if (link.frames.differential) {
        stages.push_back(described(link.encoders == 2 ? "pair-differential" : "nrz-m"));
    }
    add_self_sync_scrambler(link, stages);
    if (link.inner) {
        const bool has_any_rate =
            link.framing == framing::dvb && link.inner->code() == code::parse("dvb");
        stages.push_back(code_stage_of(
            *link.inner,
            { { "encoders", unless_usual(link.encoders, 1) },
              { "other-punctures", has_any_rate ? "none,dvb-2/3,dvb-3/4,dvb-5/6,dvb-7/8" : "" } }));
    }
    if (!link.bit_interleaver.empty()) {
        stages.push_back(described("interleaver", { { "pattern", link.bit_interleaver } }));
        stages.push_back(
            described("sync-word", { { "word", to_hex(link.interleaver_marker) },
                                     { "every", std::to_string(link.interleaver_interval) } }));
    }
}

described_stages coded_block(const link_description& link)
{
    described_stages stages;
    add_checks(link.frames, stages);
    if (link.turbo) {
        stages.push_back(described(
            "turbo",
            { { "code", "ccsds-1/" + std::to_string(std::llround(1 / link.turbo->rate())) } }));
    }
    add_scrambler(link.frames, stages);
    if (link.frames.differential) {
        stages.push_back(described("nrz-m"));
    }
    if (link.inner) {
        stages.push_back(
            code_stage_of(*link.inner, { { "termination", link.block.tail ? "" : "truncated" } }));
    }
    return stages;
}

described_stages block_frame(const link_description& link)
{
    described_stages stages = coded_block(link);
    const block_format& block = link.block;
    const stage_description interleaver =
        described("interleaver", { { "pattern", link.bit_interleaver } });
    if (!link.bit_interleaver.empty() && block.spread_start == 0) {
        stages.push_back(interleaver);
    }
    const int marker_bits = block.marker_bits != 0
                                ? block.marker_bits
                                : 8 * static_cast<int>(link.frames.marker.size());
    const std::string room = unless_usual(std::max(block.spread_start - marker_bits, 0), 0);
    std::string words;
    for (const block_format::length& each : block.lengths) {
        words += (words.empty() ? "" : ", ") + to_hex(each.word) + "=" +
                 std::to_string(each.frame_size - (link.frames.crc ? 2 : 0));
    }
    if (!words.empty()) {
        stages.push_back(described("length", { { "words", words }, { "room", room } }));
    } else if (!room.empty()) {
        stages.push_back(described("filler", { { "bits", room }, { "place", "start" } }));
    }
    stages.push_back(described("marker", { { "word", to_hex(link.frames.marker) },
                                           { "bits", unless_usual(block.marker_bits, 0) },
                                           { "bursts", if_set(!link.inner && !link.turbo) } }));
    if (block.spread_start != 0) {
        stages.push_back(interleaver);
    }
    add_self_sync_scrambler(link, stages);
    return stages;
}

} // namespace

std::vector<stage_description> stages_of(const link_description& link)
{
    if (!link.stages.empty()) {
        return link.stages;
    }
    check_short_form(link);
    if (link.framing == framing::block) {
        return block_frame(link);
    }
    described_stages stages =
        link.framing == framing::dvb ? dvb_packet(link.frames) : continuous_frame(link.frames);
    add_stream(link, stages);
    return stages;
}

link_plan plan_of(const link_description& link) { return { stages_of(link), link }; }

link_description link_of(const frame_format& format, const deframer_options& options)
{
    require(options.inner || !options.qpsk,
            "without a code the deframer takes bits, not QPSK symbols");
    link_description link;
    link.modulation = options.qpsk ? "qpsk" : "bpsk";
    link.inner = options.inner;
    link.frames = format;
    return link;
}

frame_options frame_options_of(const deframer_options& options)
{
    return { options.effort, options.marker_errors, options.keep_parity };
}

frame_layout layout_of(const frame_format& format)
{
    format.check();
    return continuous_layout(make_stages(continuous_frame(format), {}), format.data_size(),
                             format.differential);
}

} // namespace gr::convcode
