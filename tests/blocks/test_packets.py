# SPDX-License-Identifier: GPL-3.0-or-later
"""Packets as PDUs, as tagged streams and as arrays."""

import numpy as np
import pmt
import pytest
from channel import awgn, bpsk, random_bits
from flowgraphs import make_tag, run_chain, run_to_end
from gnuradio import blocks, convcode, digital, gr, pdu
from packets import make_pdu, run_pdus, run_tagged, split_packets, stored_pdus


def contents(packets):
    return [items.tolist() for _, items in packets]


def random_bytes(rng, count):
    return rng.integers(0, 256, count, np.uint8)


@pytest.mark.parametrize("termination", ["terminated", "truncated", "tailbiting"])
@pytest.mark.parametrize("puncture", [None, "dvb-3/4", "dvb-7/8"])
def test_all_forms_agree_at_every_length(rng, termination, puncture):
    options = {"termination": termination, "puncture": puncture}
    packets = [random_bits(rng, length) for length in range(6, 6 + 56)]
    sent = [convcode.encode("dvb", bits, **options) for bits in packets]
    noisy = [awgn(rng, code_bits, 3, 1 / 2) for code_bits in sent]
    decoded = [convcode.decode("dvb", symbols, **options).tolist() for symbols in noisy]
    for run, encoder, decoder in [
        (run_pdus, convcode.pdu_encoder, convcode.pdu_decoder),
        (run_tagged, convcode.tagged_encoder, convcode.tagged_decoder),
    ]:
        encoded = run(packets, encoder("dvb", packed=False, **options))
        assert contents(encoded) == [code_bits.tolist() for code_bits in sent]
        assert contents(run(noisy, decoder("dvb", packed=False, **options))) == decoded


@pytest.mark.parametrize("termination", ["terminated", "tailbiting"])
@pytest.mark.parametrize(
    ("code", "puncture"), [("lte", None), ("dvb", "dvb-7/8"), ("23,35,0;0,5,13", None)]
)
def test_packed_packets_lose_no_byte(rng, code, puncture, termination):
    packets = [random_bytes(rng, length) for length in range(3, 20)]
    arguments = code, puncture, termination, True, True
    sent = [items for _, items in run_pdus(packets, convcode.pdu_encoder(*arguments))]
    for data, code_bytes in zip(packets, sent, strict=True):
        code_bits = convcode.encode(code, np.unpackbits(data), termination, puncture)
        assert np.array_equal(code_bytes, np.packbits(code_bits))
    soft = [bpsk(np.unpackbits(code_bytes)) for code_bytes in sent]
    for received in [
        run_pdus(sent, convcode.pdu_decoder(*arguments)),
        run_pdus(soft, convcode.pdu_decoder(code, puncture, termination)),
        run_tagged(sent, convcode.tagged_decoder(*arguments, format="hard")),
    ]:
        assert contents(received) == [data.tolist() for data in packets]


def test_metadata_is_kept_and_the_corrections_are_added(rng):
    data = random_bytes(rng, 20)
    symbols = 4 * bpsk(convcode.encode("ccsds", np.unpackbits(data)))
    symbols[[10, 100, 200, 250, 300]] *= [-0.25, -0.5, -1, 0, np.nan]
    added = {"path_metric": 7.0, "corrected_symbols": 3}

    pdus = [make_pdu(symbols, id=7), make_pdu(np.nan_to_num(symbols).astype(np.int8), id=7)]
    for metadata, items in run_pdus(pdus, convcode.pdu_decoder("ccsds")):
        assert (metadata, items.tolist()) == ({"id": 7, **added}, data.tolist())
    [(tags, _)] = run_tagged(
        [symbols], convcode.tagged_decoder("ccsds"), tags=[make_tag(0, "id", 7)]
    )
    assert tags == {"id": 7, "packet_len": 20, **added}
    packet = convcode.decode_packet("ccsds", symbols)
    assert (packet.data.tolist(), *packet[1:]) == (data.tolist(), 7.0, 3)
    assert run_pdus([make_pdu(data, id=7)], convcode.pdu_encoder("ccsds"))[0][0] == {"id": 7}


