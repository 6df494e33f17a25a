// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/sync/aligned_stream.h"

namespace gr::convcode {

std::int64_t aligned_stream::earliest_splice() const
{
    return position_of(d_pieces.back().first_symbol);
}

void aligned_stream::add(const splice& next)
{
    d_pieces.push_back({ is_empty() ? 0 : next.position - latest().shift, next });
}

void aligned_stream::forget_before(std::int64_t symbol)
{
    while (d_pieces.size() > 1 && d_pieces[1].first_symbol <= symbol) {
        d_pieces.pop_front();
    }
}

std::size_t aligned_stream::piece_of(std::int64_t symbol) const
{
    std::size_t index = d_pieces.size() - 1;
    while (index > 0 && d_pieces[index].first_symbol > symbol) {
        --index;
    }
    return index;
}

std::int64_t aligned_stream::position_of(std::int64_t symbol) const
{
    const splice& from = d_pieces[piece_of(symbol)].from;
    return std::max(symbol + from.shift, from.position);
}

std::int64_t aligned_stream::symbol_at(std::int64_t position) const
{
    std::size_t index = d_pieces.size() - 1;
    while (index > 0 && d_pieces[index].from.position > position) {
        --index;
    }
    return std::max(position - d_pieces[index].from.shift, d_pieces[index].first_symbol);
}

void aligned_stream::read(std::int64_t first, std::size_t count, float* symbols) const
{
    const std::int64_t last = first + static_cast<std::int64_t>(count);
    for (std::size_t index = piece_of(first); first < last; ++index) {
        const splice& from = d_pieces[index].from;
        const std::int64_t end = index + 1 < d_pieces.size()
                                     ? std::clamp(d_pieces[index + 1].first_symbol, first, last)
                                     : last;
        const std::int64_t erased = std::clamp(from.position - from.shift, first, end) - first;
        std::fill_n(symbols, erased, 0.0F);
        d_input.read(first + erased + from.shift, end - first - erased, from.transform,
                     symbols + erased);
        symbols += end - first;
        first = end;
    }
}

symbol_view
aligned_stream::view(std::int64_t first, std::size_t count, std::vector<float>& copy) const
{
    const splice& from = latest();
    if (from.transform.is_identity() && first >= d_pieces.back().first_symbol &&
        first + from.shift >= from.position) {
        if (const auto direct = d_input.view(first + from.shift, count)) {
            return *direct;
        }
    }
    copy.resize(count);
    read(first, count, copy.data());
    return { copy.data(), count };
}

} // namespace gr::convcode
