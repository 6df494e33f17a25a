// SPDX-License-Identifier: GPL-3.0-or-later
#include "binding.h"
#include "core/instruction_set.h"

#include <gnuradio/convcode/viterbi.h>

namespace gr::convcode {
namespace {

/// One frame, or a frame a row. A row of a stream may end inside a step; those symbols are left
/// over.
array_of<std::uint8_t> decode_batch(const viterbi& self,
                                    const py::array& array,
                                    std::string_view format,
                                    std::optional<std::size_t> given_bits)
{
    const symbol_view symbols = to_symbols(array, format);
    const bool is_single = array.ndim() == 1;
    const auto frames = static_cast<std::size_t>(is_single ? 1 : array.shape(0));
    const auto row = static_cast<std::size_t>(array.shape(is_single ? 0 : 1));
    const std::size_t frame_bits = given_bits ? *given_bits : self.scheme().frame_bits(row);
    const std::size_t used =
        frame_bits == 0 && !given_bits ? row : self.scheme().frame_symbols(frame_bits);
    if (given_bits && used != row) {
        throw std::invalid_argument("a frame of " + std::to_string(frame_bits) + " bits has " +
                                    std::to_string(used) + " symbols, not " + std::to_string(row));
    }
    auto bits = is_single ? array_of<std::uint8_t>(static_cast<py::ssize_t>(frame_bits))
                          : array_of<std::uint8_t>({ frames, frame_bits });
    std::uint8_t* output = bits.mutable_data();
    if (frame_bits > 0) {
        const py::gil_scoped_release unlocked;
        const std::size_t together = used == row ? frames : 1;
        for (std::size_t frame = 0; frame < frames; frame += together) {
            self.decode(symbols.subview(frame * row, together * used), together, frame_bits,
                        output + frame * frame_bits);
        }
    }
    return bits;
}

void bind_viterbi(py::module_& module)
{
    py::class_<viterbi>(module, "Viterbi")
        .def(py::init([](const scheme& scheme, int threads, int max_delay) {
                 return viterbi(scheme, { threads, max_delay });
             }),
             py::arg("scheme"), py::arg("threads") = 1, py::arg("max_delay") = default_max_delay)
        .def("decode", &decode_batch, py::arg("symbols"), py::arg("format"),
             py::arg("frame_bits") = py::none());

    py::class_<viterbi_stream>(module, "ViterbiStream")
        .def(py::init<viterbi>())
        .def("push",
             [](viterbi_stream& self, const py::array& array, std::string_view format) {
                 const symbol_view symbols = to_symbols(array, format);
                 std::vector<std::uint8_t> bits;
                 {
                     const py::gil_scoped_release unlocked;
                     self.push(symbols, bits);
                 }
                 return to_array(std::move(bits));
             })
        .def("finish", [](viterbi_stream& self) {
            std::vector<std::uint8_t> bits;
            self.finish(bits);
            return to_array(std::move(bits));
        });

    module.def("instruction_set", &instruction_set);
    module.def("instruction_sets", &instruction_sets);
}

const binding viterbi_binding(bind_viterbi);

} // namespace
} // namespace gr::convcode
