# SPDX-License-Identifier: GPL-3.0-or-later
"""Codes and patterns that change while a flowgraph runs, and packed bytes."""

import time

import numpy as np
import pmt
import pytest
from channel import random_bits
from flowgraphs import make_tag, run_chain
from gnuradio import analog, blocks, convcode, digital, gr


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


class at_item(gr.sync_block):
    """Passes its input on, and acts once when the block after it has taken `count` items."""

    def __init__(self, item, count, after, act):
        super().__init__("at_item", [item], [item])
        self.count, self.after, self.act = count, after, act

    def work(self, inputs, outputs):
        left = self.count - self.nitems_read(0)
        if left == 0:
            wait_until(lambda: self.after.nitems_read(0) >= self.count - 8)
            time.sleep(0.05)
            self.act()
        size = min(len(inputs[0]), left) if left > 0 else len(inputs[0])
        outputs[0][:size] = inputs[0][:size]
        return size


def test_with_auto_sync_the_link_recovers_from_each_change():
    graph, counter = gr.top_block(), convcode.ber_counter()
    source = analog.random_uniform_source_b(0, 2, 1)
    encoder, puncturer = convcode.encoder("dvb"), convcode.puncturer("none")
    decoder = convcode.viterbi_decoder("dvb", auto_sync=True)
    graph.connect(
        source, encoder, puncturer, digital.chunks_to_symbols_bf([-1, 1]), decoder, (counter, 1)
    )
    graph.connect(source, counter)

    def is_clean():
        counter.reset()
        wait_until(lambda: counter.bits() > 100_000)
        return counter.errors() == 0 and decoder.locked()

    graph.start()
    try:
        for code, pattern in [
            ("dvb", "dvb-7/8"),
            ("lte", "none"),
            ("wifi", "wifi-3/4"),
            ("k3", "none"),
        ]:
            command = pmt.to_pmt({"code": code, "puncture": pattern})
            encoder.set_code(code)
            puncturer.to_basic_block()._post(
                pmt.intern("cmd"), pmt.cons(pmt.intern("puncture"), pmt.intern(pattern))
            )
            decoder.to_basic_block()._post(pmt.intern("cmd"), command)
            start = decoder.nitems_written(0)
            wait_until(lambda start=start: decoder.nitems_written(0) > start + 1_000_000)
            wait_until(is_clean)
            assert str(decoder._scheme().code) == str(convcode.Code(code))
    finally:
        graph.stop()
        graph.wait()


def test_frames_change_at_their_ends(rng):
    frames, options = (
        random_bits(rng, 1000).reshape(10, 100),
        {"termination": "terminated", "frame_bits": 100},
    )

    def sent(first, second):
        parts = zip((first, second), (frames[:3], frames[3:]), strict=True)
        return np.concatenate(
            [
                convcode.encode(code, bits, puncture=pattern).ravel()
                for (code, pattern), bits in parts
            ]
        )

    def changed(data, block, count, act):
        return run_chain(data, at_item(data.dtype.type, count, block, act), block)[0]

    plain, old, new = ("dvb", None), ("dvb", "dvb-7/8"), ("dvb", "dvb-2/3")
    encoder = convcode.encoder("dvb", **options)
    assert np.array_equal(
        changed(frames.ravel(), encoder, 250, lambda: encoder.set_code("lte")),
        sent(plain, ("lte", None)),
    )
    puncturer = convcode.puncturer("dvb-7/8", code="dvb", **options)
    assert np.array_equal(
        changed(sent(plain, plain), puncturer, 500, lambda: puncturer.set_puncture("dvb-2/3")),
        sent(old, new),
    )
    soft = 2 * sent(old, new).astype(np.float32) - 1
    decoder = convcode.viterbi_decoder(*old, **options)
    assert np.array_equal(
        changed(soft, decoder, 300, lambda: decoder.set_puncture("dvb-2/3")), frames.ravel()
    )
    depuncturer = convcode.depuncturer("dvb-7/8", code="dvb", **options)
    whole = changed(soft, depuncturer, 300, lambda: depuncturer.set_puncture("dvb-2/3"))
    assert np.array_equal(convcode.decode("dvb", whole.reshape(10, -1)), frames)


def test_a_bad_value_changes_nothing(rng, capfd):
    encoder, decoder = convcode.encoder("dvb"), convcode.viterbi_decoder("dvb", input_type="hard")
    with pytest.raises(ValueError, match="unknown code"):
        encoder.set_code("dvbb")
    convcode.grc.change(decoder, "lte", "dvb-3/4")
    for block in (encoder, decoder):
        block.to_basic_block()._post(pmt.intern("cmd"), pmt.from_long(3))
    bits = random_bits(rng, 500)
    assert np.array_equal(run_chain(bits, encoder, decoder)[0], bits)
    assert "".join(capfd.readouterr()).count("nothing is changed") == 3


@pytest.mark.parametrize("max_items", [None, 3])
@pytest.mark.parametrize(
    ("code", "termination", "frame_bits"),
    [
        ("ccsds", "stream", None),
        ("lte", "tailbiting", 40),
        ("dvb", "terminated", 40),
        ("23,35,0;0,5,13", "stream", None),
    ],
)
def test_packed_bytes_on_both_sides(rng, code, termination, frame_bits, max_items):
    data = np.frombuffer(rng.bytes(505), np.uint8)
    bits = np.unpackbits(data).reshape(-1, frame_bits or 4040)
    encoder = convcode.encoder(code, termination, frame_bits, packed=True, packed_code_bits=True)
    sent, tags = run_chain(data, encoder, tags=[make_tag(100)], max_items=max_items)
    assert np.array_equal(sent, np.packbits(convcode.encode(code, bits, termination)))
    decoder = convcode.viterbi_decoder(
        code, None, False, termination, frame_bits, input_type="packed", packed=True
    )
    decoded, tags = run_chain(sent, decoder, tags=[make_tag(tags[0][0])], max_items=max_items)
    # In a stream, the zeros that fill up the last byte pass for symbols.
    assert np.array_equal(decoded if frame_bits else decoded[: len(data)], data)
    assert tags[0][0] == 100


def test_a_frame_too_long_for_a_reused_buffer_says_so(capfd):
    graph, old = gr.top_block(), convcode.encoder("dvb")
    source, sink = blocks.null_source(1), blocks.null_sink(1)
    graph.connect(source, old, sink)
    graph.start()
    graph.lock()
    graph.disconnect(source, old, sink)
    graph.connect(source, convcode.encoder("dvb", "tailbiting", 100_000), sink)
    graph.unlock()
    graph.stop()
    graph.wait()
    assert "stop the flowgraph and start it again" in "".join(capfd.readouterr())
