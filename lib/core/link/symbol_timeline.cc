// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/link/symbol_timeline.h"

#include <algorithm>
#include <cmath>

namespace gr::convcode {

void symbol_timeline::add(const std::vector<modem::symbol_mark>& marks)
{
    d_marks.insert(d_marks.end(), marks.begin(), marks.end());
}

void symbol_timeline::forget_before(dsp::index symbol)
{
    d_marks.erase(d_marks.begin(), mark_from(symbol));
}

std::deque<modem::symbol_mark>::const_iterator symbol_timeline::mark_from(dsp::index symbol) const
{
    return std::partition_point(d_marks.begin(), d_marks.end(),
                                [=](const auto& mark) { return mark.symbol < symbol; });
}

/// It counts back from the next mark, since before a frame there may be only noise.
double symbol_timeline::start_of(dsp::index symbol) const
{
    if (d_marks.empty()) {
        return static_cast<double>(symbol) * d_nominal;
    }
    const auto mark = std::min(mark_from(symbol), std::prev(d_marks.end()));
    const auto next = std::next(mark);
    const double step =
        next == d_marks.end()
            ? d_nominal
            : (next->sample - mark->sample) / static_cast<double>(next->symbol - mark->symbol);
    return mark->sample - (static_cast<double>(mark->symbol - symbol) + 0.5) * step;
}

double symbol_timeline::carrier_of(dsp::index first, dsp::index count) const
{
    constexpr dsp::index most_marks = 15;
    const auto begin = mark_from(first);
    const dsp::index size =
        std::min<dsp::index>(std::max<dsp::index>(count / modem::group, 1), d_marks.end() - begin);
    std::vector<double> carriers;
    for (dsp::index i = 0; i < size; i += size / most_marks + 1) {
        carriers.push_back(begin[i].carrier_hz);
    }
    if (carriers.empty() || std::isnan(carriers.front())) {
        return std::numeric_limits<double>::quiet_NaN();
    }
    const auto middle = carriers.begin() + static_cast<dsp::index>(carriers.size() / 2);
    std::nth_element(carriers.begin(), middle, carriers.end());
    return *middle;
}

} // namespace gr::convcode
