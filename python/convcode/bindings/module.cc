// SPDX-License-Identifier: GPL-3.0-or-later
#include "binding.h"

namespace gr::convcode {
namespace {

std::vector<void (*)(py::module_&)>& areas()
{
    static std::vector<void (*)(py::module_&)> registered;
    return registered;
}

} // namespace

binding::binding(void (*bind)(py::module_&)) noexcept { areas().push_back(bind); }

} // namespace gr::convcode

PYBIND11_MODULE(_native, module)
{
    pybind11::module_::import("gnuradio.gr"); // registers the blocks' base classes
    module.attr("version") = CONVCODE_VERSION;
    gr::convcode::bind_codes(module);
    for (const auto bind : gr::convcode::areas()) {
        bind(module);
    }
}
