# SPDX-License-Identifier: GPL-3.0-or-later
"""The encoder, puncturer and depuncturer in real flowgraphs."""

import gc
import itertools
import time

import numpy as np
import pytest
from channel import bits_of, bpsk, random_bits
from flowgraphs import make_tag, run_chain, run_to_end
from gnuradio import blocks, convcode, gr

TABLE = "table:2:0,1;0,1:0,3;1,2"
SHAPES = ["ccsds", "lte", "wspr", "13,15/13", "23,35,0;0,5,13", TABLE]
FRAMED = ["terminated", "truncated", "tailbiting"]


def mask_of(pattern, length):
    return np.resize(convcode.Puncture(pattern).mask, length).astype(bool)


def test_encoder_gives_the_textbook_codeword():
    sent, _ = run_chain([1, 1, 0, 1, 0], convcode.encoder("7,5", "terminated", 5))
    assert np.array_equal(sent, bits_of("11 01 01 00 10 11 00"))


@pytest.mark.parametrize("code", SHAPES)
@pytest.mark.parametrize(("count", "max_items"), [(0, None), (2, None), (302, 7), (70_002, None)])
def test_a_stream_is_encoded_to_its_last_bit(rng, code, count, max_items):
    bits = random_bits(rng, count)
    sent, _ = run_chain(bits, convcode.encoder(code), max_items=max_items)
    assert np.array_equal(sent, convcode.encode(code, bits, "stream"))


@pytest.mark.parametrize(
    ("code", "termination"),
    [pair for pair in itertools.product(SHAPES, FRAMED) if pair != (TABLE, "tailbiting")],
)
@pytest.mark.parametrize("max_items", [5, None])
def test_frames_equal_those_of_the_array_function(rng, code, termination, max_items):
    frames = random_bits(rng, (4, 38))
    framing = {"code": code, "termination": termination, "frame_bits": 38}
    chain = convcode.encoder(**framing), convcode.puncturer("1111110", **framing)
    sent, _ = run_chain(frames.ravel(), *chain, max_items=max_items)
    assert np.array_equal(sent, convcode.encode(code, frames, termination, "1111110").ravel())


@pytest.mark.parametrize("termination", FRAMED)
def test_frames_larger_than_the_buffers(rng, termination):
    frames = random_bits(rng, (2, 100_000))
    framing = {"code": "dvb", "termination": termination, "frame_bits": 100_000}
    chain = convcode.encoder(**framing), convcode.puncturer("dvb-7/8", **framing)
    sent, _ = run_chain(frames.ravel(), *chain)
    assert np.array_equal(sent, convcode.encode("dvb", frames, termination, "dvb-7/8").ravel())


def test_a_short_last_frame_is_sent_without_a_tail(rng):
    bits = random_bits(rng, 27)
    sent, _ = run_chain(bits, convcode.encoder("dvb", "terminated", 20))
    parts = convcode.encode("dvb", bits[:20]), convcode.encode("dvb", bits[20:], "truncated")
    assert np.array_equal(sent, np.concatenate(parts))


@pytest.mark.parametrize("pattern", ["dvb-2/3", "dvb-3/4", "dvb-7/8", "wifi-3/4", "01,11"])
def test_every_number_of_steps_comes_back_whole(rng, pattern):
    for steps in range(16):
        code_bits = random_bits(rng, 2 * steps)
        mask = mask_of(pattern, 2 * steps)
        sent, _ = run_chain(code_bits, convcode.puncturer(pattern))
        assert np.array_equal(sent, code_bits[mask])
        symbols, _ = run_chain(bpsk(sent), convcode.depuncturer(pattern))
        assert np.array_equal(symbols, bpsk(code_bits) * mask)


