# SPDX-License-Identifier: GPL-3.0-or-later
"""The decoder block in real flowgraphs: lengths, frames, tags, delay and reconfiguration."""

import time

import numpy as np
import pmt
import pytest
from channel import awgn, bpsk, random_bits
from flowgraphs import make_tag, run_chain, run_to_end
from gnuradio import blocks, convcode, gr, pdu

RATE_2_3 = "23,35,0;0,5,13"


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.002)


def marks(tags):
    return [(offset, value) for offset, key, value in tags if key == "mark"]


class LiveLink:
    """A flowgraph whose input pauses, as a radio's does, and never ends."""

    def __init__(self, decoder):
        self.source = pdu.pdu_to_stream_f(pdu.EARLY_BURST_APPEND, 1 << 16)
        self.sink = blocks.vector_sink_b()
        self.decoder = decoder
        self.top_block = gr.top_block()
        self.top_block.connect(self.source, decoder, self.sink)
        self.sent = 0

    def __enter__(self):
        self.top_block.start()
        return self

    def __exit__(self, *error):
        self.top_block.stop()
        self.top_block.wait()

    def reconfigure(self):
        self.top_block.lock()
        self.top_block.unlock()
        self.sent = 0

    def send(self, symbols):
        vector = pmt.init_f32vector(len(symbols), symbols.tolist())
        self.source._post(pmt.intern("pdus"), pmt.cons(pmt.make_dict(), vector))
        self.sent += len(symbols)
        wait_until(lambda: self.decoder.nitems_read(0) == self.sent)


@pytest.mark.parametrize("auto_sync", [False, True])
def test_every_bit_of_a_file_comes_out(rng, auto_sync):
    for length in [*range(10), 63, 2047, 2048, 2049, 2096, 2097, 2144, 2145, 4096, 4193, 30001]:
        bits = random_bits(rng, length)
        symbols = bpsk(convcode.encode("ccsds", bits, "stream"))
        decoded, _ = run_chain(symbols, convcode.viterbi_decoder("ccsds", auto_sync=auto_sync))
        assert len(decoded) == length
        assert length < 63 or np.array_equal(decoded, bits)


@pytest.mark.parametrize("max_items", [None, 37])
@pytest.mark.parametrize(
    ("code", "puncture"),
    [("ccsds", None), ("dvb", "dvb-7/8"), ("gsm-afs-7.95", None), (RATE_2_3, None)],
)
def test_a_noisy_stream_gives_the_bits_of_the_array_function(rng, code, puncture, max_items):
    sent = convcode.encode(code, random_bits(rng, 14000), "stream", puncture)
    symbols = awgn(rng, sent, 2, 14000 / len(sent))
    decoded, _ = run_chain(symbols, convcode.viterbi_decoder(code, puncture), max_items=max_items)
    assert np.array_equal(decoded, convcode.decode(code, symbols, "stream", puncture))


@pytest.mark.parametrize("termination", ["terminated", "truncated", "tailbiting", "stream"])
@pytest.mark.parametrize(("frame_bits", "frames"), [(6, 50), (41, 2000), (3001, 5), (100_000, 2)])
def test_frames_give_the_bits_of_the_array_function(rng, termination, frame_bits, frames):
    sent = convcode.encode("dvb", random_bits(rng, (frames, frame_bits)), termination, "dvb-3/4")
    symbols = awgn(rng, sent, 3, 0.75)
    decoder = convcode.viterbi_decoder("dvb", "dvb-3/4", False, termination, frame_bits)
    decoded, _ = run_chain(symbols.ravel(), decoder, max_items=997)
    assert np.array_equal(decoded, convcode.decode("dvb", symbols, termination, "dvb-3/4").ravel())


@pytest.mark.parametrize("frame_bits", [100, 5000])
@pytest.mark.parametrize("termination", ["terminated", "truncated"])
def test_a_file_that_ends_inside_a_frame_keeps_its_bits(rng, termination, frame_bits):
    bits = random_bits(rng, (2, frame_bits))
    symbols = bpsk(convcode.encode("ccsds", bits, termination))
    kept = frame_bits * 3 // 5
    decoder = convcode.viterbi_decoder("ccsds", termination=termination, frame_bits=frame_bits)
    decoded, _ = run_chain(symbols.ravel()[: symbols.shape[1] + 2 * kept + 1], decoder)
    assert np.array_equal(decoded, bits.ravel()[: frame_bits + kept])


