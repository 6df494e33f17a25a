// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/stages/bit_map.h"

#include "core/vectorised.h"

#include <algorithm>
#include <functional>
#include <numeric>
#include <random>

namespace gr::convcode {

bit_map bit_map::identity(std::size_t bits)
{
    bit_map map{ std::vector<std::uint32_t>(bits), std::vector(bits, kind::data),
                 bit_string(bits) };
    std::iota(map.places.begin(), map.places.end(), 0);
    return map;
}

bit_map bit_map::of_places(std::vector<std::uint32_t> places, std::size_t size)
{
    bit_map map{ std::move(places), std::vector(size, kind::free), bit_string(size) };
    for (const std::uint32_t place : map.places) {
        map.kinds[place] = kind::data;
    }
    return map;
}

void bit_map::insert(std::size_t at, const bit_string& bits, kind added)
{
    for (std::uint32_t& place : places) {
        place += place >= at ? bits.size() : 0;
    }
    kinds.insert(kinds.begin() + static_cast<std::ptrdiff_t>(at), bits.size(), added);
    values.insert(values.begin() + static_cast<std::ptrdiff_t>(at), bits.begin(), bits.end());
}

bit_map bit_map::then(const bit_map& next) const
{
    bit_map both{ places, next.kinds, next.values };
    for (std::uint32_t& place : both.places) {
        place = next.places[place];
    }
    for (std::size_t bit = 0; bit < size(); ++bit) {
        both.kinds[next.places[bit]] = kinds[bit];
        both.values[next.places[bit]] ^= values[bit];
    }
    return both;
}

bit_map bit_map::behind(std::size_t bits) const
{
    bit_map longer = identity(bits);
    for (const std::uint32_t place : places) {
        longer.places.push_back(bits + place);
    }
    append(longer.kinds, kinds);
    append(longer.values, values);
    return longer;
}

bool bit_map::keeps_bytes_in_place() const
{
    for (std::size_t bit = 0; bit < places.size(); ++bit) {
        if (places[bit] / 8 != bit / 8) {
            return false;
        }
    }
    return true;
}

bit_string bit_map::forward(const bit_string& bits) const
{
    bit_string output = values;
    std::minstd_rand filler;
    for (std::size_t place = 0; place < size(); ++place) {
        const auto random = static_cast<std::uint8_t>((filler() >> 16) & 1U);
        output[place] = kinds[place] == kind::free ? random : output[place];
    }
    for (std::size_t bit = 0; bit < places.size(); ++bit) {
        output[places[bit]] ^= bits[bit];
    }
    return output;
}

std::vector<float> bit_map::inverse(const float* soft, std::size_t count) const
{
    std::vector<float> input(count);
    vectorised([=, from = places.data(), flips = values.data(), to = input.data()] {
        // They may lie in a row, so that no gathering is needed.
        std::uint32_t moved = count == 0 || from[count - 1] - from[0] != count - 1 ? 1 : 0;
        for (std::size_t bit = 1, end = moved == 0 ? count : 0; bit < end; ++bit) {
            moved |= from[bit] - from[bit - 1] - 1;
        }
        if (moved == 0) {
            std::transform(soft + from[0], soft + from[0] + count, flips + from[0], to,
                           [](float value, int flip) { return flip != 0 ? -value : value; });
            return;
        }
        static constexpr float signs[] = { 1, -1 };
        for (std::size_t bit = 0; bit < count; ++bit) {
            to[bit] = signs[flips[from[bit]]] * soft[from[bit]];
        }
    });
    return input;
}

packed_map::packed_map(bit_map map)
    : d_map(std::move(map)), d_background(pack_bits(d_map.forward(bit_string(d_map.places.size()))))
{
    bit_string mask(d_map.places.size());
    for (std::size_t bit = 0; bit < mask.size(); ++bit) {
        const std::uint32_t place = d_map.places[bit];
        const bool is_with_its_byte = place == d_map.places[bit / 8 * 8] / 8 * 8 + bit % 8;
        d_moves = std::max(d_moves, !is_with_its_byte ? moves::bits
                                    : place == bit    ? moves::nothing
                                                      : moves::bytes);
        mask[bit] = d_map.values[place];
    }
    d_mask = pack_bits(std::move(mask));
    for (std::uint32_t place = 0; place < d_map.size(); ++place) {
        if (d_map.kinds[place] == bit_map::kind::known) {
            d_known_places.push_back(place);
        }
    }
}

byte_string packed_map::forward(const byte_string& bytes) const
{
    byte_string output = d_background;
    if (d_moves == moves::nothing) {
        std::transform(bytes.begin(), bytes.end(), output.begin(), output.begin(), std::bit_xor());
        return output;
    }
    for (std::size_t byte = 0; d_moves == moves::bytes && byte < bytes.size(); ++byte) {
        output[d_map.places[8 * byte] / 8] ^= bytes[byte];
    }
    for (std::size_t bit = 0; d_moves == moves::bits && bit < d_map.places.size(); ++bit) {
        const std::uint32_t place = d_map.places[bit];
        output[place / 8] ^= bit_at(bytes, bit) ? 0x80U >> (place % 8) : 0U;
    }
    return output;
}

byte_string packed_map::inverse(const byte_string& output) const
{
    byte_string bytes = d_mask;
    if (d_moves == moves::nothing) {
        std::transform(bytes.begin(), bytes.end(), output.begin(), bytes.begin(), std::bit_xor());
        return bytes;
    }
    for (std::size_t byte = 0; d_moves == moves::bytes && byte < bytes.size(); ++byte) {
        bytes[byte] ^= output[d_map.places[8 * byte] / 8];
    }
    return d_moves == moves::bits ? inverse(unpack_bits(output).data(), false) : bytes;
}

byte_string packed_map::inverse(const std::uint8_t* bits, bool inverted) const
{
    byte_string bytes = inverted ? complement(d_mask) : d_mask;
    const std::uint32_t* places = d_map.places.data();
    const bool keeps_bytes_whole = d_moves != moves::bits;
    for (std::uint8_t& byte : bytes) {
        unsigned gathered = keeps_bytes_whole ? pack_byte(bits + *places) : 0;
        for (int bit = 0; !keeps_bytes_whole && bit < 8; ++bit) {
            gathered = 2 * gathered + bits[places[bit]];
        }
        byte ^= gathered;
        places += 8;
    }
    return bytes;
}

bool packed_map::has_known_bits(const byte_string& output) const
{
    return std::all_of(d_known_places.begin(), d_known_places.end(), [&](std::uint32_t place) {
        return bit_at(output, place) == (d_map.values[place] != 0);
    });
}

} // namespace gr::convcode
