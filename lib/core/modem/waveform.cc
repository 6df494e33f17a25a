// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/modem/waveform.h"

#include "core/modem/modulation.h"

#include <cmath>
#include <sstream>
#include <stdexcept>

namespace gr::convcode::modem {
namespace {

constexpr double min_samples_per_symbol = 2;
constexpr double max_samples_per_symbol = 1e6;
/// The symbol clock shows only in the pulse's skirts, so there must be some.
constexpr double min_rolloff = 0.1;

/// With its outer code and full effort, a good convolutional code works from here on.
constexpr double lowest_ebn0_db = 1;
/// For each code bit. From here down, the trackers that suit rate 1/2 lose their lines.
constexpr double weak_esn0_db = -4.5;

template <typename... Parts>
[[noreturn]] void refuse(const Parts&... parts)
{
    std::ostringstream message;
    message.precision(10);
    (message << ... << parts);
    throw std::invalid_argument(message.str());
}

double positive(double rate, std::string_view what)
{
    if (!std::isfinite(rate) || rate <= 0) {
        refuse("the ", what, " must be a positive number, not ", rate);
    }
    return rate;
}

} // namespace

waveform::waveform(std::string_view modulation,
                   double sample_rate,
                   double symbol_rate,
                   double rolloff)
    : d_modulation(&modulation::named(modulation)),
      d_sample_rate(positive(sample_rate, "sample rate")),
      d_symbol_rate(positive(symbol_rate, "symbol rate")),
      d_rolloff(rolloff)
{
    if (samples_per_symbol() < min_samples_per_symbol) {
        refuse("the sample rate (", sample_rate, ") must be at least twice the symbol rate (",
               symbol_rate, ")");
    }
    limit_samples_per_symbol(max_samples_per_symbol, "the modem");
    if (std::isnan(rolloff) || rolloff < min_rolloff || rolloff > 1) {
        refuse("the rolloff must be from ", min_rolloff, " to 1, not ", rolloff);
    }
}

waveform::waveform(const link_description& link, double sample_rate)
    : waveform(link.modulation, sample_rate, link.symbol_rate, link.rolloff)
{
    d_code_rate = link.inner ? link.inner->rate() : 1;
}

int waveform::bits_per_symbol() const { return d_modulation->bits_per_symbol(); }

double waveform::lowest_esn0_db() const
{
    return lowest_ebn0_db + 10 * std::log10(d_code_rate * bits_per_symbol());
}

int waveform::averaging() const
{
    return lowest_esn0_db() - 10 * std::log10(bits_per_symbol()) < weak_esn0_db ? 4 : 1;
}

void waveform::limit_samples_per_symbol(double limit, std::string_view what) const
{
    if (samples_per_symbol() > limit) {
        refuse("a sample rate of ", d_sample_rate, " at a symbol rate of ", d_symbol_rate, " is ",
               samples_per_symbol(), " samples a symbol; the limit for ", what, " is ", limit);
    }
}

} // namespace gr::convcode::modem
