// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/modem/acquire/channel_filter.h"

#include "core/dsp/kernels.h"
#include "core/dsp/pulse.h"

#include <algorithm>

namespace gr::convcode::modem {

channel_filter::settings
channel_filter::rounded(double bandwidth, double rolloff, double least_samples_per_symbol)
{
    return { [=](double frequency) { return pulse_spectrum(frequency / bandwidth, rolloff); },
             bandwidth * (1 + rolloff) / 2, least_samples_per_symbol };
}

channel_filter::channel_filter(const settings& settings,
                               index spectrum_size,
                               double symbols_per_frame)
    : d_inverse(settings.least_samples_per_symbol == 0
                    ? spectrum_size
                    : fft::size_from(settings.least_samples_per_symbol * symbols_per_frame)),
      d_passband(d_inverse.size()),
      d_filtered(d_inverse.size())
{
    const index half = std::min({ static_cast<index>(settings.half_width * symbols_per_frame) + 1,
                                  spectrum_size / 2, d_inverse.size() / 2 });
    for (index bin = -half; bin < half; ++bin) {
        const double gain = settings.response(static_cast<double>(bin) / symbols_per_frame);
        d_response.push_back(static_cast<float>(gain / static_cast<double>(spectrum_size)));
    }
}

split channel_filter::filter(split carrier, std::complex<float> factor)
{
    const split passband = d_passband.data();
    kernels::weigh(carrier + -half(), d_response.data(), factor, half(),
                   passband + (d_inverse.size() - half()));
    kernels::weigh(carrier, d_response.data() + half(), factor, half(), passband);
    d_inverse.inverse(passband, d_filtered.data());
    return d_filtered.data();
}

void channel_filter::run(split carrier, std::complex<float> factor, split_history& output)
{
    copy(filter(carrier, factor) + guard_of(d_inverse), hop_of(d_inverse),
         output.extend(hop_of(d_inverse)));
}

} // namespace gr::convcode::modem
