# SPDX-License-Identifier: GPL-3.0-or-later
"""decode_soft and its block. tests/core/soft_decoders.cc has brute force for every code shape."""

import itertools

import numpy as np
import pytest
from channel import awgn, bpsk, random_bits
from flowgraphs import make_tag, run_chain, run_to_end
from gnuradio import blocks, convcode, gr, trellis

TERMINATIONS = ["stream", "terminated", "truncated", "tailbiting"]


@pytest.mark.parametrize("algorithm", ["max-log", "log-map"])
@pytest.mark.parametrize("termination", TERMINATIONS[1:])
@pytest.mark.parametrize("code", ["7,5", "ccsds", "dab", "13,15/13", "23,35,0;0,5,13"])
def test_matches_brute_force(rng, code, termination, algorithm):
    messages = np.array(list(itertools.product([0, 1], repeat=10)))
    words = bpsk(convcode.encode(code, messages, termination))
    received = words[77] + 1.1 * rng.standard_normal(words.shape[1])
    priors = rng.standard_normal(10)
    scores = -((received - words) ** 2).sum(axis=1) / (2 * 1.1**2) + messages @ priors
    total = np.max if algorithm == "max-log" else np.logaddexp.reduce
    expected = [total(scores[bit == 1]) - total(scores[bit == 0]) for bit in messages.T]
    llrs = convcode.decode_soft(
        code, received, termination, None, algorithm, priors=priors, noise=1.1
    )
    assert llrs == pytest.approx(expected, abs=2e-4)


def test_windows_match_gr_trellis_on_a_whole_frame(rng):
    steps = 4000
    soft = awgn(rng, convcode.encode("dvb", random_bits(rng, steps), "truncated"), 1.5, 1 / 2)
    costs = np.maximum(0, -soft.reshape(-1, 1, 2) * bpsk([[0, 0], [0, 1], [1, 0], [1, 1]])).sum(-1)
    machine = trellis.fsm(1, 2, [0o171, 0o133])
    siso = trellis.siso_f(machine, steps, 0, -1, True, False, trellis.TRELLIS_MIN_SUM)
    graph, sink = gr.top_block(), blocks.vector_sink_f()
    graph.connect(blocks.vector_source_f([0.0] * 2 * steps), (siso, 0))
    graph.connect(blocks.vector_source_f(costs.ravel().tolist()), (siso, 1))
    graph.connect(siso, sink)
    run_to_end(graph)
    expected = -np.diff(np.reshape(sink.data(), (steps, 2)))[:, 0]
    assert convcode.decode_soft("dvb", soft, "truncated") == pytest.approx(expected, abs=1e-3)


def test_agrees_with_a_published_decoding_of_voyager(shared_data):
    soft = np.fromfile(shared_data / "voyager1/symbols.f32", "<f4")
    theirs = np.fromfile(shared_data / "voyager1/bcjr_llrs.f32", "<f4")
    ours = convcode.decode_soft("~133,171", soft, "stream", algorithm="log-map", noise="auto")
    assert len(ours) == len(theirs)
    assert np.mean((ours > 0) != (theirs > 0)) < 3e-4


def test_exact_ratios_predict_their_own_errors(rng):
    bits = random_bits(rng, 100_000)
    soft = 300 * awgn(rng, convcode.encode("gsm", bits), 1.0, 1 / 2)
    llrs = convcode.decode_soft("gsm", soft, algorithm="log-map", noise="auto")
    predicted = np.mean(1 / (1 + np.exp(np.abs(llrs))))
    assert np.mean((llrs > 0) != bits) == pytest.approx(predicted, rel=0.1)


def test_a_long_tailbiting_frame_has_no_weak_ends(rng):
    soft = awgn(rng, convcode.encode("lte", random_bits(rng, 1500), "tailbiting"), 1.0, 1 / 3)
    turned = convcode.decode_soft("lte", np.roll(soft, 3 * 700), "tailbiting")
    llrs = convcode.decode_soft("lte", soft, "tailbiting")
    assert turned == pytest.approx(np.roll(llrs, 700), abs=1e-3)


def test_pinned_bits_are_certain_and_help_their_neighbours(rng):
    bits = random_bits(rng, (20, 1000))
    soft = awgn(rng, convcode.encode("ccsds", bits), 1.0, 1 / 2)
    is_known = np.arange(1000) % 40 < 8
    priors = np.where(is_known, np.inf, 0) * bpsk(bits)
    llrs = convcode.decode_soft("ccsds", soft, priors=priors, threads=2)
    assert np.array_equal(llrs[:, is_known], priors[:, is_known])
    assert np.isfinite(llrs[:, ~is_known]).all()
    unaided = convcode.decode_soft("ccsds", soft)
    assert ((llrs > 0) != bits).mean() < 0.5 * ((unaided > 0) != bits).mean()


@pytest.mark.parametrize("scale", [1e-6, 1e6])
def test_max_log_scales_with_its_input(rng, scale):
    soft = awgn(rng, convcode.encode("ccsds", random_bits(rng, 3000)), 2.0, 1 / 2)
    scaled = convcode.decode_soft("ccsds", soft * scale) / scale
    assert scaled == pytest.approx(convcode.decode_soft("ccsds", soft), abs=1e-3)


