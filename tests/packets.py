# SPDX-License-Identifier: GPL-3.0-or-later
"""Sends packets through blocks, as PDUs or as a tagged stream."""

import time

import numpy as np
import pmt
from flowgraphs import make_tag, run_chain
from gnuradio import blocks, gr

_VECTORS = {"u": pmt.init_u8vector, "i": pmt.init_s8vector, "f": pmt.init_f32vector}


def make_pdu(items, **metadata):
    return pmt.cons(pmt.to_pmt(metadata), _VECTORS[items.dtype.kind](len(items), items.tolist()))


def run_pdus(packets, block, expected=None):
    """Takes arrays or ready messages, and returns (metadata, items) for each PDU that comes out."""
    packets = [make_pdu(packet) if isinstance(packet, np.ndarray) else packet for packet in packets]
    top_block, sink = gr.top_block(), blocks.message_debug()
    top_block.msg_connect(block, "out", sink, "store")
    top_block.start()
    for packet in packets:
        block.to_basic_block()._post(pmt.intern("in"), packet)
    deadline = time.monotonic() + 60
    while sink.num_messages() < (expected or len(packets)) and time.monotonic() < deadline:
        time.sleep(0.001)
    top_block.stop()
    top_block.wait()
    return stored_pdus(sink)


def stored_pdus(sink):
    pdus = map(sink.get_message, range(sink.num_messages()))
    return [(pmt.to_python(pmt.car(pdu)) or {}, pmt.to_python(pmt.cdr(pdu))) for pdu in pdus]


def run_tagged(packets, *chain, tags=(), max_items=None):
    """As run_pdus. The metadata is the tags on a packet's first item."""
    starts = np.cumsum([0, *map(len, packets)])
    lengths = [make_tag(at, "packet_len", len(p)) for at, p in zip(starts, packets, strict=False)]
    items, found = run_chain(
        np.concatenate(packets), *chain, tags=[*lengths, *tags], max_items=max_items
    )
    return split_packets(items, found)


def split_packets(items, tags):
    packets = [
        ({key: value for at, key, value in tags if at == start}, items[start : start + length])
        for start, name, length in tags
        if name == "packet_len"
    ]
    assert sum(len(packet) for _, packet in packets) == len(items)
    return packets
