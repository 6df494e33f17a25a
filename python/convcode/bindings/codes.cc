// SPDX-License-Identifier: GPL-3.0-or-later
#include "binding.h"
#include "core/codes/catastrophic.h"
#include "core/codes/notations.h"
#include "core/codes/presets.h"
#include "core/codes/text.h"

#include <gnuradio/convcode/encoder.h>

namespace gr::convcode {
namespace {

std::string type_name(const py::handle& object)
{
    return py::str(py::type::handle_of(object).attr("__name__"));
}

void warn(const std::string& message)
{
    if (PyErr_WarnEx(PyExc_UserWarning, message.c_str(), 1) != 0) {
        throw py::error_already_set();
    }
}

std::string flags_to_text(const py::handle& row)
{
    std::string text;
    for (const py::handle flag : row) {
        text += flag.equal(py::int_(1)) ? '1' : flag.equal(py::int_(0)) ? '0' : '?';
    }
    return text;
}

py::list describe(const std::vector<preset>& presets)
{
    py::list rows;
    for (const preset& entry : presets) {
        rows.append(py::make_tuple(entry.name, entry.text, entry.used_by, entry.aliases));
    }
    return rows;
}

py::tuple tables_of(const code& self)
{
    const trellis table = self.to_trellis();
    const std::vector<py::ssize_t> shape{ table.states(), py::ssize_t{ 1 } << table.input_bits };
    array_of<std::int64_t> next_states(shape);
    array_of<std::int64_t> outputs(shape);
    for (std::size_t index = 0; index < table.branches.size(); ++index) {
        next_states.mutable_data()[index] = table.branches[index].next_state;
        outputs.mutable_data()[index] = table.branches[index].output;
    }
    return py::make_tuple(next_states, outputs);
}

array_of<std::uint8_t> encode_batch(const scheme& self, const array_of<std::uint8_t>& bits)
{
    const auto frames = static_cast<std::size_t>(bits.shape(0));
    const auto frame_bits = static_cast<std::size_t>(bits.shape(1));
    const auto frame_symbols = static_cast<std::size_t>(self.frame_symbols(frame_bits));
    array_of<std::uint8_t> sent({ frames, frame_symbols });
    std::uint8_t* output = sent.mutable_data();
    {
        const py::gil_scoped_release unlocked;
        for (std::size_t frame = 0; frame < frames; ++frame) {
            encode_frame(self, bits.data() + frame * frame_bits, frame_bits,
                         output + frame * frame_symbols);
        }
    }
    return sent;
}

void bind_code(py::module_& module)
{
    py::class_<code>(module, "Code")
        .def(py::init(&to_code))
        .def("__str__", &code::to_string)
        .def("_tables", &tables_of)
        .def("_registers",
             [](const code& self) {
                 py::list rows;
                 for (const shift_register& reg : self.registers()) {
                     rows.append(
                         py::make_tuple(reg.generators, reg.constraint_length, reg.feedback));
                 }
                 return rows;
             })
        .def("_is_inverted", &code::is_inverted)
        .def("to_gr_fec", &code::to_gr_fec,
             "The polynomials as gr-fec writes them: bit-reversed, negative if inverted.")
        .def_property_readonly("inputs", &code::inputs, "k: the bits that one step takes.")
        .def_property_readonly("outputs", &code::outputs, "n: the code bits that one step sends.")
        .def_property_readonly("memory", &code::memory, "The bits of state.")
        .def_property_readonly("tail_steps", &code::tail_steps,
                               "The steps that terminate a frame.");
    module.def("code_from_gr_fec", &code::from_gr_fec);
    module.def("code_presets", [] { return describe(code_presets()); });
}

void bind_puncture(py::module_& module)
{
    py::class_<puncture_pattern>(module, "Puncture")
        .def(py::init(&to_pattern))
        .def("__str__", &puncture_pattern::to_string)
        .def("_mask", &puncture_pattern::mask);
    module.def("puncture_presets", [] { return describe(puncture_presets()); });
}

void bind_scheme(py::module_& module)
{
    py::class_<scheme>(module, "Scheme")
        .def(py::init(&to_scheme), py::arg("code"), py::arg("puncture"), py::arg("termination"))
        .def_property_readonly("code", &scheme::code)
        .def_property_readonly("pattern", &scheme::pattern)
        .def_property_readonly("termination",
                               [](const scheme& self) { return to_string(self.termination()); })
        .def_property_readonly("rate", &scheme::rate)
        .def_property_readonly("period_steps", &scheme::period_steps)
        .def_property_readonly("tail_steps", &scheme::tail_steps)
        .def("symbols_in", &scheme::symbols_in)
        .def("frame_steps", &scheme::frame_steps)
        .def("frame_symbols", &scheme::frame_symbols)
        .def("frame_bits", &scheme::frame_bits)
        .def("encode", &encode_batch);
    module.def("is_catastrophic", [](const py::handle& code, const py::handle& puncture) {
        return is_catastrophic({ to_code(code), to_pattern(puncture), termination::stream });
    });
}

} // namespace

code to_code(const py::handle& object)
{
    if (py::isinstance<code>(object)) {
        return object.cast<code>();
    }
    if (!py::isinstance<py::str>(object)) {
        throw py::type_error("a code is a Code or text such as 'ccsds' or '171,133', not " +
                             type_name(object));
    }
    const auto text = object.attr("encode")("utf-8", "replace").cast<std::string>();
    code parsed = code::parse(text);
    if (const std::string doubt = doubt_about(normalise(text)); !doubt.empty()) {
        warn(quote(text) + " is read as octal generators; " + doubt);
    }
    return parsed;
}

puncture_pattern to_pattern(const py::handle& object)
{
    if (object.is_none()) {
        return {};
    }
    if (py::isinstance<puncture_pattern>(object)) {
        return object.cast<puncture_pattern>();
    }
    if (py::isinstance<py::str>(object)) {
        return puncture_pattern::parse(
            object.attr("encode")("utf-8", "replace").cast<std::string>());
    }
    if (!py::isinstance<py::sequence>(object) || py::len(object) == 0) {
        throw py::type_error("a puncture pattern is text such as 'dvb-3/4' or '101,110', or a list "
                             "of 0s and 1s, not " +
                             std::string(py::repr(object)));
    }
    if (!py::isinstance<py::sequence>(*py::iter(object))) {
        return puncture_pattern::parse(flags_to_text(object));
    }
    std::string rows;
    for (const py::handle row : object) {
        rows += (rows.empty() ? "" : ",") +
                (py::isinstance<py::str>(row) ? row.cast<std::string>() : flags_to_text(row));
    }
    return puncture_pattern::parse(rows);
}

scheme to_scheme(const py::handle& code, const py::handle& puncture, std::string_view termination)
{
    scheme made(to_code(code), to_pattern(puncture), parse_termination(termination));
    if (is_catastrophic(made)) {
        warn("code " + made.code().to_string() +
             (made.pattern().sends_all() ? "" : " with this puncturing") +
             " is catastrophic: a few channel errors can cause an endless run of bit errors");
    }
    return made;
}

symbol_view to_symbols(const py::array& symbols, std::string_view format)
{
    const symbol_view view{ symbols.data(), static_cast<std::size_t>(symbols.size()),
                            parse_symbol_format(format) };
    const bool is_float = view.format == symbol_format::f32;
    const bool fits =
        is_float ? py::isinstance<py::array_t<float>>(symbols) : symbols.itemsize() == 1;
    const bool is_aligned = reinterpret_cast<std::uintptr_t>(view.data) % symbols.itemsize() == 0;
    if (!fits || !is_aligned || (symbols.flags() & py::array::c_style) == 0) {
        throw std::invalid_argument(
            "symbols must be a contiguous, aligned array of the type that their format names");
    }
    return view;
}

void bind_codes(py::module_& module)
{
    bind_code(module);
    bind_puncture(module);
    bind_scheme(module);
}

} // namespace gr::convcode
