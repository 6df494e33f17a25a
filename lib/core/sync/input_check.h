// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/convcode/scheme.h>
#include <gnuradio/convcode/symbols.h>

#include <vector>

namespace gr::convcode {

enum class input_fault {
    none,
    erased,           ///< nothing but zeros or NaN
    unsigned_symbols, ///< zeros and positive values, as hard bits read as soft symbols are
    unfit,            ///< the code explains them hardly better than it does noise
};

/// Looks once at the first symbols that are not erased, since a decoder finds bits in anything.
class input_check
{
public:
    /// `frame_bits` is 0 for one endless frame.
    input_check(scheme scheme, std::int64_t frame_bits);

    /// Each gives the verdict if it has just been reached, and otherwise none.
    input_fault push(symbol_view symbols);
    input_fault finish();

private:
    input_fault judge();
    bool fits();
    int cost_of(const std::vector<std::int8_t>& symbols) const;

    scheme d_scheme;
    std::size_t d_frame_bits = 0; ///< 0 unless frames are short enough to be judged whole
    std::size_t d_unit;           ///< symbols after which the input may be skipped
    std::vector<float> d_symbols;
    bool d_has_skipped = false;
    bool d_is_done = false;
};

} // namespace gr::convcode
