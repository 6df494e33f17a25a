# SPDX-License-Identifier: GPL-3.0-or-later
"""Whole receptions under the conditions of real passes. An ideal receiver gets every frame."""

import numpy as np
import passes
import pytest
from flowgraphs import run_to_end
from gnuradio import blocks, convcode, gr
from passes import Transmission
from scipy.io import wavfile
from signals import mix, shape

CASES = {
    "437 MHz at 1200 baud": (passes.a_pass, 437e6, 1200, 10, 10),
    "2.2 GHz at 9600 baud": (passes.a_pass, 2.2e9, 9600, 5, 20),
    "far from the zenith and the centre": (passes.a_pass, 2.2e9, 9600, 12, 10, -9),
    "off the centre": (passes.off_centre, 5, 1.6, 10),
    "among stronger rivals": (passes.off_centre, 20, -8.3, 4, [(0, 3), (4, 2), (-6.5, 3)]),
    "in a wide band": (passes.off_centre, 260, 111, 1),
    "bursts of noise": (passes.noise_bursts, 10),
    "a tone at the carrier": (passes.tone_in_band, 0.05, 10),
    "a tone beside it": (passes.tone_in_band, -0.2137, 10),
    "bpsk at 1.25": (passes.few_samples, "bpsk", 1.25, 10),
    "qpsk at 1.25": (passes.few_samples, "qpsk", 1.25, 10),
    "oqpsk at 96 kHz": (passes.few_samples, "oqpsk", 4 / 3, 10),
    "gmsk at 5 dB": (passes.gmsk, 5, 10),
    "fsk of index 0.35": (passes.gmsk, 7.5, 10, 0.35),
    "fsk of index 0.7": (passes.gmsk, 5, 10, 0.7),
    "fsk of index 1": (passes.gmsk, 6.5, 10, 1, 5),
}


@pytest.mark.parametrize("case", CASES)
def test_nine_frames_in_ten_come_out(rng, case):
    make, *arguments = CASES[case]
    sent, samples, ratio = make(rng, *arguments)
    assert sent.received(samples, ratio) >= 0.9 * len(sent.frames)


def test_rayleigh_fading(rng):
    ideal, ours = passes.fading(rng, 30)
    assert ours >= 0.85 * max(ideal, 27)


def test_each_burst_may_have_its_own_carrier(rng):
    sent, parts = Transmission(rng, 0), []
    for frequency in (3.1, -4, 0.1, 3):
        burst = Transmission(rng, 1)
        sent.frames += burst.frames
        parts += [np.zeros(50_000), mix(shape(burst.levels, 10), 10, frequency)]
    assert sent.received(sent.noisy(np.concatenate(parts), 10, 4), 10) == 4


def test_of_two_that_decode_the_one_that_is_asked_for_is_taken(rng):
    near, far = Transmission(rng, 4), Transmission(rng, 4)
    samples = near.noisy(shape(near.levels, 8) + 3 * mix(shape(far.levels, 8), 8, 2.5), 8, 5)
    assert near.received(samples, 8) == 4
    assert far.received(samples, 8, frequency_offset=2.5 * 9600) == 4


def test_the_frames_of_a_wide_search_do_not_depend_on_buffers(rng):
    sent, samples, ratio = passes.off_centre(rng, 8, 2.2, 3, [(-1, 2)])
    graph, sink = gr.top_block(), blocks.message_debug()
    receiver = convcode.receiver(sent.link, ratio * 9600)
    source = blocks.vector_source_c(samples)
    source.set_max_noutput_items(333)
    graph.connect(source, receiver)
    graph.msg_connect(receiver, "out", sink, "store")
    run_to_end(graph)
    assert sink.num_messages() == sent.received(samples, ratio) == 3
    assert receiver.status().demodulator.frequency_offset == pytest.approx(2.2 * 9600, abs=20)


def test_a_low_rate_code_gives_the_frames_that_its_symbols_would(rng):
    sent = Transmission(rng, 2, code="cassini")
    samples = sent.noisy(mix(shape(sent.levels, 3), 3, 0.3), 3, 1.5)
    assert sent.received(samples, 3) == 2


@pytest.mark.parametrize("mains", [50, 60.1])
def test_mains_hum_is_removed_from_fm_audio(shared_data, mains):
    rate, audio = wavfile.read(shared_data / "trisat" / "audio.wav")
    cycles = mains * np.arange(len(audio)) / rate
    hum = sum(np.sin(2 * np.pi * n * cycles + n) / n for n in (1, 2, 3, 5))
    frames = convcode.receive(audio + 2 * audio.std() * hum, "trisat", rate)
    expected = (shared_data / "trisat" / "frames.hex").read_text().split()
    assert [frame.data.hex() for frame in frames] == expected
