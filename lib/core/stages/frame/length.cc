// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/stages/frame/length.h"

#include "core/codes/bits.h"
#include "core/codes/text.h"
#include "core/stages/algebra/golay.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace gr::convcode {
namespace {

/// Each size has a decoder of its own, and may be tried behind every marker.
constexpr std::size_t most_listed_words = 256;
constexpr std::size_t longest_listed_word = 32;
/// Of a counted field, the readings that are offered.
constexpr std::size_t offered_words = 3;

class inserted_field final : public mapping_stage
{
public:
    inserted_field(bit_string bits, std::size_t at, std::size_t room)
        : d_bits(std::move(bits)), d_at(at), d_room(std::max(room, d_bits.size()))
    {
    }

    std::size_t output_bits(std::size_t bits) const override { return bits + d_room; }

    std::string objection(std::size_t bits) const override
    {
        return d_at <= bits ? "" : "at lies beyond the frame's end";
    }

    bit_map map(std::size_t bits) const override
    {
        bit_map map = bit_map::identity(bits);
        map.insert(d_at, bit_string(d_room - d_bits.size()), bit_map::kind::free);
        map.insert(d_at, d_bits, bit_map::kind::known);
        return map;
    }

private:
    bit_string d_bits;
    std::size_t d_at;
    std::size_t d_room;
};

/// A field among the frame's own bytes. A receiver checks that it says the frame's size.
class overwritten_field final : public check_stage
{
public:
    overwritten_field(byte_string bytes, std::size_t at) : d_bytes(std::move(bytes)), d_at(at) {}

    std::string objection(std::size_t bits) const override
    {
        return 8 * (d_at + d_bytes.size()) <= bits ? "" : "the field lies beyond the frame's end";
    }

    bit_map map(std::size_t bits) const override { return bit_map::identity(bits); }
    void seal(byte_string& output) const override
    {
        std::copy(d_bytes.begin(), d_bytes.end(), &output[d_at]);
    }
    int proof_bits() const override { return 0; }
    span covered(std::size_t /*size*/) const override { return { d_at, d_at + d_bytes.size() }; }
    bool is_kept() const override { return true; }

private:
    byte_string d_bytes;
    std::size_t d_at;
};

length_stage::word mask_of(std::int64_t bits)
{
    return static_cast<length_stage::word>((std::uint64_t{ 1 } << bits) - 1);
}

} // namespace

length_stage::length_stage(const stage_parameters& given)
    : d_is_golay(given.choice("code", { "none", "golay" }) == 1),
      d_bits(d_is_golay ? golay_data_bits : static_cast<int>(given.number("bits"))),
      d_word_mask(mask_of(d_bits)),
      d_add(given.number("add")),
      d_fixed(static_cast<word>(given.number("other-bits"))),
      d_is_little(given.choice("byte-order", { "big", "little" }) == 1),
      d_at(given.size("at")),
      d_room(given.size("room")),
      d_is_in_frame(given.flag("in-frame"))
{
    if (given.has("words")) {
        for (const char* key :
             { "bits", "count-bits", "add", "other-bits", "byte-order", "code", "in-frame" }) {
            require(!given.has(key), std::string(key) + " is for a counted length, not for words");
        }
        parse_list(given.text("words"));
        return;
    }
    require(!d_is_golay || !given.has("bits") || given.number("bits") == golay_data_bits,
            "the Golay code takes a field of 12 bits");
    d_count_mask = given.has("count-bits") ? mask_of(given.number("count-bits")) : d_word_mask;
    require(d_count_mask <= d_word_mask, "count-bits cannot be more than bits");
    require((d_fixed & ~flag_mask()) == 0, "other-bits must lie in the field, above count-bits");
    require(!d_is_little || d_bits % 8 == 0, "byte-order is for a field of whole bytes");
    require(!d_is_in_frame || (field_bits() % 8 == 0 && d_room == 0 && !given.has("other-bits")),
            "a field in the frame is whole bytes, and has no room and no other-bits");
    require(!d_is_in_frame || flag_mask() == 0, "in a field in the frame, all bits count");
}

void length_stage::parse_list(const std::string& text)
{
    for (const std::string_view item : split(text, ",")) {
        const std::vector<std::string_view> sides = split(item, "=");
        const auto size = sides.size() == 2 ? parse_number(sides[1], 10) : std::nullopt;
        require(size && *size >= 1 && *size <= max_frame_size,
                quote(item) + " is not a word and a frame size, such as A6=31");
        d_listed.emplace_back(
            sides[0].empty() ? bit_string{} : unpack_bits(parse_hex(sides[0], "a word")), *size);
        require(d_listed.size() <= most_listed_words, "a link has at most 256 length words");
        require(d_listed.back().first.size() <= 8 * longest_listed_word,
                "a length word has at most 32 bytes");
    }
}

