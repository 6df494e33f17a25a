# SPDX-License-Identifier: GPL-3.0-or-later
"""The frame format, and the search for frames in a stream."""

import binascii
import subprocess
import sys
import time

import numpy as np
import pmt
import pytest
from ccsds import LEAD, data_of, is_codeword, line_bits, random_frames, scrambling_bytes, transmit
from flowgraphs import run_chain, run_to_end
from gnuradio import blocks, convcode, gr
from gnuradio.convcode import FrameFormat, ReedSolomon

CCSDS = FrameFormat()


@pytest.mark.parametrize("basis", ["dual", "conventional"])
@pytest.mark.parametrize(
    ("parity", "depth", "word_size"), [(32, 1, 223), (16, 1, 239), (32, 5, 40), (16, 8, 1)]
)
def test_a_frame_is_marker_then_scrambled_interleaved_codewords(
    rng, basis, parity, depth, word_size
):
    link = FrameFormat(depth * word_size, ReedSolomon(basis, parity), depth)
    data = rng.bytes(link.frame_size)
    sent = np.packbits(convcode.encode_frames(link, data))
    assert bytes(scrambling_bytes(5)) == bytes.fromhex("FF480EC09A")
    codeblock = sent[4:] ^ scrambling_bytes(len(sent) - 4)
    assert bytes(sent[:4]) == bytes.fromhex("1ACFFC1D")
    assert bytes(codeblock[: len(data)]) == data
    assert all(is_codeword(codeblock[word::depth], parity, basis) for word in range(depth))


def test_the_crc_and_nrzm(rng):
    options = {"frame_size": 20, "rs": None, "scrambler": None, "crc": True}
    data = rng.bytes(18)
    plain = convcode.encode_frames(FrameFormat(**options), data * 2)
    assert bytes(np.packbits(plain[0])[4:]) == data + binascii.crc_hqx(data, 0xFFFF).to_bytes(2)
    differential = convcode.encode_frames(FrameFormat(**options, differential=True), data * 2)
    assert np.array_equal(differential.ravel(), np.cumsum(plain) % 2)


@pytest.mark.parametrize("polarity", [1, -1])
@pytest.mark.parametrize(
    ("options", "code", "puncture", "ebn0_db"),
    [
        *(({"interleave": depth}, "ccsds", None, 3) for depth in (1, 2, 3, 4, 5, 8)),
        ({"rs": ReedSolomon(parity=16), "interleave": 7}, "nasa-dsn", None, 3.5),
        ({"frame_size": 114, "rs": "conventional", "differential": True}, "ccsds", None, 4),
        ({"frame_size": 60, "interleave": 6}, "dvb", "dvb-7/8", 12),
        ({"marker": "034776C7272895B0", "scrambler": "ccsds-long"}, "dvb", "dvb-3/4", 4.5),
        ({"marker": "EB90", "scrambler": None}, "gsm", None, 4),
        ({"rs": None, "crc": True}, "ccsds", None, 4),
        ({"rs": None, "frame_size": 30}, "ccsds", None, 6),
        ({}, "gsm-afs-7.95", None, 3),
    ],
    ids=str,
)
def test_every_frame_comes_back_through_noise(rng, options, code, puncture, ebn0_db, polarity):
    link = FrameFormat(**options)
    frames = random_frames(rng, link, 6)
    soft = polarity * transmit(rng, link, line_bits(rng, link, frames), ebn0_db, code, puncture)
    assert data_of(convcode.decode_frames(link, soft[3:], code, puncture), link) == frames


def test_a_frame_carries_its_position_and_corrections(rng):
    frames = random_frames(rng, CCSDS, 3)
    bits = line_bits(rng, CCSDS, frames)
    second = LEAD + CCSDS.sent_bits
    bits[second + np.array([3, 17])] ^= 1
    bits[second + 32 + 80 * np.arange(16)] ^= 1
    found = convcode.decode_frames(CCSDS, -transmit(rng, CCSDS, bits, 8)[1:])
    assert data_of(found, CCSDS) == frames
    assert [frame.position for frame in found] == [
        2 * (LEAD + i * CCSDS.sent_bits) - 1 for i in range(3)
    ]
    assert [frame[2:5] for frame in found] == [(0, 0, True), (16, 2, True), (0, 0, True)]
    assert found[0].ebn0_db == pytest.approx(8, abs=0.5)


@pytest.mark.parametrize("code", ["ccsds", None])
@pytest.mark.parametrize("damaged", [[0], [2], [1, 2, 3], [4]], ids=str)
def test_it_rides_over_destroyed_markers(rng, code, damaged):
    frames = random_frames(rng, CCSDS, 5)
    bits = line_bits(rng, CCSDS, frames)
    for index in damaged:
        bits[LEAD + index * CCSDS.sent_bits :][:32:2] ^= 1
    received = transmit(rng, CCSDS, bits, 4) if code else bits
    assert data_of(convcode.decode_frames(CCSDS, received, code), CCSDS) == frames


