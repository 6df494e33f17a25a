// SPDX-License-Identifier: GPL-3.0-or-later
#include "binding.h"
#include "blocks/streams/stream_blocks.h"
#include "core/tcm/tcm_decoder.h"

#include <gnuradio/block.h>
#include <pybind11/complex.h>

namespace gr::convcode {
namespace {

array_of<gr_complex>
encode_rows(const tcm_code& self, const array_of<std::uint8_t>& bits, std::string_view ends)
{
    const auto frames = static_cast<std::size_t>(bits.shape(0));
    const auto frame_bits = static_cast<std::size_t>(bits.shape(1));
    const termination ending = parse_termination(ends);
    std::vector<gr_complex> symbols;
    {
        const py::gil_scoped_release unlocked;
        symbols = encode_tcm(self, bits.data(), frames, frame_bits, ending);
    }
    const std::size_t row =
        frame_bits / self.step_bits() * self.step_symbols() + tcm_tail_symbols(self, ending);
    return to_array(std::move(symbols)).attr("reshape")(frames, row);
}

array_of<std::uint8_t> decode_rows(const tcm_code& self,
                                   const array_of<gr_complex>& symbols,
                                   std::string_view ends,
                                   std::optional<float> gain)
{
    const tcm_decoder decoder(self, parse_termination(ends), gain);
    const auto frames = static_cast<std::size_t>(symbols.shape(0));
    const auto row = static_cast<std::size_t>(symbols.shape(1));
    array_of<std::uint8_t> bits({ frames, decoder.frame_bits(row) });
    std::uint8_t* output = bits.mutable_data();
    {
        const py::gil_scoped_release unlocked;
        decoder.decode(symbols.data(), frames, row, output);
    }
    return bits;
}

void bind_tcm(py::module_& module)
{
    module.def("code_of_parity_checks", [](std::vector<std::uint32_t> checks) {
        return code_of_parity_checks(std::move(checks)).to_string();
    });
    py::class_<tcm_code>(module, "TcmCode")
        .def(
            py::init([](const py::handle& code, std::vector<gr_complex> points, bool differential) {
                return tcm_code(to_code(code), std::move(points), differential);
            }))
        .def_static("preset", &tcm_code::preset, py::arg("name"), py::arg("points") = 0)
        .def_static("preset_names", &tcm_code::preset_names)
        .def_property_readonly("code", [](const tcm_code& self) { return self.code().to_string(); })
        .def_property_readonly("points", &tcm_code::points)
        .def_property_readonly("differential", &tcm_code::is_differential)
        .def_property_readonly("step_bits", &tcm_code::step_bits)
        .def_property_readonly("step_symbols", &tcm_code::step_symbols)
        .def("squared_free_distance", &tcm_code::squared_free_distance)
        .def("encode", &encode_rows)
        .def("decode", &decode_rows)
        .def("make_encoder_block", &make_tcm_encoder_block)
        .def("make_decoder_block", &make_tcm_decoder_block);
}

const binding tcm_binding(bind_tcm);

} // namespace
} // namespace gr::convcode