std::vector<std::size_t> length_stage::listed_sizes() const
{
    std::vector<std::size_t> sizes(d_listed.size());
    std::transform(d_listed.begin(), d_listed.end(), sizes.begin(),
                   [](const auto& each) { return each.second; });
    return sizes;
}

std::optional<length_stage::word> length_stage::word_for(std::size_t bytes, word flags) const
{
    const std::int64_t count = static_cast<std::int64_t>(bytes) + d_add;
    if (count < 0 || count > d_count_mask) {
        return std::nullopt;
    }
    return static_cast<word>(count) | flags | d_fixed;
}

std::size_t length_stage::field_bits() const
{
    std::size_t most = is_listed() ? 0 : field(0).size();
    for (const auto& each : d_listed) {
        most = std::max(most, each.first.size());
    }
    return most;
}

double length_stage::information() const
{
    return is_listed() ? std::log2(d_listed.size()) : d_bits;
}

bit_string length_stage::field(word value) const
{
    if (is_listed()) {
        return d_listed[value].first;
    }
    const word sent = d_is_golay ? golay_codeword(value) : value;
    bit_string bits(d_is_golay ? 2 * golay_data_bits : d_bits);
    for (std::size_t place = 0; place < bits.size(); ++place) {
        bits[place] = (sent >> (d_is_little ? place ^ 7U : bits.size() - 1 - place)) & 1U;
    }
    return bits;
}

std::shared_ptr<const mapping_stage> length_stage::sending(word value) const
{
    if (d_is_in_frame) {
        return std::make_shared<overwritten_field>(pack_bits(field(value)), d_at);
    }
    return std::make_shared<inserted_field>(field(value), first_bit(), d_room);
}

std::vector<length_stage::word> length_stage::likeliest(const std::vector<float>& soft) const
{
    if (!is_listed()) {
        return d_is_golay ? likeliest_golay_data(soft.data(), offered_words)
                          : near_hard_decision(soft);
    }
    std::vector<double> scores;
    for (const auto& [bits, size] : d_listed) {
        scores.push_back(std::inner_product(
            bits.begin(), bits.end(), soft.begin(), 0.0, std::plus(),
            [](std::uint8_t bit, float value) { return bit != 0 ? value : -value; }));
    }
    std::vector<word> words(scores.size());
    std::iota(words.begin(), words.end(), 0);
    std::stable_sort(words.begin(), words.end(),
                     [&](word a, word b) { return scores[a] > scores[b]; });
    return words;
}

/// The hard decision, and then the same with one of its least sure bits changed.
std::vector<length_stage::word>
length_stage::near_hard_decision(const std::vector<float>& soft) const
{
    const auto weight = [&](std::size_t place) {
        return word{ 1 } << (d_is_little ? place ^ 7U : soft.size() - 1 - place);
    };
    word hard = 0;
    std::vector<std::size_t> doubtful;
    for (std::size_t place = 0; place < soft.size(); ++place) {
        hard |= soft[place] > 0 ? weight(place) : 0;
        doubtful.push_back(place);
    }
    std::stable_sort(doubtful.begin(), doubtful.end(), [&](std::size_t a, std::size_t b) {
        return std::abs(soft[a]) < std::abs(soft[b]);
    });
    std::vector<word> words{ hard };
    for (std::size_t rank = 0; rank + 1 < offered_words && rank < soft.size(); ++rank) {
        words.push_back(hard ^ weight(doubtful[rank]));
    }
    return words;
}

stage_type length_type()
{
    return {
        "length",
        "Adds a field that tells each frame's size. The field counts the bytes that enter this "
        "stage, unless words is given.",
        { { "bits", "8", "The width of the field.", 1, 32 },
          { "add", "0", "Is added to the count, such as 2 for a CRC that comes later.",
            -max_frame_size, max_frame_size },
          { "count-bits", "",
            "How many of the low bits hold the count. The default is all. The others may be flags.",
            1, 32 },
          { "other-bits", "0",
            "Is ORed into the field when it is sent. A receiver ignores such bits.", 0,
            0xFFFFFFFF },
          { "byte-order", "big", "big or little." },
          { "code", "none",
            "With golay, the field has 12 bits, and follows their 12 parity bits as GomSpace sends "
            "them." },
          { "at", "0", "The byte before which the field is put, counted from 0.", 0, 256 },
          { "in-frame", "false",
            "The field is the frame's own bytes from at on. They are overwritten when sent, and "
            "are delivered." },
          { "words", "",
            "In place of a count: each word in hex, and the frame-size that it announces, as in "
            "[A6=31, 59=92]." },
          { "room", "0", "Filler follows the field, so that both together take this many bits.", 0,
            1 << 23 } },
        make_stage<length_stage>
    };
}

} // namespace gr::convcode
