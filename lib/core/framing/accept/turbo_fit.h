// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/framing/accept/misfit.h"

#include <gnuradio/convcode/turbo.h>

namespace gr::convcode {

/// A turbo block, encoded again and laid beside its symbols.
///
/// Symbols that are not of this block can make the decoder sure of a few wrong bits. That shows in
/// one of two ways. The foreign symbols do not fit, and without them those bits are in doubt. Or
/// the wrong bits were chosen to fit them, and then sound parity does not fit somewhere else.
class turbo_fit
{
public:
    /// Takes symbols that are descrambled, and a byte for each bit.
    turbo_fit(const turbo_code& code, const std::vector<float>& symbols, const std::uint8_t* bits);

    /// For each symbol; NaN if they do not tell.
    double esn0_db() const { return d_esn0_db; }
    /// The stretches of symbols that the block does not fit.
    std::vector<misfit> misfits() const;
    /// Whether one parity output does not fit, in a stretch where the block's own bits do.
    /// Less is enough against a block that `is_suspect` already.
    bool has_wrong_parity(bool is_suspect) const;

private:
    const turbo_code& d_code;
    std::vector<float> d_agreements;
    double d_esn0_db;
};

/// From symbols that are each multiplied by the sign that was sent; NaN if they do not tell.
double esn0_db_of(const std::vector<float>& agreements);

} // namespace gr::convcode
