# SPDX-License-Identifier: GPL-3.0-or-later
"""The decoder block in a flowgraph with default buffers, beside gr-fec's and no decoder."""

from __future__ import annotations

import functools

from contenders import Work, best_seconds
from gnuradio import blocks, convcode, fec, gr
from table import print_table

BITS = 1 << 25
GOAL = 3.5


def _gr_fec() -> gr.hier_block2:
    definition = fec.cc_decoder.make(2048, 7, 2, [79, 109], 0, -1, fec.CC_STREAMING, False)
    return fec.extended_decoder(definition, threading=None, ann=None, puncpat="11")


def _run(symbols: list[float], make_decoder: object) -> None:
    graph = gr.top_block()
    chain = [blocks.vector_source_f(symbols, True), blocks.head(gr.sizeof_float, 2 * BITS)]
    if callable(make_decoder):
        chain += [make_decoder(), blocks.null_sink(gr.sizeof_char)]
    else:
        chain += [blocks.null_sink(gr.sizeof_float)]
    graph.connect(*chain)
    graph.run()


def main() -> None:
    symbols = Work("171,133", 4, 1, 1 << 15, termination="tailbiting").symbols.ravel().tolist()
    decoders = [lambda: convcode.viterbi_decoder("171,133"), _gr_fec, None]
    runs = [functools.partial(_run, symbols, decoder) for decoder in decoders]
    ours, peer, empty = (BITS / seconds / 1e6 for seconds in best_seconds(runs, rounds=5))
    print_table(
        ["Source, head, then", "Mbit/s", "Ours to it", "Goal"],
        [
            ["viterbi_decoder", f"{ours:.0f}", "", ""],
            [
                "fec.extended_decoder",
                f"{peer:.0f}",
                f"{ours / peer:.2f}",
                f"{GOAL}" + " MISSED" * (ours < GOAL * peer),
            ],
            ["no decoder", f"{empty:.0f}", f"{ours / empty:.2f}", ""],
        ],
    )
