// SPDX-License-Identifier: GPL-3.0-or-later
// What the Python blocks and the file commands need to work on a stream piece by piece.
#include "binding.h"
#include "blocks/streams/ber_counter.h"
#include "blocks/subscribers.h"
#include "core/codes/piecewise_encoder.h"

#include <gnuradio/basic_block.h>

#include <gnuradio/block_detail.h>
#include <gnuradio/buffer.h>
#include <gnuradio/buffer_reader.h>
#include <gnuradio/prefs.h>

#include <spdlog/sinks/stdout_sinks.h>

namespace gr::convcode {
namespace {

using bit_array = array_of<std::uint8_t>;

void require_items(const py::array& array, std::uint64_t count)
{
    if (static_cast<std::uint64_t>(array.size()) < count) {
        throw std::invalid_argument("expected " + std::to_string(count) + " items, not " +
                                    std::to_string(array.size()));
    }
}

std::uint64_t sent_among(const puncture_pattern& self, std::uint64_t position, std::uint64_t count)
{
    return self.sent_before(position + count) - self.sent_before(position);
}

bit_array encode_steps(stream_encoder& self, const bit_array& bits)
{
    const py::ssize_t steps = bits.size() / self.code().inputs();
    bit_array code_bits(steps * self.code().outputs());
    self.encode(bits.data(), steps, code_bits.mutable_data());
    return code_bits;
}

bit_array encode_tail(stream_encoder& self)
{
    bit_array code_bits(py::ssize_t{ self.code().tail_steps() } * self.code().outputs());
    self.terminate(code_bits.mutable_data());
    return code_bits;
}

void encode_piece(piecewise_encoder& self, const bit_array& bits, bit_array code_bits)
{
    const std::uint64_t steps = code_bits.size() / self.outputs();
    if (steps % self.step_multiple() != 0) {
        throw std::invalid_argument("tail-biting frames must come whole");
    }
    require_items(bits, self.bits_for(steps));
    std::uint8_t* output = code_bits.mutable_data();
    const py::gil_scoped_release unlocked;
    self.encode(bits.data(), steps, output);
}

std::size_t puncture_piece(const puncture_pattern& self,
                           const bit_array& code_bits,
                           std::uint64_t position,
                           bit_array sent)
{
    require_items(sent, sent_among(self, position, code_bits.size()));
    std::uint8_t* output = sent.mutable_data();
    const py::gil_scoped_release unlocked;
    return self.puncture(code_bits.data(), code_bits.size(), position, output);
}

void depuncture_piece(const puncture_pattern& self,
                      const array_of<float>& sent,
                      std::uint64_t position,
                      array_of<float> symbols)
{
    require_items(sent, sent_among(self, position, symbols.size()));
    float* output = symbols.mutable_data();
    const py::gil_scoped_release unlocked;
    self.depuncture(sent.data(), symbols.size(), position, output);
}

/// The items that wait at a block's first input, if no more will come.
std::optional<int> last_items(const block_sptr& self)
{
    const buffer_reader_sptr input = self->detail()->input(0);
    const gr::thread::scoped_lock lock(*input->mutex());
    return input->done() ? std::optional(input->items_available()) : std::nullopt;
}

void keep_log_off_standard_output()
{
    const auto sinks = std::dynamic_pointer_cast<spdlog::sinks::dist_sink_mt>(
        logging::singleton().default_backend());
    if (sinks && prefs::singleton()->get_string("LOG", "log_file", "stdout") == "stdout") {
        const auto sink = std::make_shared<spdlog::sinks::stderr_sink_mt>();
        sink->set_pattern(logging::default_pattern);
        sinks->set_sinks({ sink });
    }
}

void bind_ber_counter(py::module_& module)
{
    py::class_<ber_counter, gr::block, gr::basic_block, std::shared_ptr<ber_counter>>(module,
                                                                                      "BerCounter")
        .def(py::init([](std::int64_t max_delay, std::int64_t window, bool packed) {
            return gnuradio::make_block_sptr<ber_counter>(max_delay, window, packed);
        }))
        .def("_reset", &ber_counter::reset)
        .def("_totals", [](const ber_counter& self) {
            const bit_comparer::totals totals = self.totals();
            using namespace py::literals;
            return py::dict("bits"_a = totals.bits, "errors"_a = totals.errors,
                            "slips"_a = totals.slips, "delay"_a = totals.latest.delay,
                            "inverted"_a = totals.latest.inverted, "locked"_a = totals.locked);
        });
}

void bind_streams(py::module_& module)
{
    py::class_<stream_encoder>(module, "StreamEncoder")
        .def(py::init<code>())
        .def("encode", &encode_steps)
        .def("terminate", &encode_tail);

    py::class_<piecewise_encoder>(module, "PiecewiseEncoder")
        .def(py::init([](const scheme& scheme, std::uint64_t frame_bits) {
            return piecewise_encoder(scheme.code(), scheme.termination(), frame_bits);
        }))
        .def_property_readonly("step_multiple", &piecewise_encoder::step_multiple)
        .def("bits_in", &piecewise_encoder::bits_in)
        .def("step_of", &piecewise_encoder::step_of)
        .def("encode", &encode_piece, py::arg("bits"), py::arg("code_bits").noconvert());

    module.def("pattern_rows", &puncture_pattern::rows);
    module.def("sent_before", &puncture_pattern::sent_before);
    module.def("position_of", &puncture_pattern::position_of);
    module.def("puncture", &puncture_piece, py::arg("pattern"), py::arg("code_bits"),
               py::arg("position"), py::arg("sent").noconvert());
    module.def("depuncture", &depuncture_piece, py::arg("pattern"), py::arg("sent"),
               py::arg("position"), py::arg("symbols").noconvert());

    bind_ber_counter(module);
    module.def("last_items", &last_items);
    module.def("input_capacity", [](const block_sptr& self) {
        return self->detail()->input(0)->max_possible_items_available();
    });
    module.def("keep_log_off_standard_output", &keep_log_off_standard_output);
    module.def(
        "wait_for_subscribers",
        [](const gr::basic_block_sptr& block, const std::string& port) {
            wait_for_subscribers(*block, pmt::mp(port));
        },
        py::call_guard<py::gil_scoped_release>());
    // Two owners are the Python object and this very argument.
    module.def("is_in_flowgraph",
               [](const basic_block_sptr& block) { return block.use_count() > 2; });
}

const binding streams_binding(bind_streams);

} // namespace
} // namespace gr::convcode
