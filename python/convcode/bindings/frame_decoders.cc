// SPDX-License-Identifier: GPL-3.0-or-later
// The soft-output, list and sequential decoders.
#include "binding.h"
#include "blocks/streams/stream_blocks.h"
#include "core/list/list_viterbi.h"
#include "core/parallel.h"
#include "core/soft/noise_estimate.h"
#include <gnuradio/convcode/crc_list_decoder.h>
#include <gnuradio/convcode/sequential_decoder.h>

#include <gnuradio/block.h>

namespace gr::convcode {
namespace {

/// A frame a row. Python has cut the rows to the symbols of `frame_bits` bits.
struct batch {
    batch(const scheme& scheme, const py::array& array, std::string_view format, std::size_t bits)
        : symbols(to_symbols(array, format)), frames(array.shape(0)), row(array.shape(1))
    {
        if (row + bits > 0 && row != scheme.frame_symbols(bits)) {
            throw std::invalid_argument("a frame of " + std::to_string(bits) + " bits has " +
                                        std::to_string(scheme.frame_symbols(bits)) +
                                        " symbols, not " + std::to_string(row));
        }
    }

    /// Calls work(index, symbols) for each frame, without the GIL.
    template <class Work>
    void for_each_frame(int threads, const Work& work) const
    {
        const py::gil_scoped_release unlocked;
        for_each_slice(frames, 1, threads, [&](std::size_t frame, std::size_t /*count*/) {
            work(frame, symbols.subview(frame * row, row));
        });
    }

    symbol_view symbols;
    std::size_t frames;
    std::size_t row;
};

/// Without a `scale`, each frame's own is estimated.
array_of<float> decode_soft(const bcjr& self,
                            const py::array& array,
                            std::string_view format,
                            std::size_t bits,
                            const std::optional<array_of<float>>& priors,
                            std::optional<float> scale,
                            int threads)
{
    const batch given(self.scheme(), array, format, bits);
    if (priors && static_cast<std::size_t>(priors->size()) != given.frames * bits) {
        throw std::invalid_argument("there must be a prior for each bit");
    }
    array_of<float> llrs({ given.frames, bits });
    float* output = llrs.mutable_data();
    const float* all_priors = priors ? priors->data() : nullptr;
    given.for_each_frame(threads, [&](std::size_t index, symbol_view symbols) {
        soft_frame frame{ symbols, priors ? all_priors + index * bits : nullptr,
                          scale.value_or(1) };
        if (!scale) {
            const noise_estimate channel(symbols);
            if (channel.is_hard) {
                throw std::invalid_argument("hard symbols do not show their noise; give a number");
            }
            frame.scale = static_cast<float>(channel.llr_scale(channel.noise));
        }
        self.decode(frame, bits, output + index * bits);
    });
    return llrs;
}

py::tuple decode_list(const crc_list_decoder& self,
                      const py::array& array,
                      std::string_view format,
                      std::size_t frame_bits)
{
    const batch given(self.scheme(), array, format, frame_bits);
    self.check_limits(frame_bits);
    array_of<std::uint8_t> bits({ given.frames, frame_bits });
    array_of<std::int32_t> ranks(array.shape(0));
    {
        std::uint8_t* output = bits.mutable_data();
        std::int32_t* places = ranks.mutable_data();
        const py::gil_scoped_release unlocked;
        self.decode(given.symbols, given.frames, frame_bits, output, places);
    }
    return py::make_tuple(bits, ranks);
}

py::tuple list_paths(const scheme& scheme,
                     const py::array& array,
                     std::string_view format,
                     std::size_t frame_bits,
                     std::size_t count)
{
    const batch given(scheme, array, format, frame_bits);
    std::vector<std::uint8_t> bits;
    std::vector<double> costs;
    {
        const py::gil_scoped_release unlocked;
        list_viterbi list(scheme);
        list.start({ given.symbols }, frame_bits, count);
        while (list.next()) {
            bits.insert(bits.end(), list.bits().begin(), list.bits().end());
            costs.push_back(list.cost());
        }
    }
    return py::make_tuple(to_array(std::move(bits)), to_array(std::move(costs)));
}

/// Returns the bits, and a row of status, work, noise, metric and corrected for each frame.
py::tuple decode_sequential(const sequential_decoder& self,
                            const py::array& array,
                            std::string_view format,
                            std::size_t frame_bits,
                            int threads)
{
    constexpr std::size_t columns = 5;
    const batch given(self.scheme(), array, format, frame_bits);
    sequential_decoder::check_limits(frame_bits);
    array_of<std::uint8_t> bits({ given.frames, frame_bits });
    array_of<double> reports({ given.frames, columns });
    std::uint8_t* output = bits.mutable_data();
    double* rows = reports.mutable_data();
    given.for_each_frame(threads, [&](std::size_t index, symbol_view symbols) {
        const auto report = self.decode(symbols, frame_bits, output + index * frame_bits);
        const std::array<double, columns> row = { static_cast<double>(report.status),
                                                  static_cast<double>(report.work), report.noise,
                                                  report.metric,
                                                  static_cast<double>(report.corrected) };
        std::copy(row.begin(), row.end(), rows + index * columns);
    });
    return py::make_tuple(bits, reports);
}

void bind_crc(py::module_& module)
{
    py::class_<crc>(module, "Crc")
        .def(py::init(&crc::parse))
        .def("__str__", &crc::to_string)
        .def_static("names", &crc::names)
        .def_property_readonly("width", &crc::width)
        .def("of_bytes",
             [](const crc& self, std::string_view data) {
                 return self.of_bytes(reinterpret_cast<const std::uint8_t*>(data.data()),
                                      data.size());
             })
        .def("seal", [](const crc& self, array_of<std::uint8_t>& bits) {
            for (py::ssize_t frame = 0; frame < bits.shape(0); ++frame) {
                self.seal(bits.mutable_data() + frame * bits.shape(1), bits.shape(1));
            }
        });
}

void bind_frame_decoders(py::module_& module)
{
    module.attr("max_threads") = max_threads;
    module.def("check_noise", &check_noise);

    py::class_<bcjr>(module, "Bcjr")
        .def(py::init([](const scheme& scheme, std::string_view algorithm) {
            return bcjr(scheme, parse_path_sum(algorithm));
        }))
        .def("decode", &decode_soft)
        .def("make_block", &make_soft_decoder_block);

    bind_crc(module);
    module.def("list_paths", &list_paths);
    py::class_<crc_list_decoder>(module, "CrcListDecoder")
        .def(py::init(
            [](const scheme& scheme, std::string_view check, std::size_t size, int threads) {
                return crc_list_decoder(scheme, crc::parse(check), size, threads);
            }))
        .def("check_limits", &crc_list_decoder::check_limits)
        .def("decode", &decode_list);

    py::class_<sequential_decoder>(module, "SequentialDecoder")
        .def(py::init([](const scheme& scheme, std::string_view algorithm,
                         std::optional<double> noise, std::optional<std::uint64_t> max_work,
                         std::optional<std::uint64_t> max_memory,
                         std::optional<double> min_metric) {
            return sequential_decoder(scheme,
                                      { parse_sequential_algorithm(algorithm), noise, max_work,
                                        max_memory.value_or(default_search_memory), min_metric });
        }))
        .def("decode", &decode_sequential);
}

const binding frame_decoders_binding(bind_frame_decoders);

} // namespace
} // namespace gr::convcode