@pytest.mark.parametrize("algorithm", ["max-log", "log-map"])
def test_spikes_and_nan_harm_only_their_neighbourhood(rng, algorithm):
    soft = awgn(rng, convcode.encode("ccsds", random_bits(rng, 3000)), 4.0, 1 / 2)
    expected = convcode.decode_soft("ccsds", soft, algorithm=algorithm)
    soft[3000:3040] = rng.choice([np.inf, -np.inf, np.nan, 1e30, -1e12], 40)
    llrs = convcode.decode_soft("ccsds", soft, algorithm=algorithm)
    assert np.isfinite(llrs).all()
    away = np.r_[:1300, 1700:3000]
    assert llrs[away] == pytest.approx(expected[away], abs=1e-2)


@pytest.mark.parametrize("termination", TERMINATIONS)
def test_every_length(rng, termination):
    for length in [0, *range(6, 20), 192, 193, 1023, 1024, 1215, 1216, 1217, 2240]:
        bits = random_bits(rng, length)
        sent = convcode.encode("dvb", bits, termination, "dvb-2/3")
        llrs = convcode.decode_soft("dvb", sent, termination, "dvb-2/3")
        skipped = 20 if termination == "stream" else 0  # an unknown start leaves those open
        assert len(llrs) == length
        assert np.array_equal(llrs[skipped:] > 0, bits[skipped:]) or length < 8


def test_awkward_arrays(rng):
    soft = awgn(rng, convcode.encode("ccsds", random_bits(rng, (3, 50))), 2.0, 1 / 2)
    expected = convcode.decode_soft("ccsds", soft, priors=np.ones(50, np.float32))
    awkward = np.asfortranarray(soft.astype(">f8"))
    awkward.flags.writeable = False
    priors = np.ones(100, ">i2")[::2]
    assert np.array_equal(convcode.decode_soft("ccsds", awkward, priors=priors), expected)
    assert convcode.decode_soft("ccsds", soft[:0]).shape == (0, 50)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"algorithm": "sova"}, "max-log"),
        ({"priors": np.zeros(3)}, "each of a frame's 4 bits"),
        ({"priors": np.zeros(4, np.uint8)}, "to pin known bits"),
        ({"noise": 0}, "standard deviation"),
        ({"noise": "auto"}, "hard symbols"),
        ({"threads": 0}, "threads must be"),
        ({"frame_bits": 10**12}, "symbols, not 20"),
    ],
)
def test_refusals(options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        convcode.decode_soft("ccsds", np.ones(20), **options)


@pytest.mark.parametrize("max_items", [None, 7])
def test_block_streams_as_the_function_and_moves_tags(rng, max_items):
    soft = rng.standard_normal(4001).astype(np.float32)
    block = convcode.soft_decoder("dvb", "dvb-3/4")
    tags = [make_tag(offset) for offset in (0, 2000, 2001, 2002, 2003, 4000)]
    llrs, found = run_chain(soft, block, tags=tags, max_items=max_items)
    assert np.array_equal(llrs, convcode.decode_soft("dvb", soft, "stream", "dvb-3/4"))
    assert [offset for offset, _, _ in found] == [0, 1500, 1500, 1501, 1502, 2999]


@pytest.mark.parametrize(
    ("termination", "frames", "length"),
    [
        ("stream", 1, 30_000),
        ("terminated", 2, 100_000),
        ("tailbiting", 300, 12),
        ("truncated", 9, 999),
    ],
)
def test_block_with_priors(rng, termination, frames, length):
    sent = convcode.encode("gsm", random_bits(rng, (frames, length)), termination)
    soft = awgn(rng, sent, 2.0, 1 / 2)
    priors = rng.standard_normal((frames, length), dtype=np.float32)
    frame_bits = None if termination == "stream" else length
    block = convcode.soft_decoder("gsm", None, termination, frame_bits, noise=0.8, priors=True)
    graph, sink = gr.top_block(), blocks.vector_sink_f()
    graph.connect(blocks.vector_source_f(soft.ravel().tolist()), block, sink)
    graph.connect(blocks.vector_source_f(priors.ravel().tolist()), (block, 1))
    run_to_end(graph)
    expected = convcode.decode_soft("gsm", soft, termination, priors=priors, noise=0.8)
    assert np.array_equal(sink.data(), expected.ravel())


def test_block_gives_the_steps_of_a_frame_cut_short_and_runs_again(rng):
    bits = random_bits(rng, (3, 100))
    soft = bpsk(convcode.encode("ccsds", bits)).ravel()
    graph, sink = gr.top_block(), blocks.vector_sink_f()
    source = blocks.vector_source_f(soft[: 2 * 212 + 81].tolist())
    graph.connect(source, convcode.soft_decoder("ccsds", None, "terminated", 100), sink)
    for _ in range(3):
        run_to_end(graph)
        assert np.array_equal(np.array(sink.data()) > 0, bits.ravel()[:240])
        source.rewind()
        sink.reset()
