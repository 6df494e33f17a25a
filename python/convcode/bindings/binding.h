// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/convcode/frame.h>
#include <gnuradio/convcode/scheme.h>
#include <gnuradio/convcode/symbols.h>

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

namespace gr::convcode {

namespace py = pybind11;

/// Adds one area to the module. A file AREA.cc ends with `const binding AREA_binding(bind_AREA);`.
///
/// Code, Puncture and Scheme are bound first; the order of the other areas is unspecified.
struct binding {
    explicit binding(void (*bind)(py::module_&)) noexcept;
};

void bind_codes(py::module_& module);

/// Arrays that reach the core have been checked and made contiguous by arrays.py.
template <class T>
using array_of = py::array_t<T, py::array::c_style>;

/// From a Code or its text.
code to_code(const py::handle& object);
/// From a Puncture, its text, a list of flags, a list of rows of flags, or None.
puncture_pattern to_pattern(const py::handle& object);
/// From what a user gives; warns if the code or its puncturing is catastrophic.
scheme to_scheme(const py::handle& code, const py::handle& puncture, std::string_view termination);
/// The symbols of a contiguous array whose items are as wide as `format` says.
symbol_view to_symbols(const py::array& symbols, std::string_view format);
/// A tuple for each, with the fields of convcode.Frame.
py::list to_list(const std::vector<received_frame>& frames);
/// Hands a vector's memory to NumPy, without a copy.
template <class T>
array_of<T> to_array(std::vector<T>&& values)
{
    auto owned = std::make_unique<std::vector<T>>(std::move(values));
    const py::capsule owner(owned.get(),
                            [](void* vector) { delete static_cast<std::vector<T>*>(vector); });
    const std::vector<T>& kept = *owned.release();
    return array_of<T>(static_cast<py::ssize_t>(kept.size()), kept.data(), owner);
}

} // namespace gr::convcode
