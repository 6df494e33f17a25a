// SPDX-License-Identifier: GPL-3.0-or-later
#include "binding.h"
#include "core/sync/alignment_trials.h"
#include "core/sync/input_check.h"
#include "core/sync/sync_decoder.h"

#include <gnuradio/convcode/viterbi_decoder.h>

#include <cmath>
#include <deque>
#include <utility>

namespace gr::convcode {
namespace {

/// Gives a sync_decoder the interface of ViterbiStream.
class sync_stream
{
public:
    sync_stream(const scheme& scheme, sync_options options) : d_decoder(scheme, options) {}

    array_of<std::uint8_t> push(const py::array& array, std::string_view format)
    {
        const symbol_view symbols = to_symbols(array, format);
        {
            const py::gil_scoped_release unlocked;
            d_decoder.push(symbols, d_output);
        }
        return take_bits();
    }
    array_of<std::uint8_t> finish()
    {
        d_decoder.finish(d_output);
        return take_bits();
    }
    sync_status status() const { return d_decoder.status(); }
    int period() const { return d_decoder.period(); }
    py::list take_events()
    {
        py::list events;
        for (const sync_event& event : std::exchange(d_events, {})) {
            events.append(py::make_tuple(event.step, event.position, event.status));
        }
        return events;
    }

private:
    /// Memory stays flat for a caller that never asks for them.
    static constexpr std::size_t most_events = 4096;

    array_of<std::uint8_t> take_bits()
    {
        d_events.insert(d_events.end(), d_output.events.begin(), d_output.events.end());
        while (d_events.size() > most_events) {
            d_events.pop_front();
        }
        array_of<std::uint8_t> bits = to_array(std::move(d_output.bits));
        d_output.clear();
        return bits;
    }

    sync_decoder d_decoder;
    sync_output d_output;
    std::deque<sync_event> d_events;
};

/// For identifying a code: the cost of each round (a row) under each alignment and the decoy,
/// each alignment's offset and transform, the period, and a round's standard deviation in noise.
py::tuple alignment_costs(const scheme& scheme, const array_of<float>& symbols, bool qpsk)
{
    const symbol_view all{ symbols.data(), static_cast<std::size_t>(symbols.size()) };
    const std::size_t rounds = (all.size + round_symbols - 1) / round_symbols;
    alignment_trials trials(scheme, phase_ambiguities(qpsk), 1);
    array_of<int> costs({ rounds, trials.alignments().size() + 1 });
    int* next = costs.mutable_data();
    {
        const py::gil_scoped_release unlocked;
        symbol_history input;
        input.append(all);
        for (std::size_t done = 0; done < rounds;) {
            const std::size_t count = std::min<std::size_t>(rounds - done, trials.batch());
            for (const round_costs& round : trials.run(input, done * round_symbols, count)) {
                next =
                    std::transform(round.fits.begin(), round.fits.end(), next,
                                   [](const path_fit& fit) { return static_cast<int>(fit.cost); });
            }
            done += count;
        }
    }
    py::list alignments;
    for (const auto& [offset, turn] : trials.alignments()) {
        alignments.append(py::make_tuple(offset, turn.swapped, turn.conjugated, turn.inverted));
    }
    return py::make_tuple(costs, alignments, trials.period(),
                          trials.noise().widest_spread * std::sqrt(round_symbols));
}

void bind_sync(py::module_& module)
{
    module.def("alignment_costs", &alignment_costs);
    module.def("readings", [](const scheme& scheme, bool qpsk) {
        return alignment_trials(scheme, phase_ambiguities(qpsk), 1).readings();
    });
    module.def("least_saving", &least_saving);
    module.attr("round_symbols") = round_symbols;

    py::class_<sync_status>(module, "SyncStatus")
        .def_readonly("locked", &sync_status::locked)
        .def_readonly("lock_seen", &sync_status::lock_seen)
        .def_readonly("realignments", &sync_status::realignments)
        .def_readonly("offset", &sync_status::offset)
        .def_readonly("swapped", &sync_status::swapped)
        .def_readonly("conjugated", &sync_status::conjugated)
        .def_readonly("inverted", &sync_status::inverted)
        .def_readonly("symbol_error_rate", &sync_status::symbol_error_rate)
        .def_readonly("ebn0_db", &sync_status::ebn0_db);

    py::class_<sync_stream>(module, "SyncDecoder")
        .def(py::init([](const scheme& scheme, int threads, int max_delay, bool qpsk, int reading) {
                 return sync_stream(scheme, { qpsk, { threads, max_delay }, reading - 1 });
             }),
             py::arg("scheme"), py::arg("threads") = 1, py::arg("max_delay") = default_max_delay,
             py::arg("qpsk") = false, py::arg("reading") = 1)
        .def("push", &sync_stream::push)
        .def("finish", &sync_stream::finish)
        .def("take_events", &sync_stream::take_events)
        .def_property_readonly("period", &sync_stream::period)
        .def_property_readonly("status", &sync_stream::status);
}

void bind_decoder(py::module_& module)
{
    bind_sync(module);
    module.def("range_fault", [](const py::array& symbols, std::string_view format) {
        return static_cast<int>(range_fault(to_symbols(symbols, format)));
    });
    py::class_<input_check>(module, "InputCheck")
        .def(py::init<scheme, std::int64_t>())
        .def("push",
             [](input_check& self, const py::array& symbols, std::string_view format) {
                 return static_cast<int>(self.push(to_symbols(symbols, format)));
             })
        .def("finish", [](input_check& self) { return static_cast<int>(self.finish()); });

    py::class_<viterbi_decoder, gr::block, gr::basic_block, viterbi_decoder::sptr>(module,
                                                                                   "ViterbiDecoder")
        .def(py::init([](const scheme& scheme, std::string_view input, bool auto_sync,
                         std::int64_t frame_bits, int threads, int max_delay, int reading,
                         bool packed) {
            return viterbi_decoder::make(scheme, { parse_input_type(input),
                                                   auto_sync,
                                                   frame_bits,
                                                   { threads, max_delay },
                                                   reading,
                                                   packed });
        }))
        .def("_set_scheme", &viterbi_decoder::set_scheme)
        .def("_scheme", &viterbi_decoder::current_scheme)
        .def("locked", &viterbi_decoder::locked, "With auto_sync: is the code found now?")
        .def("symbol_error_rate", &viterbi_decoder::symbol_error_rate,
             "With auto_sync: the channel's error rate. NaN until the first lock.")
        .def("ebn0_db", &viterbi_decoder::ebn0_db,
             "With auto_sync: the estimated Eb/N0 in dB. NaN until the first lock.");
}

const binding decoder_binding(bind_decoder);

} // namespace
} // namespace gr::convcode
