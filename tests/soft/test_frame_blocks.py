# SPDX-License-Identifier: GPL-3.0-or-later
"""The sequential and list decoder blocks."""

import gc

import numpy as np
import pmt
import pytest
from channel import awgn, bpsk, random_bits
from flowgraphs import make_tag, run_to_end
from gnuradio import blocks, convcode, gr


def listen(graph, decoder):
    sinks = blocks.message_debug(), blocks.message_debug()
    for port, sink in zip(("out", "fail"), sinks, strict=True):
        graph.msg_connect(decoder, port, sink, "store")
    return sinks


def heard(sink):
    return [pmt.to_python(sink.get_message(index)) for index in range(sink.num_messages())]


@pytest.mark.parametrize("max_items", [None, 50])
def test_a_stream_of_wspr_frames(rng, max_items):
    bits = random_bits(rng, (6, 50))
    soft = awgn(rng, convcode.encode("wspr", bits), 4.0, 1 / 2)
    soft[2] = rng.standard_normal(162)
    graph = gr.top_block()
    decoder = convcode.sequential_decoder("wspr", frame_bits=50, max_work=5000)
    tags = [make_tag(4 * 162 + 100, "slot")]
    graph.connect(blocks.vector_source_f(soft.ravel().tolist(), False, 1, tags), decoder)
    good, failed = listen(graph, decoder)
    del decoder
    gc.collect()
    run_to_end(graph, max_items)

    metadata, data = zip(*heard(good), strict=True)
    assert np.array_equal(data, np.packbits(np.delete(bits, 2, axis=0), axis=1))
    assert [known["position"] for known in metadata] == [0, 162, 486, 648, 810]
    assert ["slot" in known for known in metadata] == [False, False, False, True, False]
    ((report, nothing),) = heard(failed)
    assert (report["status"], report["work"], len(nothing)) == ("out of work", 5000, 0)


def test_frames_larger_than_a_buffer(rng):
    data = random_bits(rng, (2, 100_000 - 32))
    soft = awgn(rng, convcode.encode("ccsds", convcode.Crc("crc32").append(data)), 4.5, 1 / 2)
    graph = gr.top_block()
    decoder = convcode.list_decoder("ccsds", frame_bits=100_000, crc="crc32", packed=False)
    graph.connect(blocks.vector_source_f(soft.ravel().tolist()), decoder)
    good, _ = listen(graph, decoder)
    run_to_end(graph)
    assert np.array_equal([bits for _, bits in heard(good)], data)


def test_pdus_of_any_length_and_malformed_ones(rng):
    packets = [rng.bytes(size) for size in (1, 30, 200)]
    frames = [convcode.Crc("x25").append(np.unpackbits(bytearray(data))) for data in packets]
    sent = [convcode.encode("wifi", frame, "tailbiting") for frame in frames]
    good_vectors = [bpsk(sent[0]), sent[1], bpsk(sent[2]).astype(np.int8)]
    bad_vectors = [np.ones(7, np.float32), np.ones(64, np.complex64), np.full(64, 9, np.uint8)]

    graph = gr.top_block()
    decoder = convcode.list_decoder("wifi", termination="tailbiting", crc="x25")
    good, _ = listen(graph, decoder)
    decoder.to_basic_block()._post(pmt.intern("in"), pmt.intern("no PDU"))
    for vector in bad_vectors + good_vectors:
        is_s8 = vector.dtype == np.int8  # which to_pmt() takes for unsigned
        items = pmt.init_s8vector(len(vector), vector.tolist()) if is_s8 else pmt.to_pmt(vector)
        pdu = pmt.cons(pmt.to_pmt({"size": len(vector)}), items)
        decoder.to_basic_block()._post(pmt.intern("in"), pdu)
    done = pmt.cons(pmt.intern("done"), pmt.from_long(1))
    decoder.to_basic_block()._post(pmt.intern("system"), done)
    run_to_end(graph)

    assert [data.tobytes() for _, data in heard(good)] == packets
    assert [known for known, _ in heard(good)] == [{"size": len(x), "rank": 1} for x in sent]
    assert (decoder.frames(), decoder.failures()) == (3, 4)


def test_constructors_refuse_what_would_hang_a_flowgraph():
    with pytest.raises(ValueError, match="no room"):
        convcode.list_decoder("ccsds", frame_bits=8, crc="ccsds")
    with pytest.raises(ValueError, match="2 bits a step"):
        convcode.sequential_decoder("23,35,0;0,5,13", frame_bits=51)
    with pytest.raises(ValueError, match="need frame_bits"):
        convcode.soft_decoder("ccsds", termination="terminated")
