// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/stages/plan/frame_order.h"

#include "core/stages/delimit/sync_byte.h"
#include "core/stages/frame/convolutional.h"
#include "core/stages/frame/group.h"
#include "core/stages/frame/interleaver.h"
#include "core/stages/frame/length.h"
#include "core/stages/frame/reed_solomon.h"
#include "core/stages/frame/turbo.h"
#include "core/stages/stream/nrz.h"

#include <bitset>

namespace gr::convcode {
namespace {

/// Each combination of flags is searched for its longest frame.
constexpr std::size_t most_flags = 4;

/// The stages that come once at most, in this order.
enum class step { none, group, rs, nrz_m, code };

step step_of(const listed_stage& stage)
{
    return stage.as<group_stage>() != nullptr          ? step::group
           : stage.as<reed_solomon_stage>() != nullptr ? step::rs
           : stage.as<nrz_m_stage>() != nullptr        ? step::nrz_m
           : stage.as<convolutional_stage>() != nullptr || stage.as<turbo_stage>() != nullptr
               ? step::code
               : step::none;
}

void check_steps(const stage_list& stages, bool is_hdlc)
{
    step reached = step::none;
    bool is_prefix_kept = true;
    for (std::size_t place = 0; place < stages.size(); ++place) {
        const listed_stage& each = stages[place];
        const auto* length = each.as<length_stage>();
        const auto* check = each.as<check_stage>();
        const step own = step_of(each);
        each.demand(each.as<frame_stage>() != nullptr || length != nullptr,
                    "it acts on the stream, so it comes after the marker");
        each.demand(own == step::none || own > reached,
                    "a frame has at most one each of group, rs, nrz-m and a code, in that order");
        each.demand(check == nullptr || reached == step::none,
                    "a check comes before group, rs, nrz-m and the code");
        each.demand(check == nullptr || !check->is_kept() || is_prefix_kept,
                    "it can be kept only if no earlier stage has changed the frame");
        each.demand(own != step::rs || reached != step::group ||
                        step_of(stages[place - 1]) == step::group,
                    "in a group's frames, it comes straight after group");
        each.demand(reached != step::nrz_m || own == step::code,
                    "before the marker, only a code may follow nrz-m");
        each.demand(!is_hdlc || (length == nullptr && (own == step::none || own == step::rs)),
                    "with hdlc, the flags give the length, and a code comes after them");
        each.demand(each.as<turbo_stage>() == nullptr || reached == step::none,
                    "a turbo code takes the place of rs, and cannot follow group or nrz-m");
        if (const auto* code = each.as<convolutional_stage>()) {
            each.demand(code->encoders() == 1 && !code->has_other_punctures(),
                        "encoders and other-punctures are for a code after the marker");
        }
        is_prefix_kept =
            is_prefix_kept &&
            (check != nullptr ? check->is_kept() : length != nullptr && length->is_in_frame());
        reached = std::max(reached, own);
    }
}

void check_length_stage(const stage_list& stages)
{
    const std::size_t place = place_of<length_stage>(stages);
    const length_stage* length = find_stage<length_stage>(stages);
    std::uint32_t flags = 0;
    for (std::size_t index = 0; index < stages.size(); ++index) {
        const listed_stage& each = stages[index];
        flags |= each.flag;
        each.demand(each.flag == 0 || (index < place && length != nullptr && !length->is_listed() &&
                                       (each.flag & ~length->flag_mask()) == 0),
                    "if-flag must be a bit of a later length field, above its count-bits");
        each.demand(std::bitset<32>(flags).count() <= most_flags, "a link has at most 4 flags");
        if (length == nullptr) {
            continue;
        }
        const auto* code = each.as<convolutional_stage>();
        const termination end =
            code != nullptr ? code->on_frames().termination() : termination::terminated;
        each.demand(index == place || each.as<length_stage>() == nullptr, "a frame has one length");
        each.demand(each.as<group_stage>() == nullptr && each.as<turbo_stage>() == nullptr &&
                        end != termination::stream,
                    "its frames have one size, so the link cannot have a length");
        each.demand(index < place ||
                        (step_of(each) != step::nrz_m && end != termination::tailbiting),
                    "a receiver could not read the length through it; put the length after it");
    }
    if (length != nullptr && length->is_in_frame()) {
        stages[place].demand(place == 0, "a length in the frame is the first stage");
    }
}

} // namespace

void check_frame_order(const stage_list& stages, std::size_t frame_size, bool is_hdlc)
{
    check_steps(stages, is_hdlc);
    check_length_stage(stages);
    if (const std::size_t place = place_of<group_stage>(stages); place < stages.size()) {
        stages[place].demand(frame_size >= group_stage::least_frame_size,
                             "its frames have at least 4 bytes");
    }
}

void check_packet_order(const stage_list& stages, std::size_t frame_size)
{
    const auto* code = stages.size() > 2 ? stages[1].as<reed_solomon_stage>() : nullptr;
    const auto* spreader = stages.size() > 2 ? stages[2].as<interleaver_stage>() : nullptr;
    const std::size_t place = place_of<sync_byte_stage>(stages);
    stages[place].demand(place == 0 && code != nullptr && spreader != nullptr,
                         "it comes first, and rs and an interleaver follow it");
    stages[1].demand(code->depth() == 1, "a packet is one word, so interleave is 1");
    const std::size_t size = code->output_bits(8 * frame_size) / 8;
    constexpr int branches = sync_byte_stage::branches;
    stages[1].demand(size % branches == 0, "a packet and its parity are a multiple of 12 bytes");
    stages[2].demand(spreader->item_bits() == 8 && spreader->items().period() == branches &&
                         spreader->items().place_of(1) == static_cast<std::int64_t>(size) + 1,
                     "after sync-byte it is convolutional 12x" + std::to_string(size / branches) +
                         ", with item-bits 8");
}

} // namespace gr::convcode