@pytest.mark.parametrize("missing", [0, 1])
def test_a_whole_file_can_be_one_terminated_frame(rng, missing):
    bits = random_bits(rng, 5000)
    symbols = bpsk(convcode.encode("ccsds", bits))
    decoder = convcode.viterbi_decoder("ccsds", termination="terminated")
    assert np.array_equal(run_chain(symbols[: len(symbols) - missing], decoder)[0], bits)


def test_int8_and_complex_input(rng):
    bits = random_bits(rng, 6000)
    symbols = awgn(rng, convcode.encode("dvb", bits, "stream", "dvb-2/3"), 7, 2 / 3)
    as_bytes = np.rint(32 * symbols).astype(np.int8).view(np.uint8)
    for input_type, items in [("int8", as_bytes), ("complex", symbols.view(np.complex64))]:
        decoder = convcode.viterbi_decoder("dvb", "dvb-2/3", input_type=input_type)
        decoded, tags = run_chain(items, decoder, tags=[make_tag(3000)])
        assert np.array_equal(decoded, bits)
        assert marks(tags) == [(2000 if input_type == "int8" else 4000, 3000)]


@pytest.mark.parametrize("auto_sync", [False, True])
@pytest.mark.parametrize("max_items", [None, 1])
def test_a_tag_at_any_puncture_phase_arrives_once_on_its_bit(rng, max_items, auto_sync):
    steps = np.flatnonzero(np.tile([1, 1, 0, 1, 0, 1, 0, 1, 1, 0, 0, 1, 1, 0], 400)) // 2
    symbols = bpsk(convcode.encode("dvb", random_bits(rng, 2800), "stream", "dvb-7/8"))
    decoder = convcode.viterbi_decoder("dvb", "dvb-7/8", auto_sync)
    every = [make_tag(symbol) for symbol in range(len(symbols))]
    _, tags = run_chain(symbols, decoder, tags=every, max_items=max_items)
    assert marks(tags) == [(step, symbol) for symbol, step in enumerate(steps)]


def test_tags_of_a_tail_and_of_half_a_step_land_on_the_last_bit(rng):
    symbols = bpsk(convcode.encode("7,5", random_bits(rng, (2, 10)))).ravel()
    decoder = convcode.viterbi_decoder("7,5", termination="terminated", frame_bits=10)
    _, tags = run_chain(symbols, decoder, tags=[make_tag(at) for at in (0, 19, 20, 23, 24, 47)])
    assert marks(tags) == [(0, 0), (9, 19), (9, 20), (9, 23), (10, 24), (19, 47)]
    _, tags = run_chain(symbols[:21], convcode.viterbi_decoder("7,5"), tags=[make_tag(20)])
    assert marks(tags) == [(9, 20)]


def test_a_tag_lands_on_the_first_bit_of_a_step_of_two(rng):
    symbols = bpsk(convcode.encode(RATE_2_3, random_bits(rng, 100), "stream"))
    _, tags = run_chain(symbols, convcode.viterbi_decoder(RATE_2_3), tags=[make_tag(32)])
    assert marks(tags) == [(20, 32)]


