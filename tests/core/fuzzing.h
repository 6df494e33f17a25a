// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>
#include <cstdlib>
#include <cstring>
#include <limits>
#include <random>
#include <stdexcept>
#include <string>
#include <vector>

// Seeded fuzzing, for the sanitizers to watch. CONVCODE_FUZZ=N makes every run N times as long.
namespace gr::convcode::testing {

class fuzzer
{
public:
    std::size_t below(std::size_t limit) { return d_random() % limit; }

    template <class T>
    T pick(const std::vector<T>& choices)
    {
        return choices[below(choices.size())];
    }

    /// One of the samples, with a few characters or numbers changed, added or removed.
    std::string text(const std::vector<std::string>& samples)
    {
        // clang-format off
        static const std::vector<std::string> pieces = {
            "0", "1", "7", "9", ",", ";", ":", "/", "~", "-", "=", " ", "0o", "0x", "k=", "[", "\xFF",
            "4294967295", "2147483648", "37777777777", "99999999999999999999", std::string(1, '\0') };
        // clang-format on
        std::string text = pick(samples);
        for (std::size_t edits = below(4); edits > 0; --edits) {
            text.replace(below(text.size() + 1), below(3), below(4) == 0 ? "" : pick(pieces));
        }
        return text;
    }

    /// Runs of noise, clean symbols, silence, constants and arbitrary bit patterns.
    std::vector<float> floats(std::size_t count)
    {
        using limits = std::numeric_limits<float>;
        const std::vector<float> levels = {
            1, 1, 1, 0, 1e-38F, 1e30F, limits::max(), limits::infinity(), limits::quiet_NaN()
        };
        std::vector<float> values(count);
        for (std::size_t index = 0; index < count;) {
            const std::size_t kind = below(4);
            const float level = pick(levels);
            for (const std::size_t end = std::min(count, index + 1 + below(count)); index < end;
                 ++index) {
                const auto word = static_cast<std::uint32_t>(d_random());
                const float uniform = static_cast<float>(word) / 0x1p31F - 1;
                values[index] = level * (kind == 0                  ? uniform
                                         : kind == 1 && uniform < 0 ? -1.0F
                                                                    : 1.0F);
                if (kind == 3) {
                    std::memcpy(&values[index], &word, sizeof word);
                }
            }
        }
        return values;
    }

    /// Calls `attempt` again and again; returns how often it did not refuse its input.
    template <class Attempt>
    int accepted(int rounds, Attempt attempt)
    {
        const char* factor = std::getenv("CONVCODE_FUZZ");
        int count = 0;
        for (int left = rounds * (factor != nullptr ? std::atoi(factor) : 1); left > 0; --left) {
            try {
                attempt();
                ++count;
            } catch (const std::invalid_argument&) {
                continue;
            }
        }
        return count;
    }

private:
    std::mt19937 d_random{ 1 };
};

} // namespace gr::convcode::testing
