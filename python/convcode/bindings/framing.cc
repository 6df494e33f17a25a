// SPDX-License-Identifier: GPL-3.0-or-later
#include "binding.h"
#include "core/framing/decode/frame_decoder.h"
#include "core/framing/layout/setting_error.h"
#include "core/link/make_decoder.h"
#include "core/link/short_form.h"
#include "core/stages/algebra/sequences.h"

#include <gnuradio/convcode/ccsds_deframer.h>
#include <gnuradio/convcode/ccsds_framer.h>

namespace gr::convcode {
namespace {

py::bytes to_bytes(const byte_string& bytes)
{
    return { reinterpret_cast<const char*>(bytes.data()), bytes.size() };
}

reed_solomon make_rs(bool dual_basis, int parity, int field, int first_root, int primitive)
{
    const reed_solomon rs{ dual_basis, parity, field, first_root, primitive };
    rs.check();
    return rs;
}

/// The codec for a word of this size. Making one takes far longer than using it.
const rs_code& codec_for(const reed_solomon& rs, std::size_t word_size)
{
    static std::optional<rs_code> codec; // the GIL guards both
    static std::tuple<bool, int, int, int, int, std::size_t> made_for;
    const auto wanted =
        std::tuple(rs.dual_basis, rs.parity, rs.field, rs.first_root, rs.primitive, word_size);
    if (word_size <= static_cast<std::size_t>(rs.parity) || word_size > galois_field::order) {
        throw std::invalid_argument(
            "a word has 1 to " + std::to_string(galois_field::order - rs.parity) +
            " bytes of data, and then " + std::to_string(rs.parity) + " of parity");
    }
    if (std::exchange(made_for, wanted) != wanted) {
        codec.emplace(rs, static_cast<int>(word_size) - rs.parity);
    }
    return *codec;
}

/// The symbols of one row of an array.
class row_of_symbols final : public symbol_source
{
public:
    row_of_symbols(const float* symbols, std::size_t outputs)
        : d_symbols(symbols), d_outputs(outputs)
    {
    }