@pytest.mark.parametrize("pattern", ["none", "0011", "1100", "m17-p1", "1" * 4999 + "0"])
@pytest.mark.parametrize("frame_bits", [None, 11, 4001])
def test_masks_of_any_length_restart_with_each_frame(rng, pattern, frame_bits):
    period = frame_bits or len(convcode.Puncture(pattern).mask)
    mask = np.tile(mask_of(pattern, period), 20_000 // period)
    code_bits = random_bits(rng, len(mask))
    sent, _ = run_chain(code_bits, convcode.puncturer(pattern, frame_bits))
    assert np.array_equal(sent, code_bits[mask])
    symbols, _ = run_chain(bpsk(sent), convcode.depuncturer(pattern, frame_bits))
    assert np.array_equal(symbols, bpsk(code_bits) * mask)


@pytest.mark.parametrize("max_items", [1, 5, None])
@pytest.mark.parametrize(("termination", "tail"), [("terminated", 6), ("tailbiting", 0)])
def test_a_tag_at_every_phase_stays_in_its_step(rng, max_items, termination, tail):
    framing = {"code": "dvb", "termination": termination, "frame_bits": 25}
    _, tags = run_chain(
        random_bits(rng, 75),
        convcode.encoder(**framing),
        convcode.puncturer("dvb-7/8", **framing),
        blocks.char_to_float(),
        convcode.depuncturer("dvb-7/8", **framing),
        tags=map(make_tag, range(75)),
        max_items=max_items,
    )
    found = [(offset // 2, bit) for offset, _, bit in tags]
    assert found == [(bit + bit // 25 * tail, bit) for bit in range(75)]


def test_a_pattern_may_remove_more_in_a_row_than_a_buffer_holds(rng):
    code_bits = random_bits(rng, 200_000)
    sent, _ = run_chain(code_bits, convcode.puncturer("0" * 100_000 + "1" * 100_000))
    assert np.array_equal(sent, code_bits[100_000:])


def test_a_tag_heavy_chain_finishes(rng):
    marked = range(0, 30_000, 3)
    chain = convcode.encoder("dvb"), convcode.puncturer("dvb-3/4")
    _, tags = run_chain(random_bits(rng, 30_000), *chain, tags=map(make_tag, marked))
    assert [offset for offset, *_ in tags] == [bit // 3 * 4 for bit in marked]


def test_unnamed_blocks_live_as_long_as_their_flowgraph(rng):
    def count_encoders():
        gc.collect()
        return sum(type(thing) is convcode.encoder for thing in gc.get_objects())

    bits = random_bits(rng, 300)
    top_block, sink = gr.top_block(), blocks.vector_sink_b()
    source = blocks.vector_source_b(bits.tolist())
    top_block.connect(source, convcode.encoder("dvb"), convcode.puncturer("dvb-3/4"), sink)
    convcode.puncturer("none")  # making a block lets go of those that are out of use
    alive = count_encoders()
    run_to_end(top_block)
    assert np.array_equal(sink.data(), convcode.encode("dvb", bits, "stream", "dvb-3/4"))

    del top_block
    gc.collect()
    convcode.puncturer("none")
    assert count_encoders() < alive


def test_each_of_a_hundred_runs_starts_afresh(rng):
    bits = random_bits(rng, 50)
    top_block, sink = gr.top_block(), blocks.vector_sink_b()
    source = blocks.vector_source_b(bits.tolist())
    top_block.connect(source, convcode.encoder("dvb"), convcode.puncturer("dvb-3/4"), sink)
    for _ in range(100):
        source.rewind()
        run_to_end(top_block)
    expected = convcode.encode("dvb", bits, "stream", "dvb-3/4")
    assert np.array_equal(sink.data(), np.tile(expected, 100))


def test_a_chain_is_in_step_after_a_hundred_reconfigurations():
    top_block, sink = gr.top_block(), blocks.vector_sink_b()
    source, spare = blocks.vector_source_b([1], True), blocks.null_sink(1)
    encoder, throttle = convcode.encoder("dvb"), blocks.throttle(1, 1e6)
    top_block.connect(source, encoder, convcode.puncturer("dvb-3/4"), throttle, sink)
    top_block.start(997)
    for turn in range(100):
        time.sleep(0.002)
        top_block.lock()
        (top_block.disconnect if turn % 2 else top_block.connect)(encoder, spare)
        top_block.unlock()
    before = len(sink.data())
    while len(sink.data()) < before + 5000:
        time.sleep(0.01)
    top_block.stop()
    top_block.wait()
    # A run of ones encodes to ones, but for the first steps out of the zero state.
    opening = convcode.encode("dvb", [1] * 30, "stream", "dvb-3/4").tobytes()
    sent = bytes(sink.data())
    assert set(sent[sent.rindex(opening) + len(opening) :]) == {1}


@pytest.mark.parametrize(
    ("block", "arguments", "cause"),
    [
        ("encoder", ["nonsense"], "ccsds"),
        ("encoder", ["ccsds", "terminated"], "needs frame_bits"),
        ("encoder", ["ccsds", "zero"], "tailbiting"),
        ("encoder", ["ccsds", "terminated", -1], "must be 1 to"),
        ("encoder", ["ccsds", "tailbiting", 10**12], "must be 1 to"),
        ("encoder", ["ccsds", "tailbiting", 5], "at least 6"),
        ("encoder", ["13,15/13", "tailbiting", 14], "feedback's period"),
        ("encoder", ["23,35,0;0,5,13", "terminated", 7], "2 bits a step"),
        ("encoder", [TABLE, "tailbiting", 14], "by its generators"),
        ("puncturer", ["000"], "sends nothing"),
        ("puncturer", ["dvb-3/4", 100, "lte"], "3 outputs"),
        ("depuncturer", ["dvb-3/4", 100, None, "terminated"], "needs code="),
    ],
)
def test_constructors_name_what_is_wrong(block, arguments, cause):
    with pytest.raises(ValueError, match=cause):
        getattr(convcode, block)(*arguments)
