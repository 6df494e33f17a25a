// SPDX-License-Identifier: GPL-3.0-or-later
// The packet coders and blocks, and the definitions for gr-fec's blocks.
#include "binding.h"
#include "core/packets/packet_coder.h"

#include <gnuradio/convcode/gr_fec.h>
#include <gnuradio/convcode/packet_blocks.h>

namespace gr::convcode {
namespace {

py::tuple decode_packet(const packet_decoder& self, const py::array& array, std::string_view format)
{
    const symbol_view symbols = to_symbols(array, format);
    coded_packet packet;
    {
        const py::gil_scoped_release unlocked;
        packet = self.convert(symbols, nullptr);
    }
    const path_quality quality = packet.quality.value_or(path_quality{});
    return py::make_tuple(to_array(std::move(packet.items)), quality.path_metric,
                          quality.corrected_symbols);
}

void bind_packets(py::module_& module)
{
    py::class_<packet_format>(module, "PacketFormat").def(py::init<bool, bool>());
    py::class_<packet_decoder>(module, "PacketDecoder")
        .def(py::init<scheme, packet_format>())
        .def("decode", &decode_packet);

    py::class_<packet_block, gr::block, gr::basic_block, packet_block::sptr>(module, "PacketBlock")
        .def("dropped", &packet_block::dropped, "The number of malformed packets so far.");
    module.def("pdu_encoder", &packet_block::make_pdu_encoder);
    module.def("pdu_decoder", &packet_block::make_pdu_decoder);
    module.def("tagged_encoder", &packet_block::make_tagged_encoder);
    module.def("tagged_decoder", [](const scheme& scheme, packet_format format,
                                    const std::string& length_tag, std::string_view input) {
        return packet_block::make_tagged_decoder(scheme, format, length_tag,
                                                 parse_symbol_format(input));
    });

    // Their types are those of gnuradio.fec, which the caller has imported.
    module.def("cc_encoder", &cc_encoder::make);
    module.def("cc_decoder", &cc_decoder::make);
}

const binding packets_binding(bind_packets);

} // namespace
} // namespace gr::convcode
