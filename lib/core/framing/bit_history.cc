// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/framing/bit_history.h"

#include <algorithm>

namespace gr::convcode {
namespace {

template <class T>
void append_each(std::vector<T>& kept, const std::vector<T>& values, int times)
{
    if (times == 1) {
        kept.insert(kept.end(), values.begin(), values.end());
        return;
    }
    for (std::size_t i = 0; times > 0 && i < values.size(); ++i) {
        kept.insert(kept.end(), times, values[i]);
    }
}

template <class T>
void drop_first(std::vector<T>& kept, std::ptrdiff_t count)
{
    kept.erase(kept.begin(), kept.begin() + count);
}

} // namespace

bit_history::bit_history(int outputs, std::size_t lead_in)
    : d_outputs(outputs), d_first(-static_cast<place>(lead_in))
{
    append_silence(lead_in);
}

void bit_history::append(const sync_output& decoded, int inputs)
{
    append_each(d_bits, decoded.bits, 1);
    append_each(d_symbols, decoded.symbols, d_outputs > 0 ? 1 : 0);
    append_each(d_positions, decoded.positions, inputs);
    append_each(d_locked, decoded.locked, inputs);
}

void bit_history::append(const std::uint8_t* bits, std::size_t count)
{
    const place first = end();
    append_silence(count);
    for (std::size_t i = 0; i < count; ++i) {
        d_bits[first - d_first + i] = bits[i] & 1U;
        d_positions[first - d_first + i] = first + i;
    }
}

void bit_history::append_silence(std::size_t count)
{
    const std::size_t size = d_bits.size() + count;
    d_bits.resize(size);
    d_symbols.resize(size * d_outputs);
    d_positions.resize(size);
    d_locked.resize(size);
}

void bit_history::forget_before(place first)
{
    const place count = first - d_first;
    if (count < end() - first) { // not worth moving the rest yet
        return;
    }
    drop_first(d_bits, count);
    drop_first(d_symbols, count * d_outputs);
    drop_first(d_positions, count);
    drop_first(d_locked, count);
    d_first = first;
}

bool bit_history::is_locked(place first, std::size_t count) const
{
    const std::uint8_t* flags = &d_locked[first - d_first];
    return std::find(flags, flags + count, 0) == flags + count;
}

} // namespace gr::convcode