    void read_symbols(std::int64_t first_step, std::size_t steps, float* symbols) const override
    {
        std::copy_n(d_symbols + first_step * d_outputs, steps * d_outputs, symbols);
    }

private:
    const float* d_symbols;
    std::size_t d_outputs;
};

frame_format make_format(int frame_size,
                         const std::optional<reed_solomon>& rs,
                         int interleave,
                         bool differential,
                         const std::string& marker,
                         const std::string& scrambler,
                         bool crc,
                         bool marker_in_frame)
{
    frame_format format{ frame_size,
                         rs,
                         interleave,
                         differential,
                         byte_string(marker.begin(), marker.end()),
                         byte_string(scrambler.begin(), scrambler.end()),
                         crc,
                         marker_in_frame };
    format.check();
    return format;
}

/// Becomes a ValueError with the attribute `key`.
void translate_setting_error(std::exception_ptr thrown) // NOLINT: pybind11 passes it so
{
    try {
        std::rethrow_exception(std::move(thrown));
    } catch (const setting_error& error) {
        const py::object raised = py::handle(PyExc_ValueError)(error.what());
        raised.attr("key") = error.key();
        PyErr_SetObject(PyExc_ValueError, raised.ptr());
    }
}

array_of<std::uint8_t> encode_frames(const frame_format& format, const array_of<std::uint8_t>& data)
{
    const std::size_t frames = data.size() / format.data_size();
    array_of<std::uint8_t> bits({ frames, format.sent_bits() });
    std::uint8_t* output = bits.mutable_data();
    {
        const py::gil_scoped_release unlocked;
        framer encoder(layout_of(format));
        for (std::size_t i = 0; i < frames; ++i) {
            encoder.encode(data.data() + i * format.data_size(), output + i * format.sent_bits());
        }
    }
    return bits;
}

/// A frame a row: `bits` from a first pass and, if there is a code, the symbols behind them.
py::tuple decode_codeblocks(const frame_format& format,
                            const deframer_options& options,
                            const array_of<std::uint8_t>& bits,
                            const array_of<float>& symbols)
{
    const auto frames = static_cast<std::size_t>(bits.shape(0));
    const auto steps = static_cast<std::size_t>(bits.shape(1));
    frame_decoder decoder(layout_of(format), frame_meter(options.inner), options.effort);
    const std::size_t outputs = options.inner ? options.inner->code().outputs() : 0;
    const std::size_t row_symbols =
        options.inner ? steps / options.inner->code().inputs() * outputs : 0;
    if (steps < format.sent_bits() ||
        static_cast<std::size_t>(symbols.size()) != frames * row_symbols) {
        throw std::invalid_argument("the rows do not hold a frame each");
    }
    array_of<std::uint8_t> data({ frames, static_cast<std::size_t>(format.frame_size) });
    std::uint8_t* output = data.mutable_data();
    std::vector<std::int32_t> corrected(frames);
    {
        const py::gil_scoped_release unlocked;
        for (std::size_t i = 0; i < frames; ++i) {
            const row_of_symbols row(symbols.data() + i * row_symbols, outputs);
            const decoded_block decoded =
                decoder.decode({ bits.data() + i * steps,
                                 std::min(steps, format.sent_bits() + frame_decoder::lead_out),
                                 options.inner ? &row : nullptr });
            output = std::copy_n(&decoded.block[decoder.layout().codeblock_start()],
                                 format.frame_size, output);
            corrected[i] = decoded.passed ? decoded.corrected : -1;
        }
    }
    return py::make_tuple(data, to_array(std::move(corrected)));
}

/// The frames, and the status.
py::tuple
decode_frames(const frame_format& format, const deframer_options& options, const py::array& input)
{
    const symbol_view symbols = to_symbols(input, options.inner ? "f32" : "hard");
    std::vector<received_frame> frames;
    const auto decoder = make_link_decoder(link_of(format, options), frame_options_of(options));
    constexpr std::size_t piece = 1 << 20; // between looks for Ctrl-C
    for (std::size_t first = 0; first < symbols.size; first += piece) {
        if (PyErr_CheckSignals() != 0) {
            throw py::error_already_set();
        }
        const py::gil_scoped_release unlocked;
        decoder->push(symbols.subview(first, std::min(piece, symbols.size - first)), frames);
    }
    {
        const py::gil_scoped_release unlocked;
        decoder->finish(frames);
    }
    return py::make_tuple(to_list(frames), decoder->status());
}

void bind_framing(py::module_& module)
{
    py::class_<reed_solomon>(module, "ReedSolomon")
        .def(py::init(&make_rs))
        .def("encode",
             [](const reed_solomon& rs, const std::string& data) {
                 byte_string word(data.begin(), data.end());
                 word.resize(word.size() + rs.parity);
                 codec_for(rs, word.size()).encode(word);
                 return to_bytes(word);
             })
        .def("decode",
             [](const reed_solomon& rs, const std::string& word,
                const std::vector<int>& erasures) -> py::object {
                 const auto decoded =
                     codec_for(rs, word.size()).decode({ word.begin(), word.end() }, erasures);
                 return decoded ? py::object(to_bytes(*decoded)) : py::none();
             });
    module.def("scramblers", &scrambler_names);
    module.def("scrambler_sequence",
               [](std::string_view name) { return to_bytes(scrambler_sequence(name)); });
    py::register_exception_translator(translate_setting_error);
    py::class_<frame_layout>(module, "FrameLayout")
        .def("build", [](const frame_layout& self, const std::string& frame) {
            if (frame.size() < self.checks().frame_size()) {
                throw std::invalid_argument("a frame of this link has " +
                                            std::to_string(self.checks().frame_size()) +
                                            " bytes, not " + std::to_string(frame.size()));
            }
            return to_bytes(self.build(reinterpret_cast<const std::uint8_t*>(frame.data())));
        });
    py::class_<frame_format>(module, "FrameFormat")
        .def(py::init(&make_format))
        .def("layout", &layout_of)
        .def("sizes", [](const frame_format& self) {
            return py::make_tuple(self.data_size(), self.codeblock_size(), self.sent_bits());
        });

    py::class_<deframer_options>(module, "DeframerOptions")
        .def(py::init([](const std::optional<scheme>& inner, std::string_view effort, bool qpsk,
                         std::optional<int> marker_errors, bool keep_parity) {
            return deframer_options{ inner, parse_effort(effort), qpsk, marker_errors,
                                     keep_parity };
        }));
    module.def("encode_frames", &encode_frames);
    module.def("decode_codeblocks", &decode_codeblocks);
    module.def("decode_frames", &decode_frames);

    py::class_<deframer_status>(module, "DeframerStatus")
        .def_readonly("symbols", &deframer_status::symbols)
        .def_readonly("code_locked", &deframer_status::code_locked)
        .def_readonly("code_lock_seen", &deframer_status::code_lock_seen)
        .def_readonly("markers", &deframer_status::markers)
        .def_readonly("failures", &deframer_status::failures)
        .def_readonly("frames", &deframer_status::frames)
        .def_readonly("verified", &deframer_status::verified)
        .def_readonly("lookalikes", &deframer_status::lookalikes)
        .def_readonly("rescued", &deframer_status::rescued)
        .def_readonly("corrected", &deframer_status::corrected)
        .def_readonly("ebn0_db", &deframer_status::ebn0_db)
        .def_readonly("mean_ebn0_db", &deframer_status::mean_ebn0_db)
        .def_readonly("cut", &deframer_status::cut)
        .def_readonly("constant", &deframer_status::constant)
        .def_readonly("shed", &deframer_status::shed)
        .def_readonly("code_rate", &deframer_status::code_rate);
    py::class_<ccsds_framer, gr::block, gr::basic_block, ccsds_framer::sptr>(module, "ccsds_framer")
        .def(py::init([](const frame_format& format, bool stream) {
            return ccsds_framer::make(format, stream);
        }));
    py::class_<ccsds_deframer, gr::block, gr::basic_block, ccsds_deframer::sptr>(module,
                                                                                 "ccsds_deframer")
        .def(py::init([](const frame_format& format, const deframer_options& options) {
            return ccsds_deframer::make(format, options);
        }))
        .def("status", &ccsds_deframer::status);
}

const binding framing_binding(bind_framing);

} // namespace

py::list to_list(const std::vector<received_frame>& frames)
{
    py::list result;
    for (const received_frame& frame : frames) {
        result.append(py::make_tuple(to_bytes(frame.data), frame.position, frame.corrected,
                                     frame.marker_errors, frame.inverted, frame.rescued,
                                     frame.ebn0_db, frame.verified, frame.seconds, frame.time,
                                     frame.carrier_hz));
    }
    return result;
}

} // namespace gr::convcode
