// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/instruction_set.h"

#include "core/codes/text.h"
#include "core/simd.h"

#include <hwy/targets.h>

#include <atomic>
#include <stdexcept>

namespace gr::convcode {
namespace {

constexpr std::int64_t portable = 0;

/// Highway's bits for the usable targets; a lower bit is a better target.
const std::vector<std::int64_t>& targets()
{
    static const auto usable = [] {
        std::vector<std::int64_t> found;
        std::int64_t mask = HWY_SUPPORTED_TARGETS & HWY_TARGETS & ~(HWY_EMU128 | HWY_SCALAR);
        for (; mask != 0; mask &= mask - 1) {
            found.push_back(mask & -mask);
        }
        found.push_back(portable);
        return found;
    }();
    return usable;
}

std::atomic<std::int64_t>& current_target()
{
    static std::atomic<std::int64_t> target{ targets().front() };
    return target;
}

std::string name_of(std::int64_t target)
{
    if (target == portable) {
        return "portable";
    }
    const std::string name = target == HWY_AVX3 ? "AVX-512" : hwy::TargetName(target);
    return name.substr(0, name.find('_')); // NEON_WITHOUT_AES is just NEON
}

} // namespace

std::vector<std::string> instruction_sets()
{
    std::vector<std::string> names;
    for (const std::int64_t target : targets()) {
        names.push_back(name_of(target));
    }
    return names;
}

std::string instruction_set() { return name_of(current_target()); }

void use_instruction_set(std::string_view name)
{
    std::string choices;
    for (const std::int64_t target : targets()) {
        if (same_name(normalise(name), normalise(name_of(target)))) {
            current_target() = target;
#ifndef HWY_COMPILE_ONLY_STATIC
            hwy::SetSupportedTargetsForTest(target == portable ? HWY_STATIC_TARGET : target);
#endif
            return;
        }
        choices += " " + name_of(target);
    }
    throw std::invalid_argument("this processor cannot run " + quote(name) + "; it has" + choices);
}

bool runs_portable() { return current_target() == portable; }

bool runs_avx2() { return (current_target() & (HWY_AVX2 | HWY_AVX3)) != 0; }

} // namespace gr::convcode