def test_bursts_between_noise_and_a_slip_inside_a_frame(rng):
    frames = random_frames(rng, CCSDS, 6)
    parts = []
    for burst in (frames[:1], frames[1:2], frames[2:]):
        soft = transmit(rng, CCSDS, line_bits(rng, CCSDS, burst), 4)
        parts += [0.7 * rng.standard_normal(5001), soft if len(burst) > 1 else -soft]
    parts[-1] = np.delete(parts[-1], [6000, 6001])
    assert data_of(convcode.decode_frames(CCSDS, np.concatenate(parts)), CCSDS) == frames


@pytest.mark.parametrize("turn", [1, 1j, -1, -1j])
def test_qpsk_in_any_rotation(rng, turn):
    frames = random_frames(rng, CCSDS, 3)
    symbols = turn * transmit(rng, CCSDS, line_bits(rng, CCSDS, frames), 3).view(np.complex64)
    for received in (symbols, symbols.conj()):
        assert data_of(convcode.decode_frames(CCSDS, received), CCSDS) == frames


@pytest.mark.parametrize(
    "link",
    [CCSDS, FrameFormat(scrambler=None), FrameFormat(rs=None, crc=True), FrameFormat(rs=None)],
    ids=["rs", "unscrambled", "crc", "unchecked"],
)
def test_no_frame_from_noise_silence_or_a_constant(rng, link):
    sent = convcode.encode("ccsds", convcode.encode_frames(link, bytes(link.data_size))[0])
    marker = 2.0 * sent[:64] - 1
    for idle in [rng.standard_normal(300_000), np.zeros(9000), np.ones(9000), -np.ones(9000)]:
        assert not convcode.decode_frames(link, idle)
        assert not convcode.decode_frames(link, np.concatenate([marker, idle[:9000]]))


@pytest.mark.parametrize("max_items", [None, 61])
def test_the_blocks_agree_with_the_functions_to_the_last_symbol(rng, max_items):
    frames = random_frames(rng, CCSDS, 4)
    framer = convcode.ccsds_framer(stream=True)
    bits, tags = run_chain(list(b"".join(frames)), framer, max_items=max_items)
    assert np.array_equal(bits, convcode.encode_frames(CCSDS, b"".join(frames)).ravel())
    assert [tag[0] for tag in tags] == [i * CCSDS.sent_bits for i in range(4)]

    soft = transmit(rng, CCSDS, bits, 2.5)
    graph, deframer, store = gr.top_block(), convcode.ccsds_deframer(), blocks.message_debug()
    graph.connect(blocks.vector_source_f(soft), deframer)
    graph.msg_connect(deframer, "out", store, "store")
    run_to_end(graph, max_items)
    pdus = [pmt.to_python(store.get_message(i)) for i in range(store.num_messages())]
    found = [convcode.Frame(bytes(data), **metadata) for metadata, data in pdus]
    assert found == convcode.decode_frames(CCSDS, soft)
    assert data_of(found, CCSDS) == frames
    assert deframer.status().frames == 4


def test_the_framer_takes_pdus_and_outlives_bad_ones(rng):
    frame = rng.bytes(223)
    graph, framer, sink = gr.top_block(), convcode.ccsds_framer(), blocks.vector_sink_b()
    graph.connect(framer, sink)
    for data in (frame, frame + b"!", b"short"):
        pdu = pmt.cons(pmt.PMT_NIL, pmt.init_u8vector(len(data), list(data)))
        framer._post(pmt.intern("in"), pdu)
        framer._post(pmt.intern("in"), pmt.intern("no PDU"))
    graph.start()
    deadline = time.monotonic() + 60
    while sink.nitems_read(0) < 2 * CCSDS.sent_bits and time.monotonic() < deadline:
        time.sleep(0.01)
    graph.stop()
    graph.wait()
    expected = convcode.encode_frames(CCSDS, frame + b"short".ljust(223, b"\0"))
    assert np.array_equal(sink.data(), expected.ravel())


def test_the_voyager_example_gives_the_five_frames(root, shared_data):
    command = [sys.executable, root / "apps/examples/voyager1.py", "voyager1/symbols.f32"]
    printed = subprocess.check_output(command, cwd=shared_data, text=True)
    assert printed.split() == (shared_data / "voyager1/frames.hex").read_text().lower().split()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"interleave": 9}, "8"),
        ({"frame_size": 224}, "223"),
        ({"frame_size": 101, "interleave": 2}, "multiple|divi"),
        ({"frame_size": 10**6, "rs": None}, "65536"),
        ({"frame_size": 10**12}, "range"),
        ({"marker": "1A"}, "2 to 8"),
        ({"marker": "xyz"}, "hex"),
        ({"rs": "berlekamp"}, "dual, conventional"),
        ({"scrambler": "g3ruh"}, "ccsds"),
    ],
    ids=str,
)
def test_a_bad_format_names_its_fault(options, cause):
    with pytest.raises(ValueError, match=cause):
        FrameFormat(**options)