@pytest.mark.parametrize(
    ("options", "limit"),
    [
        ({}, 4096),
        ({"max_delay": 70}, 70),
        ({"termination": "truncated", "frame_bits": 100_000}, 4096),
        ({"auto_sync": True}, 4096),
        ({"auto_sync": True, "max_delay": 70}, 70),
    ],
)
def test_no_more_than_max_delay_bits_are_held_back(rng, options, limit):
    bits = random_bits(rng, 20_000)
    symbols = awgn(rng, convcode.encode("ccsds", bits, "stream"), 6, 0.5)
    with LiveLink(convcode.viterbi_decoder("ccsds", **options)) as link:
        for piece in np.split(symbols, range(20_000, 40_000, 1234)):
            link.send(piece)
            wait_until(lambda: link.sink.nitems_read(0) >= link.sent // 2 - limit)
    decoded = link.sink.data()
    assert np.array_equal(decoded, bits[: len(decoded)])


def test_100_reconfigurations_lose_nothing_that_was_held_back(rng):
    bits = random_bits(rng, (100, 90))
    with LiveLink(convcode.viterbi_decoder("dvb", "dvb-3/4")) as link:
        for piece in bpsk(convcode.encode("dvb", bits, "stream", "dvb-3/4")):
            link.send(piece)
            link.reconfigure()
            wait_until(lambda: link.sink.nitems_read(0) == 90)
    assert np.array_equal(link.sink.data(), bits.ravel())


def test_auto_sync_goes_straight_on_after_a_reconfiguration(rng):
    bits = random_bits(rng, 9000)
    symbols = bpsk(convcode.encode("dvb", bits, "stream", "dvb-3/4"))
    with LiveLink(convcode.viterbi_decoder("dvb", "dvb-3/4", auto_sync=True)) as link:
        link.send(symbols[:1001])
        link.reconfigure()
        link.send(symbols[1001:])
        wait_until(lambda: link.sink.nitems_read(0) > 5000)
    assert np.array_equal(link.sink.data()[:5000], bits[:5000])


def test_a_busy_chain_is_in_step_after_100_reconfigurations():
    top_block, sink = gr.top_block(), blocks.vector_sink_b()
    top_block.connect(
        blocks.vector_source_b([1, 0, 0, 0, 0], True, 1, [make_tag(0)]),
        convcode.encoder("dvb"),
        convcode.puncturer("dvb-3/4"),
        blocks.char_to_float(),
        blocks.add_const_ff(-0.5),
        convcode.viterbi_decoder("dvb", "dvb-3/4", max_delay=1000),
        sink,
    )
    top_block.start(500)
    for _ in range(100):
        top_block.lock()
        top_block.unlock()
    wait_until(lambda: sink.nitems_read(0) > 5000)
    top_block.stop()
    top_block.wait()
    assert bytes([1, 0, 0, 0, 0] * 499) in bytes(sink.data()[-2500:])


@pytest.mark.parametrize("auto_sync", [False, True])
def test_100_restarts_each_begin_a_new_stream(rng, auto_sync):
    bits = random_bits(rng, 3001)
    source = blocks.vector_source_f(bpsk(convcode.encode("dvb", bits, "stream", "dvb-3/4")))
    decoder, sink = convcode.viterbi_decoder("dvb", "dvb-3/4", auto_sync), blocks.vector_sink_b()
    top_block = gr.top_block()
    top_block.connect(source, decoder, sink)
    for run in range(100):
        if run % 2:  # one that is cut short leaves nothing behind
            top_block.start(8)
            top_block.stop()
            top_block.wait()
            source.rewind()
            sink.reset()
        run_to_end(top_block, 1 << 20)
        assert np.array_equal(sink.data(), bits)
        source.rewind()
        sink.reset()


def test_auto_sync_reports_by_tags_messages_and_getters(rng):
    bits = random_bits(rng, 80_000)
    signal = awgn(rng, convcode.encode("ccsds", bits, "stream"), 4, 0.5)
    symbols = np.concatenate([rng.standard_normal(10_001), signal])
    decoder = convcode.viterbi_decoder("ccsds", auto_sync=True)
    assert not decoder.locked()
    assert np.isnan(decoder.ebn0_db())
    top_block, sink, messages = gr.top_block(), blocks.vector_sink_b(), blocks.message_debug()
    source = blocks.vector_source_f(symbols.tolist(), False, 1, [make_tag(10_001 + 2 * 700)])
    top_block.connect(source, decoder, sink)
    top_block.msg_connect(decoder, "status", messages, "store")
    run_to_end(top_block)

    assert decoder.locked()
    assert decoder.ebn0_db() == pytest.approx(4, abs=0.4)
    assert decoder.symbol_error_rate() == pytest.approx(0.0565, abs=0.01)
    start = len(sink.data()) - len(bits)
    tags = {str(tag.key): tag for tag in reversed(sink.tags())}
    assert tags["mark"].offset == start + 700
    assert pmt.to_python(tags["lock"].value) is True
    assert tags["lock"].offset == tags["ebn0_db"].offset == pytest.approx(start, abs=150)
    first, routine = (pmt.to_python(messages.get_message(index)) for index in range(2))
    assert (first["lock"], first["offset"], first["bit"]) == (True, 1, tags["lock"].offset)
    assert first["position"] == pytest.approx(10_001, abs=300)
    assert routine["ebn0_db"] == pytest.approx(4, abs=0.4)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"code": "wspr"}, "16"),
        ({"input_type": "short"}, "float, int8"),
        ({"termination": "tailbiting"}, "needs frame_bits"),
        ({"termination": "tailbiting", "frame_bits": 3}, "at least 6"),
        ({"frame_bits": -1}, "frame_bits must be"),
        ({"frame_bits": 1 << 40}, "frame_bits must be"),
        ({"max_delay": 5}, "max_delay must be"),
        ({"threads": 0}, "threads must be"),
        ({"auto_sync": True, "termination": "terminated"}, "termination stream"),
        ({"auto_sync": True, "frame_bits": 100}, "frame_bits must be 0"),
        ({"auto_sync": True, "puncture": "1" * 5001 + "0"}, "repeats within"),
    ],
)
def test_bad_options_are_refused_with_their_cause(options, message):
    with pytest.raises(ValueError, match=message):
        convcode.viterbi_decoder(**{"code": "ccsds"} | options)
