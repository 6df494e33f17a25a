// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/codes/presets.h"

#include "core/codes/text.h"

#include <algorithm>

namespace gr::convcode {

const std::vector<preset>& code_presets()
{
    // clang-format off
    static const std::vector<preset> presets = {
        { "ccsds", "171,~133", "CCSDS rate 1/2, Galileo navigation", { "galileo" } },
        { "nasa-dsn", "~133,171", "NASA Deep Space Network, Voyager", { "dsn", "nasa", "voyager" } },
        { "dvb", "171,133", "DVB-S, DVB-T, 802.16, punctured CCSDS",
          { "dvb-s", "dvb-t", "wimax", "802.16", "ccsds-uninverted", "ccsds-punctured" } },
        { "wifi", "133,171", "802.11a/g/n", { "802.11", "802.11a", "nasa-dsn-uninverted" } },
        { "gsm", "23,33", "GSM control channels, full-rate speech", { "gsm-xcch", "gsm-fs" } },
        { "gsm-hs", "133,145,175", "GSM half-rate speech" },
        { "gsm-afs-7.95", "133,145,175/133", "GSM TCH/AFS 7.95 (recursive)" },
        { "lte", "133,171,165", "LTE control channels (tail-biting)" },
        { "dab", "133,171,145,133", "DAB" },
        { "m17", "23,35", "M17; the textbook K=5 code", { "k5" } },
        { "umts-1/2", "561,753", "UMTS", { "umts" } },
        { "umts-1/3", "557,663,711", "UMTS" },
        { "is-95", "753,561", "IS-95" },
        { "cassini", "~46321,51271,~70535,63667,~73277,76513", "Cassini" },
        { "wspr", "21262405517,34217103047", "WSPR (sequential decoding only)" },
        { "k3", "7,5", "textbooks", { "textbook" } },
        { "k3-1/3", "7,7,5", "textbooks" },
    };
    // clang-format on
    return presets;
}

const std::vector<preset>& puncture_presets()
{
    static const std::vector<preset> presets = {
        { "dvb-2/3", "10,11", "DVB, CCSDS", { "ccsds-2/3" } },
        { "dvb-3/4", "101,110", "DVB, CCSDS", { "ccsds-3/4" } },
        { "dvb-5/6", "10101,11010", "DVB, CCSDS", { "ccsds-5/6" } },
        { "dvb-7/8", "1000101,1111010", "DVB, CCSDS", { "ccsds-7/8" } },
        { "wifi-2/3", "11,10", "802.11" },
        { "wifi-3/4", "110,101", "802.11" },
        { "wifi-5/6", "11010,10101", "802.11n" },
        { "m17-p1", "1101110111011101110111011101110111011101110111011101110111011",
          "M17 link setup frames" },
        { "m17-p2", "111111111110", "M17 stream frames" },
        { "m17-p3", "11111110", "M17 packet frames" },
    };
    return presets;
}

const preset* find_preset(const std::vector<preset>& presets, std::string_view name)
{
    const auto matches = [name](std::string_view other) { return same_name(name, other); };
    for (const preset& entry : presets) {
        if (matches(entry.name) ||
            std::any_of(entry.aliases.begin(), entry.aliases.end(), matches)) {
            return &entry;
        }
    }
    return nullptr;
}

std::string list_presets(const std::vector<preset>& presets)
{
    std::string names;
    for (const preset& entry : presets) {
        names += (names.empty() ? "" : ", ") + std::string(entry.name);
    }
    return names;
}

} // namespace gr::convcode
