// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>

namespace gr::convcode {

/// Tells gr-fec's decoder blocks apart by what they have asked of a definition.
///
/// They need different answers to the same questions, and do not say who they are:
///  - The PDU block turns floats into bytes without clipping, so that strong symbols wrap
///    around, and it refuses a decoder that looks beyond its frame.
///  - The packed PDU block, and the tagged one before GNU Radio 3.10.6, count the tail into
///    the frame size that they set. The others work out the tail's length first.
/// A caller that is not recognised gets the answers of gr-fec's own cc_decoder.
class host_questions
{
public:
    enum question { none, history, rate, input_size, other };

    void note(question asked)
    {
        if (d_count < d_first.size()) {
            d_first[d_count++] = asked;
        }
        d_asked_rate |= asked == rate;
        d_asked_input_size |= asked == input_size;
    }

    /// True while the questions so far are those with which the PDU block begins.
    bool may_be_pdu_block() const
    {
        return d_count > 0 && std::equal(d_first.begin(), d_first.begin() + d_count, pdu.begin());
    }
    bool is_pdu_block() const { return d_first == pdu; }

    /// Whether the frame size being set now has the tail in it. Ask once for each.
    bool counts_tail()
    {
        const bool counts = d_asked_rate && !d_asked_input_size;
        d_asked_rate = d_asked_input_size = false;
        return counts;
    }

private:
    static constexpr std::array<question, 2> pdu = { history, rate };

    std::array<question, 2> d_first = { none, none };
    std::size_t d_count = 0;
    bool d_asked_rate = false;
    bool d_asked_input_size = false;
};

} // namespace gr::convcode
