// SPDX-License-Identifier: GPL-3.0-or-later
#include "binding.h"
#include "core/analysis/bpsk_channel.h"

#include <gnuradio/convcode/encoder.h>

namespace gr::convcode {
namespace {

array_of<std::uint8_t> draw_frames(random_frame frame, std::size_t frames, std::size_t frame_bits)
{
    array_of<std::uint8_t> bits({ frames, frame_bits });
    std::uint8_t* output = bits.mutable_data();
    {
        const py::gil_scoped_release unlocked;
        for (std::size_t row = 0; row < frames; ++row, ++frame.index) {
            draw_bits(frame, frame_bits, output + row * frame_bits);
        }
    }
    return bits;
}

array_of<float>
send_frames(const bpsk_channel& channel, random_frame frame, const array_of<std::uint8_t>& sent)
{
    const auto rows = sent.unchecked<2>();
    array_of<float> symbols({ rows.shape(0), rows.shape(1) });
    float* output = symbols.mutable_data();
    {
        const py::gil_scoped_release unlocked;
        for (py::ssize_t row = 0; row < rows.shape(0); ++row, ++frame.index) {
            channel.send(frame, rows.data(row, 0), rows.shape(1), output + row * rows.shape(1));
        }
    }
    return symbols;
}

std::uint32_t checked_tail_input(const code& code, std::uint32_t state, int steps_left)
{
    if (steps_left < 1 || steps_left > code.tail_steps()) {
        throw std::invalid_argument("the tail has " + std::to_string(code.tail_steps()) + " steps");
    }
    return code.tail_input(stream_encoder(code, state).state(), steps_left);
}

void bind_analysis(py::module_& module)
{
    module.def("tail_input", &checked_tail_input);
    py::class_<random_frame>(module, "RandomFrame")
        .def(py::init<std::uint64_t, std::uint32_t, std::uint64_t>());
    module.def("draw_frames", &draw_frames);
    py::class_<bpsk_channel>(module, "BpskChannel")
        .def(py::init<float, int>())
        .def("send", &send_frames);
}

const binding analysis_binding(bind_analysis);

} // namespace
} // namespace gr::convcode
