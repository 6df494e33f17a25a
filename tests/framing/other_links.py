# SPDX-License-Identifier: GPL-3.0-or-later
"""The channel bits of links that are not plain CCSDS, from their descriptions, in NumPy.

Only the convolutional and Reed-Solomon encoders are the product's. Other tests check those.
"""

import numpy as np
from ccsds import scrambling_bytes
from gnuradio import blocks, convcode, dtv, gr

AO40_SYNC = "11111110000111011110010110010010000001000100110001011101011011000"
DVB_RATES = {"1/2": dtv.C1_2, "2/3": dtv.C2_3, "3/4": dtv.C3_4, "5/6": dtv.C5_6, "7/8": dtv.C7_8}


def bits_of(data):
    return np.unpackbits(np.frombuffer(bytes.fromhex(data) if isinstance(data, str) else data, "B"))


def codeblock(frame, basis, depth=1):
    words = [list(convcode.ReedSolomon(basis).encode(frame[word::depth])) for word in range(depth)]
    block = np.array(words, np.uint8).T.ravel()
    return np.unpackbits(block ^ scrambling_bytes(len(block))[: len(block)])


def ao40(frame):
    sync, spacing, start, depth = (65, 80, 65, 2) if len(frame) == 256 else (52, 51, 80, 1)
    items = np.zeros(sync * spacing, np.uint8)
    items[:sync] = list(map(int, AO40_SYNC[:sync]))
    code_bits = convcode.encode("171,~133", codeblock(frame, "conventional", depth), "terminated")
    items[start : start + len(code_bits)] = code_bits
    return items.reshape(spacing, sync).T.ravel()


def usp(frame):
    header = "5072F64B2D90B1F5" + {48: "719D83C953422DFA", 223: "24C8D69C061778AF"}[len(frame)]
    return np.append(
        bits_of(header), convcode.encode("171,~133", codeblock(frame, "dual"), "truncated")
    )


def aausat(frame):
    """The byte after the marker of a short frame is made up, since nothing should depend on it."""
    header = "4F5A34435542" + {31: "3C", 92: "59"}[len(frame)]
    return np.append(bits_of(header), convcode.encode("171,~133", codeblock(frame, "conventional")))


def cadus(rng, frames, basis):
    idle = rng.integers(0, 2, (2, 1200), dtype=np.uint8)
    sent = [np.append(bits_of("1ACFFC1D"), codeblock(frame, basis, 4)) for frame in frames]
    return np.concatenate([idle[0], *sent, idle[1]])


def fengyun(rng, frames):
    """A row for each symbol: I and Q."""
    rails, (a, b) = [], (0, 0)
    for first, second in cadus(rng, frames, "dual").reshape(-1, 2).tolist():
        a, b = (a ^ first, b ^ second) if a ^ first == b ^ second else (a ^ second, b ^ first)
        rails.append((a, b))
    return np.column_stack(
        [convcode.encode("171,133", rail, "stream", "dvb-3/4") for rail in np.array(rails).T]
    )


def meteor_80k(rng, frames):
    """A row for each sync byte, until the interleaver is empty."""
    line = np.bitwise_xor.accumulate(cadus(rng, frames, "conventional"))
    code_bits = convcode.encode("171,133", line, "stream")
    item = np.arange(len(code_bits))
    sent = rng.integers(0, 2, (len(item) + 36 * 36 * 2048) // 72 * 72, dtype=np.uint8)
    sent[item + item % 36 * 36 * 2048] = code_bits
    rows = sent.reshape(-1, 72)
    return np.hstack([np.tile(bits_of("27"), (len(rows), 1)), rows])


def transport_stream(rng, count):
    packets = rng.integers(0, 256, (count, 188), np.uint8)
    packets[:, 0] = 0x47
    return packets


def dvb_by_gr_dtv(packets, rate):
    """gr-dtv holds back the last of them."""
    graph, sink = gr.top_block(), blocks.vector_sink_b()
    graph.connect(
        blocks.vector_source_b(packets.ravel().tolist()),
        dtv.dvbt_energy_dispersal(1),
        dtv.dvbt_reed_solomon_enc(2, 8, 0x11D, 255, 239, 8, 51, 8),
        dtv.dvbt_convolutional_interleaver(136, 12, 17),
        dtv.dvbt_inner_coder(1, 1512, dtv.MOD_QPSK, dtv.NH, DVB_RATES[rate]),
        blocks.vector_to_stream(1, 1512),
        blocks.unpack_k_bits_bb(2),
        sink,
    )
    graph.run()
    return np.array(sink.data(), np.uint8)
