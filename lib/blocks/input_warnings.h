// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/sync/input_check.h"

#include <gnuradio/logger.h>

#include <algorithm>

// A block warns once of input that it would otherwise turn into garbage without a word.
namespace gr::convcode {

/// `if_unsigned` and `if_unfit` are the cures that this block offers.
inline void warn_of(logger& log, input_fault fault, const char* if_unsigned, const char* if_unfit)
{
    if (fault == input_fault::erased) {
        log.warn("every symbol was zero or NaN, which mean erased, so the output means nothing");
    } else if (fault == input_fault::unsigned_symbols) {
        log.warn("no symbol is negative, and 0 means erased: soft symbols must be centred on zero. "
                 "For hard bits of 0 or 1, {}",
                 if_unsigned);
    } else if (fault == input_fault::one_sided) {
        log.warn("all symbols have one sign, so they all mean the same bit: soft symbols must be "
                 "centred on zero, and u8 symbols on 128");
    } else if (fault == input_fault::unfit) {
        log.warn("the first symbols do not fit this code, or are too noisy. Check Code, Puncturing "
                 "and Termination. {}",
                 if_unfit);
    }
}

/// For a decoder that can tell by itself whether symbols fit its code.
class range_check
{
public:
    void push(logger& log, symbol_view symbols)
    {
        const std::size_t count = std::min(symbols.size, wanted - d_symbols.size());
        if (count == 0) {
            return;
        }
        d_symbols.resize(d_symbols.size() + count);
        symbols.subview(0, count).copy_as_floats(&d_symbols[d_symbols.size() - count]);
        if (d_symbols.size() == wanted) {
            const input_fault fault = range_fault({ d_symbols.data(), wanted });
            if (fault == input_fault::erased) { // silence may come before a signal
                d_symbols.clear();
            } else {
                warn_of(log, fault, "map them to -1 and +1", "");
            }
        }
    }

private:
    static constexpr std::size_t wanted = 512;

    std::vector<float> d_symbols;
};

/// Looks at the start of a stream of bits, one a byte.
class bit_check
{
public:
    void push(logger& log, const void* items, std::size_t count)
    {
        const auto* bytes = static_cast<const std::uint8_t*>(items);
        count = std::min(count, d_left);
        d_left -= count;
        if (std::any_of(bytes, bytes + count, [](std::uint8_t byte) { return byte > 1; })) {
            d_left = 0;
            log.warn("the input has bytes above 1, but this block takes a bit a byte; for packed "
                     "bytes, put Unpack K Bits (K = 8) before it");
        }
    }

private:
    std::size_t d_left = 1 << 16;
};

} // namespace gr::convcode