@pytest.mark.parametrize("max_items", [1, None])
def test_tags_inside_packets_stay_on_their_bits(rng, max_items):
    options = {"code": "dvb", "puncture": "dvb-5/6", "packed": False}
    _, tags = run_chain(
        random_bits(rng, 40),
        convcode.tagged_encoder(**options),
        convcode.tagged_decoder(**options, format="hard"),
        tags=[
            make_tag(0, "packet_len", 17),
            make_tag(17, "packet_len", 23),
            *map(make_tag, range(40)),
        ],
        max_items=max_items,
    )
    assert [(at, value) for at, key, value in tags if key == "mark"] == [(n, n) for n in range(40)]


def test_a_tagged_packet_may_be_larger_than_the_buffers(rng):
    data = random_bytes(rng, 100_000)
    chain = (
        convcode.tagged_encoder("dvb"),
        digital.chunks_to_symbols_bf([-1, 1]),
        convcode.tagged_decoder("dvb"),
    )
    assert contents(run_tagged([data], *chain)) == [data.tolist()]


def test_malformed_pdus_are_dropped_and_the_rest_go_on(rng):
    data = random_bytes(rng, 4)
    good = bpsk(convcode.encode("ccsds", np.unpackbits(data)))
    vector = pmt.cdr(make_pdu(good))
    bad = [
        pmt.intern("hello"),
        pmt.PMT_NIL,
        vector,
        pmt.cons(pmt.from_long(3), vector),
        pmt.cons(pmt.PMT_NIL, pmt.PMT_T),
        pmt.cons(pmt.PMT_NIL, pmt.make_c32vector(76, 0j)),
        good[:0],
        good[:1],
        good[:12],
        good[:-1],
        np.full(76, 2, np.uint8),
    ]
    decoder = convcode.pdu_decoder("ccsds")
    assert contents(run_pdus([good, *bad, good], decoder, expected=2)) == [data.tolist()] * 2
    assert decoder.dropped() == len(bad)

    encoder = convcode.pdu_encoder("lte", termination="tailbiting", packed=False)
    bits = random_bits(rng, 40)
    assert len(run_pdus([good, bits[:5], 7 * bits, bits], encoder, expected=1)) == 1
    assert encoder.dropped() == 3


def test_a_tagged_stream_recovers_from_every_fault(rng):
    data = random_bytes(rng, 4)
    good = bpsk(convcode.encode("ccsds", np.unpackbits(data)))
    claimed = [None, 76, "many", 76, -1, 2**40, 80, 76, 75, 76, 77]  # each on 76 symbols
    tags = [make_tag(76 * n, "packet_len", length) for n, length in enumerate(claimed) if length]
    decoder = convcode.tagged_decoder("ccsds")
    received = split_packets(*run_chain(np.tile(good, len(claimed)), decoder, tags=tags))
    assert contents(received) == [data.tolist()] * 4
    assert decoder.dropped() == 8  # 75 leaves a stray symbol as well


def test_pdus_still_queued_at_the_end_of_a_file_come_out(rng):
    symbols = bpsk(convcode.encode("umts", random_bits(rng, (300, 80))))
    top_block, sink, decoder = gr.top_block(), blocks.message_debug(), convcode.pdu_decoder("umts")
    to_pdu = pdu.tagged_stream_to_pdu(gr.types.float_t, "packet_len")
    tagger = blocks.stream_to_tagged_stream(4, 1, symbols.shape[1], "packet_len")
    top_block.connect(blocks.vector_source_f(symbols.ravel().tolist()), tagger, to_pdu)
    top_block.msg_connect(to_pdu, "pdus", decoder, "in")
    top_block.msg_connect(decoder, "out", sink, "store")
    run_to_end(top_block)
    assert len(stored_pdus(sink)) == 300


@pytest.mark.parametrize(
    ("block", "options", "cause"),
    [
        ("pdu_encoder", {"termination": "stream"}, "not a stream"),
        ("pdu_decoder", {"termination": "stream"}, "not a stream"),
        ("pdu_decoder", {"packed": False, "packed_code_bits": True}, "needs packed"),
        ("tagged_decoder", {"packed_code_bits": True}, "format hard"),
        ("tagged_decoder", {"format": "double"}, "f32"),
        ("tagged_encoder", {"length_tag": ""}, "length_tag"),
    ],
)
def test_constructors_name_what_is_wrong(block, options, cause):
    with pytest.raises(ValueError, match=cause):
        getattr(convcode, block)("ccsds", **options)
