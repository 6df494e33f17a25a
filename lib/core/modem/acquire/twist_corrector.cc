// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/modem/acquire/twist_corrector.h"

#include "core/dsp/kernels.h"

namespace gr::convcode::modem {
namespace {

/// The gain stops changing at this share of the subcarrier, and is zero for the audio's offset.
constexpr double lowest_share = 0.25;
/// Another slope must lower the envelope's kurtosis by this, over some three frames.
constexpr float needed_margin = 0.012F;
constexpr float frames_averaged = 3;

} // namespace

twist_corrector::twist_corrector(index spectrum_size, index subcarrier)
    : d_subcarrier(subcarrier), d_spectrum(spectrum_size)
{
    for (std::size_t slope = 0; slope < slopes; ++slope) {
        const double exponent = 2 * static_cast<double>(slope) / (slopes - 1) - 1;
        d_gains[slope].push_back(0);
        for (index bin = 1; bin < std::min(3 * subcarrier, spectrum_size / 2); ++bin) {
            const double share = static_cast<double>(bin) / static_cast<double>(subcarrier);
            d_gains[slope].push_back(
                static_cast<float>(std::pow(std::max(share, lowest_share), exponent)));
        }
    }
}

split twist_corrector::sloped(split spectrum, std::size_t slope)
{
    kernels::weigh(spectrum, d_gains[slope].data(), 1, static_cast<index>(d_gains[slope].size()),
                   d_spectrum.data());
    return d_spectrum.data();
}

void twist_corrector::learn(split spectrum, discriminator& discriminate)
{
    std::array<float, slopes> medians{};
    for (std::size_t slope = 0; slope < slopes; ++slope) {
        std::vector<float> kurtoses;
        for (const auto& cell : discriminate.run(sloped(spectrum, slope), { d_subcarrier }).cells) {
            kurtoses.push_back(cell.kurtosis);
        }
        const auto middle = kurtoses.begin() + static_cast<index>(kurtoses.size() / 2);
        std::nth_element(kurtoses.begin(), middle, kurtoses.end());
        medians[slope] = *middle;
    }
    if (*std::min_element(medians.begin(), medians.end()) > discriminator::steady_kurtosis) {
        return;
    }
    for (std::size_t slope = 0; slope < slopes; ++slope) {
        d_kurtoses[slope] += (medians[slope] - d_kurtoses[slope]) / frames_averaged;
    }
    const float* best = std::min_element(d_kurtoses.data(), d_kurtoses.data() + slopes);
    if (*best + needed_margin < d_kurtoses[d_chosen]) {
        d_chosen = static_cast<std::size_t>(best - d_kurtoses.data());
    }
}

} // namespace gr::convcode::modem
