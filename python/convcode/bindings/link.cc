// SPDX-License-Identifier: GPL-3.0-or-later
#include "binding.h"
#include "blocks/link/receiver_block.h"
#include "blocks/link/transmitter_block.h"
#include "core/codes/text.h"
#include "core/link/make_decoder.h"
#include "core/link/short_form.h"
#include "core/modem/modulation.h"
#include "core/stages/frame/reed_solomon.h"
#include "core/stages/frame/turbo.h"

namespace gr::convcode {
namespace {

signal_kind parse_kind(std::string_view text)
{
    return static_cast<signal_kind>(choose(text, "signal", { "iq", "audio", "symbols" }));
}

byte_string bytes_in(const py::handle& object)
{
    const auto text = object.cast<std::string>();
    return { text.begin(), text.end() };
}

using named_parameters = std::pair<std::string, decltype(stage_description::parameters)>;

/// From a convcode.Link, with the checked forms of its code and its frames.
link_description make_link(const py::object& given,
                           const std::optional<scheme>& inner,
                           const std::optional<turbo_code>& turbo,
                           const frame_format& format)
{
    link_description link;
    const auto take = [&](auto& field, const char* name) {
        field = given.attr(name).cast<std::decay_t<decltype(field)>>();
    };
    take(link.modulation, "modulation");
    take(link.symbol_rate, "symbol_rate");
    take(link.rolloff, "rolloff");
    take(link.swap_iq, "swap_iq");
    take(link.subcarrier, "subcarrier");
    take(link.modulation_index, "modulation_index");
    take(link.block.marker_bits, "marker_bits");
    take(link.block.tail, "tail");
    take(link.block.spread_start, "spread_marker");
    take(link.bit_interleaver, "bit_interleaver");
    take(link.interleaver_interval, "interleaver_sync_every");
    take(link.self_sync_taps, "self_sync_scrambler");
    take(link.encoders, "encoders");
    link.inner = inner;
    link.turbo = turbo;
    link.frames = format;
    link.framing = static_cast<framing>(choose(given.attr("framing").cast<std::string>(), "framing",
                                               { "continuous", "block", "dvb" }));
    link.interleaver_marker = bytes_in(given.attr("interleaver_sync"));
    for (const py::handle pair : given.attr("length_words")) {
        link.block.lengths.push_back(
            { pair[py::int_(1)].cast<int>(), bytes_in(pair[py::int_(0)]) });
    }
    for (const py::handle stage : given.attr("stages")) {
        auto [name, parameters] = stage.cast<named_parameters>();
        link.stages.push_back({ std::move(name), std::move(parameters) });
    }
    link.check();
    return link;
}

receiver_options make_options(std::string_view input,
                              double sample_rate,
                              std::string_view effort,
                              std::optional<int> marker_errors,
                              bool keep_parity,
                              bool live,
                              bool keep_symbols)
{
    receiver_options options;
    options.input = parse_kind(input);
    options.sample_rate = sample_rate;
    options.frames = { parse_effort(effort), marker_errors, keep_parity };
    options.threaded = true;
    options.live = live;
    options.keep_symbols = keep_symbols;
    return options;
}

/// Has Python's main thread log the diagnosis. A block's threads cannot wait for the interpreter,
/// which may be waiting for them to end. `context` is for convcode.link.blocks alone to read.
receiver_block::diagnoser python_diagnoser(const std::string& context)
{
    struct call {
        std::string context;
        receiver_status status;
        double frequency_offset;

        static int run(void* pending)
        {
            const std::unique_ptr<call> self(static_cast<call*>(pending));
            try {
                py::module_::import("gnuradio.convcode.link.blocks")
                    .attr("_log_diagnosis")(py::bytes(self->context), self->status,
                                            self->frequency_offset);
            } catch (py::error_already_set& error) { // such as Ctrl-C
                error.restore();
                return -1;
            }
            return 0;
        }
    };
    return [context](const receiver_status& status, double frequency_offset) {
        auto pending = std::make_unique<call>(call{ context, status, frequency_offset });
        if (Py_IsInitialized() != 0 && Py_AddPendingCall(call::run, pending.get()) == 0) {
            std::ignore = pending.release();
        }
    };
}

/// The fields of convcode.link.reception.Log, with the marks and the losses flat.
py::tuple to_arrays(reception_log log)
{
    std::vector<double> marks;
    for (const reception_log::mark& mark : log.marks) {
        marks.insert(marks.end(),
                     { mark.symbol, mark.seconds, mark.carrier_hz, mark.shows_signal ? 1.0 : 0.0 });
    }
    std::vector<double> losses;
    for (const lost_frames& lost : log.losses) {
        losses.insert(losses.end(),
                      { lost.seconds, static_cast<double>(lost.count), lost.ebn0_db });
    }
    return py::make_tuple(to_array(std::move(log.symbols)), to_array(std::move(log.points)),
                          to_array(std::move(marks)), to_array(std::move(losses)));
}

void bind_receiver(py::module_& module)
{
    using unlocked = py::call_guard<py::gil_scoped_release>;
    py::class_<receiver_options>(module, "ReceiverOptions")
        .def(py::init(&make_options))
        .def_readwrite("max_delay", &receiver_options::max_delay)
        .def_readwrite("keep_log", &receiver_options::keep_log)
        .def_readwrite("in_order", &receiver_options::in_order);
    py::class_<receiver_status>(module, "ReceiverStatus")
        .def_readonly("demodulator", &receiver_status::demodulator)
        .def_readonly("deframer", &receiver_status::deframer)
        .def_readonly("samples", &receiver_status::samples);
    py::class_<receiver_bank>(module, "Receiver")
        .def(py::init<const std::vector<link_description>&, const receiver_options&>())
        .def("push",
             [](receiver_bank& self, const array_of<float>& values) {
                 const py::gil_scoped_release released;
                 self.push(values.data(), values.size());
             })
        .def("push_int16",
             [](receiver_bank& self, const array_of<std::int16_t>& values) {
                 const py::gil_scoped_release released;
                 self.push(values.data(), values.size());
             })
        .def("finish", &receiver_bank::finish, unlocked())
        .def("take_frames", [](receiver_bank& self) { return to_list(self.take_frames()); })
        .def("take_symbols", [](receiver_bank& self) { return to_array(self.take_symbols()); })
        .def("take_logs",
             [](receiver_bank& self) {
                 py::list logs;
                 for (reception_log& log : self.take_logs()) {
                     logs.append(to_arrays(std::move(log)));
                 }
                 return logs;
             })
        .def("leader", &receiver_bank::leader)
        .def("status", &receiver_bank::status)
        .def("set_time", &receiver_bank::set_time)
        .def("set_frequency_offset", &receiver_bank::set_frequency_offset);
    py::class_<receiver_block, gr::block, gr::basic_block, std::shared_ptr<receiver_block>>(
        module, "ReceiverBlock")
        .def(py::init([](const std::vector<link_description>& links,
                         const receiver_options& options, const std::string& context) {
            return gnuradio::make_block_sptr<receiver_block>(links, options,
                                                             python_diagnoser(context));
        }))
        .def("_status", &receiver_block::status)
        .def("_set_frequency_offset", &receiver_block::set_frequency_offset);
    module.def("wait_for_last_frames", &frame_giving_block::wait_for_last_frames, unlocked());
}

void bind_transmitter(py::module_& module)
{
    module.attr("idle_bits") = transmitter::idle_bits;
    py::class_<transmitter>(module, "Transmitter")
        .def(
            py::init([](const link_description& link, std::string_view output, double sample_rate) {
                return transmitter(link, parse_kind(output), sample_rate);
            }))
        .def("push",
             [](transmitter& self, const array_of<std::uint8_t>& frame) {
                 self.push(frame.data(), frame.size());
             })
        .def("end_burst", &transmitter::end_burst)
        .def("available", &transmitter::available)
        .def("pop", [](transmitter& self, std::size_t count, std::size_t width) {
            std::vector<float> values(count * width);
            self.pop(values.data(), count);
            return to_array(std::move(values));
        });
    py::class_<transmitter_block, gr::block, gr::basic_block, std::shared_ptr<transmitter_block>>(
        module, "TransmitterBlock")
        .def(py::init([](const link_description& link, std::string_view output, double sample_rate,
                         bool stream) {
            return gnuradio::make_block_sptr<transmitter_block>(link, parse_kind(output),
                                                                sample_rate, stream);
        }));
}

/// The fields of convcode.link.traits.Traits.
py::dict traits_of(const link_description& link)
{
    const link_plan plan = plan_of(link);
    const stage_list& stages = plan.frames().stages();
    const length_stage* length = plan.frames().length();
    constexpr const char* framings[] = { "continuous", "block", "dvb", "hdlc" };
    py::dict traits;
    traits["framing"] = framings[static_cast<int>(plan.way())];
    traits["has_check"] = find_stage<check_stage>(stages) != nullptr ||
                          find_stage<reed_solomon_stage>(stages) != nullptr;
    const auto* outer = find_stage<reed_solomon_stage>(stages);
    traits["has_one_check"] =
        find_stage<check_stage>(stages) != nullptr || (outer != nullptr && outer->depth() == 1);
    traits["outer_rate"] = plan.outer_rate();
    traits["code_rate"] = plan.code_rate();
    traits["has_turbo_code"] = find_stage<turbo_stage>(stages) != nullptr;
    traits["has_code_lock"] = plan.stream_code() != nullptr;
    traits["shows_code"] =
        plan.stream_code() != nullptr && plan.channel_lines().empty() && !plan.has_sync_word();
    traits["has_free_size"] = plan.frames().has_free_size();
    traits["has_listed_sizes"] = length != nullptr && length->is_listed();
    traits["group_size"] = plan.group_size();
    traits["payload_start"] = plan.payload_start();
    return traits;
}

/// For each stage: its name, its meaning, and the fields of its parameters.
py::list table_of_stages()
{
    const auto row_of = [](const stage_parameter& each) {
        return py::make_tuple(each.key, each.usual, each.meaning, each.lowest, each.highest);
    };
    py::list table;
    for (const stage_type& type : stage_types()) {
        py::list parameters;
        for (const stage_parameter& each : type.parameters) {
            parameters.append(row_of(each));
        }
        table.append(py::make_tuple(type.name, type.meaning, parameters));
    }
    return table;
}

void bind_link(py::module_& module)
{
    module.def("stage_types", &table_of_stages);
    py::class_<link_description>(module, "LinkDescription")
        .def(py::init(&make_link))
        .def("spacing",
             [](const link_description& self) { // in soft values
                 return make_link_decoder(self, { effort::plain, std::nullopt, false })->spacing();
             })
        .def("traits", &traits_of)
        .def("stages",
             [](const link_description& self) {
                 std::vector<named_parameters> stages;
                 for (const stage_description& each : stages_of(self)) {
                     stages.emplace_back(each.name, each.parameters);
                 }
                 return stages;
             })
        .def("layout",
             [](const link_description& self) { // of a continuous link
                 return continuous_layout(plan_of(self).frames().stages(), self.frames.data_size(),
                                          false);
             })
        .def_property_readonly("bits_per_symbol", &link_description::bits_per_symbol)
        .def_property_readonly(
            "data_share",
            [](const link_description& self) {
                return modem::modulation::named(self.modulation).data_share(self);
            })
        .def_property_readonly("least_samples_per_symbol", [](const link_description& self) {
            return modem::modulation::named(self.modulation).least_samples_per_symbol(self);
        });
    bind_receiver(module);
    bind_transmitter(module);
}

const binding link_binding(bind_link);

} // namespace
} // namespace gr::convcode
