// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/modem/waveform.h"

#include "core/modem/modulation.h"

#include <cmath>
#include <sstream>
#include <stdexcept>

namespace gr::convcode::modem {
namespace {

constexpr double max_samples_per_symbol = 1e6;
/// The symbol clock shows only in the pulse's skirts, so there must be some.
constexpr double min_rolloff = 0.1;

/// With its outer code and full effort, a good convolutional code works from here on.
constexpr double lowest_ebn0_db = 1;
/// For each code bit. Below these, the trackers that suit rate 1/2 lose their lines, and then so do
/// those that average four times as long.
constexpr double weak_snr = 0.45;
constexpr double faint_snr = 0.28;

/// In Hz/s: an overhead pass at 400 km, in X band.
constexpr double fastest_pass = 4000;
/// In symbol rates per symbol. Beyond this, a frame of the front end does not hold the signal.
constexpr double fastest_sweep = 2e-4;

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

waveform::waveform(const link_description& link, double sample_rate)
    : waveform(link, sample_rate, link.code_rate())
{
}

waveform::waveform(const link_description& link, double sample_rate, double code_rate)
    : d_modulation(&modulation::named(link.modulation)),
      d_sample_rate(positive(sample_rate, "sample rate")),
      d_symbol_rate(positive(link.symbol_rate, "symbol rate")),
      d_rolloff(link.rolloff),
      d_subcarrier(link.subcarrier / d_symbol_rate),
      d_modulation_index(link.modulation_index),
      d_code_rate(positive(code_rate, "code rate"))
{
    d_modulation->check(link);
    require_samples_per_symbol(d_modulation->least_samples_per_symbol(link), link.modulation);
    limit_samples_per_symbol(max_samples_per_symbol, "the modem");
    if (std::isnan(d_rolloff) || d_rolloff < min_rolloff || d_rolloff > 1) {
        refuse("the rolloff must be from ", min_rolloff, " to 1, not ", d_rolloff);
    }
}

int waveform::bits_per_symbol() const { return d_modulation->bits_per_symbol(); }

double waveform::lowest_snr() const { return std::pow(10, lowest_ebn0_db / 10) * d_code_rate; }

int waveform::averaging() const
{
    return lowest_snr() < faint_snr ? 16 : lowest_snr() < weak_snr ? 4 : 1;
}

double waveform::max_drift() const
{
    return std::min(fastest_pass / (d_symbol_rate * d_symbol_rate), fastest_sweep);
}

void waveform::require_samples_per_symbol(double least, std::string_view what) const
{
    if (samples_per_symbol() < least) {
        refuse("the sample rate (", d_sample_rate, ") must be at least ", least * d_symbol_rate,
               " for ", what, " at a symbol rate of ", d_symbol_rate);
    }
}

void waveform::limit_samples_per_symbol(double limit, std::string_view what) const
{
    if (samples_per_symbol() > limit) {
        refuse("a sample rate of ", d_sample_rate, " at a symbol rate of ", d_symbol_rate, " is ",
               samples_per_symbol(), " samples a symbol; the limit for ", what, " is ", limit);
    }
}

} // namespace gr::convcode::modem
