// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>
#include <vector>

// Where a frame, encoded again, does not fit its symbols. An *agreement* is a symbol's
// log-likelihood ratio for the bit that the frame would have sent.
namespace gr::convcode {

/// In nats: how much likelier the symbols are with the frame's bits than with random ones.
double support_of(const float* agreements, std::size_t count);

struct misfit {
    std::size_t first;
    std::size_t end;
};

/// The stretches whose support is below -`depth`, and also below -`margin` unless they reach the
/// end. Chance gives one in about e^depth symbols. Their ends are uncertain, so each is widened
/// until the symbols beside it have `margin` of support.
std::vector<misfit> find_misfits(const std::vector<float>& agreements, float depth, float margin);

void erase(const std::vector<misfit>& stretches, std::vector<float>& symbols);

} // namespace gr::convcode
