// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/sync/path_fit.h"

#include <gnuradio/convcode/scheme.h>
#include <gnuradio/convcode/symbols.h>

#include <vector>

namespace gr::convcode {

enum class input_fault {
    none,
    erased,           ///< nothing but zeros or NaN
    unsigned_symbols, ///< zeros and positive values, as hard bits read as soft symbols are
    one_sided,        ///< all of one sign, as symbols with an offset are
    unfit,            ///< the code explains them hardly better than it does noise
};

/// The faults that need no code to be seen. On sound symbols it returns after a few dozen.
input_fault range_fault(symbol_view symbols);

/// Weighs how well symbols fit a code, beside a decoy: the same symbols with their signs scrambled.
class fit_test
{
public:
    /// Takes whole frames of `frame_bits`, or with 0 the start of a stream.
    void add(const scheme& scheme, std::size_t frame_bits, const std::vector<float>& symbols);
    /// Whether there are enough symbols to tell.
    bool is_ripe() const;
    bool fits() const;

private:
    path_fit d_levels; ///< against no code, for their cleanness
    std::int64_t d_cost = 0;
    std::int64_t d_decoy_cost = 0;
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

    scheme d_scheme;
    std::size_t d_frame_bits = 0; ///< 0 unless frames are short enough to be judged whole
    std::size_t d_unit;           ///< symbols after which the input may be skipped
    std::vector<float> d_symbols;
    bool d_has_skipped = false;
    bool d_is_done = false;
};

/// The same for packets, whose lengths differ. It judges as many of the first as it needs.
class packet_check
{
public:
    void push(const scheme& scheme, std::size_t frame_bits, symbol_view packet);
    /// The verdict if it has just been reached, and otherwise none.
    input_fault take_fault();

private:
    fit_test d_fit;
    input_fault d_fault = input_fault::none;
    bool d_is_done = false;
};

} // namespace gr::convcode
