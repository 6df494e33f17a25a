// SPDX-License-Identifier: GPL-3.0-or-later
#include "binding.h"
#include "blocks/streams/turbo_blocks.h"
#include "core/parallel.h"

namespace gr::convcode {
namespace {

array_of<std::uint8_t> encode_turbo_rows(const turbo_code& self, const array_of<std::uint8_t>& bits)
{
    const auto frames = static_cast<std::size_t>(bits.size()) / self.frame_bits();
    array_of<std::uint8_t> sent({ frames, self.frame_symbols() });
    std::uint8_t* output = sent.mutable_data();
    {
        const py::gil_scoped_release unlocked;
        for (std::size_t frame = 0; frame < frames; ++frame) {
            self.encode(bits.data() + frame * self.frame_bits(),
                        output + frame * self.frame_symbols());
        }
    }
    return sent;
}

/// The bits, and for each frame whether it converged and its iterations.
py::tuple decode_turbo_rows(const turbo_decoder& self,
                            const py::array& array,
                            std::string_view format,
                            int threads)
{
    const symbol_view symbols = to_symbols(array, format);
    const std::size_t row = self.code().frame_symbols();
    const std::size_t frames = symbols.size / row;
    array_of<std::uint8_t> bits({ frames, self.code().frame_bits() });
    std::uint8_t* output = bits.mutable_data();
    std::vector<std::uint8_t> converged(frames);
    std::vector<std::int32_t> iterations(frames);
    {
        const py::gil_scoped_release unlocked;
        for_each_slice(frames, 16 * self.batch_frames(), threads,
                       [&](std::size_t frame, std::size_t count) {
                           for (const turbo_report report :
                                self.decode(symbols.subview(frame * row, count * row),
                                            output + frame * self.code().frame_bits())) {
                               converged[frame] = report.converged ? 1 : 0;
                               iterations[frame++] = report.iterations;
                           }
                       });
    }
    return py::make_tuple(bits, to_array(std::move(converged)), to_array(std::move(iterations)));
}

void bind_turbo(py::module_& module)
{
    py::class_<turbo_code>(module, "TurboCode")
        .def(py::init([](const py::handle& first, const py::handle& second,
                         std::vector<std::uint32_t> interleaver, const py::handle& puncture) {
            return turbo_code(to_code(first), to_code(second), std::move(interleaver),
                              to_pattern(puncture));
        }))
        .def_static("preset", &turbo_code::preset)
        .def_static("preset_names", &turbo_code::preset_names)
        .def_property_readonly("frame_bits", &turbo_code::frame_bits)
        .def_property_readonly("frame_symbols", &turbo_code::frame_symbols)
        .def_property_readonly("rate", &turbo_code::rate)
        .def_property_readonly("interleaver", &turbo_code::interleaver)
        .def("encode", &encode_turbo_rows)
        .def("make_block", &make_turbo_encoder_block);
    py::class_<turbo_decoder>(module, "TurboDecoder")
        .def(py::init([](const turbo_code& code, int iterations, bool early_stop,
                         const std::optional<std::string>& check,
                         const std::optional<std::string>& algorithm) {
            return turbo_decoder(
                code,
                { iterations, early_stop, check ? std::optional(crc::parse(*check)) : std::nullopt,
                  algorithm ? std::optional(parse_path_sum(*algorithm)) : std::nullopt });
        }))
        .def("decode", &decode_turbo_rows)
        .def("make_block", &make_turbo_decoder_block);
}

const binding turbo_binding(bind_turbo);

} // namespace

} // namespace gr::convcode
