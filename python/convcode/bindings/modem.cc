// SPDX-License-Identifier: GPL-3.0-or-later
#include "binding.h"

#include "blocks/modem/modem_blocks.h"

namespace gr::convcode {
namespace {

void bind_modem(py::module_& module)
{
    using namespace modem;
    py::class_<waveform>(module, "Waveform")
        .def(py::init([](const std::string& name, double sample_rate, double symbol_rate,
                         double rolloff, double subcarrier, double modulation_index,
                         double code_rate) {
            link_description link{ name, symbol_rate, rolloff,    std::nullopt,
                                   {},   false,       subcarrier, modulation_index };
            return waveform(link, sample_rate, code_rate);
        }));

    module.def("modulations", [] {
        py::dict table;
        for (const std::string_view name : modulation::names()) {
            const modulation& listed = modulation::named(name);
            table[py::cast(name)] = py::make_tuple(listed.bits_per_symbol(), listed.is_fm());
        }
        return table;
    });

    py::class_<demodulator_status>(module, "DemodulatorStatus")
        .def_readonly("locked", &demodulator_status::locked)
        .def_readonly("carrier_found", &demodulator_status::carrier_found)
        .def_readonly("frequency_offset", &demodulator_status::frequency_offset)
        .def_readonly("symbol_rate", &demodulator_status::symbol_rate)
        .def_readonly("esn0_db", &demodulator_status::esn0_db);

    py::class_<modulator_block, gr::block, gr::basic_block, std::shared_ptr<modulator_block>>(
        module, "ModulatorBlock")
        .def(py::init(&gnuradio::make_block_sptr<modulator_block, const waveform&>));

    py::class_<demodulator_block, gr::block, gr::basic_block, std::shared_ptr<demodulator_block>>(
        module, "DemodulatorBlock")
        .def(py::init([](const waveform& waveform, bool real_input) {
            return gnuradio::make_block_sptr<demodulator_block>(waveform, real_input);
        }))
        .def("status", &demodulator_block::status);
}

const binding modem_binding(bind_modem);

} // namespace
} // namespace gr::convcode
