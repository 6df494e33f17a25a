// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/sync/symbol_history.h"

#include "core/vectorised.h"

#include <array>
#include <cmath>

namespace gr::convcode {

std::vector<symbol_transform> phase_ambiguities(bool qpsk)
{
    std::vector<symbol_transform> transforms;
    for (const bool inverted : { false, true }) {
        for (int index = 0; index < (qpsk ? 4 : 1); ++index) {
            transforms.push_back({ (index & 2) != 0, (index & 1) != 0, inverted });
        }
    }
    return transforms;
}

std::vector<symbol_transform> offset_ambiguities()
{
    std::vector<symbol_transform> transforms;
    for (const symbol_transform turn : phase_ambiguities(true)) {
        transforms.push_back(turn);
        if (turn.swapped) {
            transforms.push_back({ false, turn.conjugated, turn.inverted, true });
        }
    }
    return transforms;
}

bool acts_on_pairs(const std::vector<symbol_transform>& transforms)
{
    return std::any_of(transforms.begin(), transforms.end(),
                       [](symbol_transform turn) { return turn.swapped || turn.conjugated; });
}

void make_finite(float* symbols, std::size_t count)
{
    constexpr float largest_symbol = 1e30F; // beyond any real one, yet sums of many stay finite
    vectorised([=] {
        for (std::size_t i = 0; i < count; ++i) {
            const float number = symbols[i] == symbols[i] ? symbols[i] : 0; // NOLINT: not NaN
            symbols[i] =
                std::abs(number) < largest_symbol ? number : std::copysign(largest_symbol, number);
        }
    });
}

void symbol_history::keep_from(std::int64_t position)
{
    position = std::min(position, end());
    if (position >= piece_start()) {
        d_piece = d_piece.subview(position - piece_start(), end() - position);
        d_kept.restart(position);
    } else {
        d_kept.forget_before(position);
    }
    d_piece.copy_as_floats(d_kept.extend(static_cast<std::int64_t>(d_piece.size)));
    d_piece = {};
}

void symbol_history::read(std::int64_t first, std::size_t count, float* symbols) const
{
    const std::int64_t last = first + static_cast<std::int64_t>(count);
    const std::int64_t kept_from = std::clamp(d_kept.first(), first, last);
    const std::int64_t piece_from = std::clamp(piece_start(), first, last);
    const std::int64_t piece_to = std::clamp(end(), first, last);
    std::fill(symbols, symbols + (kept_from - first), 0.0F);
    if (kept_from < piece_from) {
        std::copy_n(d_kept.at(kept_from), piece_from - kept_from, symbols + (kept_from - first));
    }
    if (piece_from < piece_to) {
        d_piece.subview(piece_from - piece_start(), piece_to - piece_from)
            .copy_as_floats(symbols + (piece_from - first));
    }
    std::fill(symbols + (piece_to - first), symbols + count, 0.0F);
}

void symbol_history::read(std::int64_t first,
                          std::size_t count,
                          symbol_transform how,
                          float* symbols) const
{
    if (how.staggered) {
        const std::int64_t margin = 2 + (first & 1);
        std::vector<float> pairs((count + 7) / 2 * 2);
        read(first - margin, pairs.size(), pairs.data());
        vectorised([&] { how.apply(pairs.data(), pairs.size()); });
        std::copy_n(&pairs[margin], count, symbols);
        return;
    }
    const auto half_of_pair = [&](std::int64_t position) {
        std::array<float, 2> pair{};
        read(position - (position & 1), pair.size(), pair.data());
        how.apply(pair.data(), pair.size());
        return pair[position & 1];
    };
    if (count > 0 && (first & 1) != 0) {
        *symbols++ = half_of_pair(first++);
        --count;
    }
    if (count % 2 != 0) {
        --count;
        symbols[count] = half_of_pair(first + static_cast<std::int64_t>(count));
    }
    read(first, count, symbols);
    vectorised([=] { how.apply(symbols, count); });
}

std::optional<symbol_view> symbol_history::view(std::int64_t first, std::size_t count) const
{
    const std::int64_t last = first + static_cast<std::int64_t>(count);
    if (first >= piece_start() && last <= end()) {
        return d_piece.subview(first - piece_start(), count);
    }
    if (first >= d_kept.first() && last <= piece_start()) {
        return symbol_view{ d_kept.at(first), count };
    }
    return std::nullopt;
}

} // namespace gr::convcode
