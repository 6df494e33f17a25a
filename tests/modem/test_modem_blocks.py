# SPDX-License-Identifier: GPL-3.0-or-later
"""The modulator's waveform, and both blocks as parts of a flowgraph."""

import gc

import numpy as np
import pytest
from channel import random_bits
from flowgraphs import make_tag, run_chain, run_to_end
from gnuradio import blocks, convcode, gr
from gnuradio.filter import firdes
from signals import MARGIN, Link, demodulate, shape

RISE = 8  # symbols before the centre of the modulator's first pulse


def modem(modulation, ratio):
    return (
        convcode.modulator(modulation, ratio, 1),
        convcode.demodulator(modulation, ratio, 1, real_input=modulation == "nrz"),
    )


@pytest.mark.parametrize("rolloff", [0.2, 0.35, 1])
def test_the_pulse_is_gnu_radios_root_raised_cosine(rolloff):
    samples, _ = run_chain([1], convcode.modulator("nrz", 5, 1, rolloff))
    expected = firdes.root_raised_cosine(5, 5, 1, rolloff, 2 * RISE * 5 + 1)
    np.testing.assert_allclose(samples[: 2 * RISE * 5], expected[:-1], atol=0.01)


@pytest.mark.parametrize("ratio", [2, 2.5, 4.41, 100])
def test_qpsk_at_any_ratio_is_the_ideal_waveform(rng, ratio):
    bits = random_bits(rng, 2 * (1000 - 2 * MARGIN))
    samples, _ = run_chain(bits, convcode.modulator("QPSK", ratio, 1))
    symbols = (2.0 * bits - 1).view(complex) / np.sqrt(2)
    ideal = shape(symbols, ratio)
    delay = np.exp(2j * np.pi * np.fft.fftfreq(len(ideal)) * (MARGIN - RISE) * ratio)
    ideal = np.fft.ifft(np.fft.fft(ideal) * delay)
    assert len(samples) == int((len(symbols) + 2 * RISE) * ratio)
    assert np.mean(abs(samples - ideal[: len(samples)]) ** 2) < 1e-4


@pytest.mark.parametrize("modulation", ["bpsk", "qpsk", "nrz"])
@pytest.mark.parametrize("count", [0, 1, 2, 101, 256, 1023, 5000])
def test_a_file_of_any_length_comes_back_whole(rng, modulation, count):
    bits = random_bits(rng, count)
    soft, _ = run_chain(bits, *modem(modulation, 4.5))
    symbols = (count + 1) // 2 if modulation == "qpsk" else count
    assert len(soft) == pytest.approx(symbols + 2 * RISE if count else 0, abs=1)
    if count > 100:
        turns = [1, 1j, -1, -1j] if modulation == "qpsk" else [1, -1]
        decisions = [((soft * turn).astype(soft.dtype).view("f4") > 0).tobytes() for turn in turns]
        assert any(bits.tobytes() in decision for decision in decisions)


@pytest.mark.parametrize("modulation", ["bpsk", "qpsk", "nrz"])
def test_the_output_does_not_depend_on_buffer_sizes(rng, modulation):
    link = Link(modulation, drift=1e-6)
    samples = link.add_noise(rng, np.pad(link.transmit(rng)[1], 9000))
    first, *others = (demodulate(samples, modulation, 4, max_items=n)[0] for n in (None, 7, 1000))
    for other in others:
        np.testing.assert_array_equal(other, first)


@pytest.mark.parametrize("max_items", [None, 3])
def test_a_tag_arrives_once_on_its_symbol(rng, max_items):
    bits = random_bits(rng, 3000)
    places = [0, 1, 2, 1500, 2999]
    tags = [make_tag(place) for place in places]
    soft, found = run_chain(bits, *modem("bpsk", 3.3), tags=tags, max_items=max_items)
    start = np.argmax(abs(soft) > 0.5)
    assert [(offset - start, value) for offset, key, value in found if key == "mark"] == [
        (place, place) for place in places
    ]


def test_tags_on_the_first_and_last_samples_are_kept(rng):
    samples = Link("bpsk", count=500).transmit(rng)[1]
    tags = [make_tag(0), make_tag(len(samples) - 1)]
    soft, found = run_chain(samples, convcode.demodulator("bpsk", 4, 1), tags=tags)
    assert [offset for offset, key, _ in found if key == "mark"] == [0, len(soft) - 1]


@pytest.mark.parametrize("ratio", [2.7, 50])
def test_position_tags_give_the_centres_of_symbols(rng, ratio):
    soft, found = run_chain(random_bits(rng, 4000), *modem("bpsk", ratio))
    start = np.argmax(abs(soft) > 0.5)
    assert [offset for offset, _, _ in found] == [0, 1024, 2048, 3072]
    for offset, key, position in found:
        assert key == "sample_position"
        assert position / ratio == pytest.approx(offset - start + RISE, abs=0.03)


def test_a_flowgraph_survives_collection_and_runs_again(rng):
    graph, sink = gr.top_block(), blocks.vector_sink_f()
    source = blocks.vector_source_b(random_bits(rng, 2000).tolist())
    graph.connect(source, *modem("bpsk", 4), sink)
    gc.collect()
    runs = []
    for _ in range(3):
        run_to_end(graph)
        runs.append(sink.data())
        sink.reset()
        source.rewind()
    assert len(runs[0]) > 2000
    assert runs[0] == runs[1] == runs[2]


@pytest.mark.parametrize("block", [convcode.modulator, convcode.demodulator])
@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"modulation": "8psk"}, "bpsk.*qpsk.*nrz"),
        ({"sample_rate": 11999}, "at least 12000"),
        ({"sample_rate": float("nan")}, "sample rate must be a positive"),
        ({"symbol_rate": 0}, "symbol rate must be a positive"),
        ({"symbol_rate": 1e-3}, "limit .* is 1000000"),
        ({"rolloff": 0}, "rolloff must be from 0.1 to 1"),
    ],
)
def test_bad_arguments_name_their_cause(block, arguments, message):
    with pytest.raises(ValueError, match=message):
        block(**arguments)


def test_audio_too_wide_to_search_is_refused():
    with pytest.raises(ValueError, match="limit for real input is 2048"):
        convcode.demodulator("bpsk", 48000, 10, real_input=True)
