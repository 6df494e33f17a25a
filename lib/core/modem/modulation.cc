// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/modem/modulation.h"

#include "core/codes/text.h"

namespace gr::convcode::modem {
namespace {

struct named_modulation {
    std::string_view name;
    const modulation& (*get)();
};

constexpr named_modulation table[] = {
    { "bpsk", bpsk },
    { "qpsk", qpsk },
    { "nrz", fsk },
};

} // namespace

std::vector<std::string_view> modulation::names() { return names_in(table); }

const modulation& modulation::named(std::string_view name)
{
    return table[choose(name, "modulation", names())].get();
}

} // namespace gr::convcode::modem
