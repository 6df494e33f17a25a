// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/modem/modulation.h"

#include "core/codes/text.h"

namespace gr::convcode::modem {
namespace {

/// Audio is searched at its full rate, so this bounds the memory: about 100 MB.
constexpr double max_audio_samples_per_symbol = 2048;

struct named_modulation {
    std::string_view name;
    const modulation& (*get)();
};

constexpr named_modulation table[] = {
    { "bpsk", bpsk },
    { "qpsk", qpsk },
    { "nrz", fsk },
    { "oqpsk", oqpsk },
    { "dbpsk", dbpsk },
    { "pm", pm },
    { "pm-biphase", pm_biphase },
    { "pm-subcarrier", pm_subcarrier },
    { "afsk", afsk },
};

} // namespace

std::vector<std::string_view> modulation::names() { return names_in(table); }

front_end::settings searching_front_end(const waveform& waveform, bool audio, carrier_sign sign)
{
    if (audio) {
        waveform.require_samples_per_symbol(2, "real input");
        waveform.limit_samples_per_symbol(max_audio_samples_per_symbol, "real input");
    }
    front_end::settings settings;
    settings.samples_per_symbol = waveform.samples_per_symbol();
    settings.real = audio;
    settings.search = sign;
    settings.averaging = waveform.averaging();
    settings.max_drift = waveform.max_drift();
    return settings;
}

void modulation::check(const link_description& link) const
{
    if (link.subcarrier != 0) {
        throw std::invalid_argument("a subcarrier is for pm-subcarrier and afsk, not for " +
                                    link.modulation);
    }
    if (link.modulation_index != 0) {
        throw std::invalid_argument("a modulation index is for FSK and PM, not for " +
                                    link.modulation);
    }
}

const modulation& modulation::named(std::string_view name)
{
    return table[choose(name, "modulation", names())].get();
}

} // namespace gr::convcode::modem
