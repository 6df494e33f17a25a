// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/framing/decode/block_variants.h"

#include "core/stages/frame/convolutional.h"

#include <algorithm>

namespace gr::convcode {
namespace {

/// The decoder reads on for this many steps behind a length field. The shortest frames end there.
constexpr std::size_t field_lead_out = 24;
constexpr std::size_t most_remembered_words = 4096;

marker_correlator header_of(const block_layout& layout)
{
    bit_string bits;
    for (const std::uint32_t place : layout.header_places) {
        bits.push_back(layout.channel.values[place]);
    }
    return { layout.header_places, bits };
}

} // namespace

block_variants::block_variants(const frame_variants& frames, const frame_options& options)
    : d_frames(frames), d_options(options), d_usual(build(frames.usual()))
{
    if (frames.length() != nullptr) {
        locate_field();
    }
}

std::unique_ptr<block_variant> block_variants::build(frame_variant variant)
{
    block_layout layout(d_frames, variant);
    marker_correlator header = header_of(layout);
    auto built = std::make_unique<block_variant>(
        block_variant{ std::move(layout), std::move(header), nullptr });
    const block_layout& own = built->layout;
    if (own.code && !d_coded_meter) {
        d_coded_meter.emplace(own.code);
    }
    built->code = own.turbo
                      ? make_turbo_block(own, d_options.effort)
                      : make_convolutional_block(
                            own, own.code ? *d_coded_meter : frame_meter(std::nullopt), d_options);
    return built;
}

/// It follows the field through the maps of the later stages, up to the code or to the channel.
void block_variants::locate_field()
{
    const length_stage& length = *d_frames.length();
    const stage_list stages = d_frames.stages_of(d_frames.usual());
    const std::size_t first = place_of<length_stage>(d_frames.stages()) + 1;
    const std::size_t code = place_of<convolutional_stage>(stages);
    const std::size_t end = code >= first ? code : stages.size();
    const std::size_t bits = bits_after(part_of(stages, 0, first), 8 * d_frames.usual().size);
    const bit_map map = map_of(part_of(stages, first, end - first), bits);
    for (std::size_t bit = length.first_bit(); bit < length.first_bit() + length.field_bits();
         ++bit) {
        const std::uint32_t place = map.places[std::min(bit, bits - 1)];
        d_field.push_back({ place, map.values[place] != 0 });
    }
    if (end < stages.size()) {
        const scheme& own = *d_usual->layout.code;
        d_field_decoder.emplace(scheme(own.code(), own.pattern(), termination::truncated));
    }
}

std::vector<float> block_variants::read_field(const float* symbols) const
{
    std::vector<float> decoded;
    if (d_field_decoder) {
        const block_layout& layout = d_usual->layout;
        const auto last =
            std::max_element(d_field.begin(), d_field.end(),
                             [](field_bit a, field_bit b) { return a.place < b.place; });
        decoded.resize(std::min(last->place + 1 + field_lead_out, layout.body_bits()));
        const std::size_t count = d_field_decoder->scheme().symbols_in(decoded.size());
        const std::vector<float> code_symbols = layout.channel.inverse(symbols, count);
        d_field_decoder->decode({ { code_symbols.data(), count } }, decoded.size(), decoded.data());
        symbols = decoded.data();
    }
    std::vector<float> soft(d_field.size());
    std::transform(d_field.begin(), d_field.end(), soft.begin(), [=](field_bit bit) {
        return bit.is_inverted ? -symbols[bit.place] : symbols[bit.place];
    });
    return soft;
}

std::optional<frame_variant> block_variants::announced_by(length_stage::word word)
{
    if (d_announced.size() > most_remembered_words) {
        d_announced.clear();
    }
    const auto [known, is_new] = d_announced.try_emplace(word);
    if (is_new) {
        known->second = d_frames.announced_by(word);
    }
    return known->second;
}

std::vector<frame_variant> block_variants::likeliest(const float* symbols)
{
    const length_stage* length = d_frames.length();
    if (length == nullptr) {
        return { d_frames.usual() };
    }
    if (!length->is_listed()) {
        d_others.trim();
    }
    std::vector<frame_variant> found;
    for (const length_stage::word word : length->likeliest(read_field(symbols))) {
        if (word == d_frames.usual().word) {
            found.push_back(d_frames.usual());
        } else if (const std::optional<frame_variant> variant = announced_by(word)) {
            found.push_back(*variant);
        }
    }
    return found;
}

block_variant& block_variants::get(frame_variant variant)
{
    return variant.word == d_frames.usual().word
               ? *d_usual
               : d_others.get(variant, [&] { return build(variant); });
}

} // namespace gr::convcode
