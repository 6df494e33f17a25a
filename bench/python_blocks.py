# SPDX-License-Identifier: GPL-3.0-or-later
"""The Python blocks against a Python block that only copies, each alone in a flowgraph."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any

import numpy as np
from contenders import best_seconds
from gnuradio import blocks, convcode, gr
from table import print_table

BYTES = 30_000_000


class Copy(gr.sync_block):
    def __init__(self, item: type) -> None:
        super().__init__("copy", [item], [item])

    def work(self, input_items: list[Any], output_items: list[Any]) -> int:
        output_items[0][:] = input_items[0]
        return len(output_items[0])


def run(make: Callable[[], Any], item_size: int) -> None:
    graph, block = gr.top_block(), make()
    head = blocks.head(item_size, BYTES // item_size)
    graph.connect(blocks.null_source(item_size), head, block, blocks.null_sink(item_size))
    graph.run()


def main() -> None:
    frames = {"code": "dvb", "termination": "terminated", "frame_bits": 2048}
    rows: list[tuple[str, type, Callable[[], Any]]] = [
        ("encoder, K=7 1/2", np.uint8, lambda: convcode.encoder("dvb")),
        ("encoder, 2048-bit frames", np.uint8, lambda: convcode.encoder(**frames)),
        ("puncturer, 3/4", np.uint8, lambda: convcode.puncturer("dvb-3/4")),
        ("puncturer, 7/8 in frames", np.uint8, lambda: convcode.puncturer("dvb-7/8", **frames)),
        ("depuncturer, 3/4", np.float32, lambda: convcode.depuncturer("dvb-3/4")),
        (
            "depuncturer, 7/8 in frames",
            np.float32,
            lambda: convcode.depuncturer("dvb-7/8", **frames),
        ),
    ]
    lines = []
    for name, item, make in rows:
        size = np.dtype(item).itemsize
        runs = [
            functools.partial(run, each, size) for each in (make, functools.partial(Copy, item))
        ]
        ours, copy = (BYTES / size / seconds / 1e6 for seconds in best_seconds(runs))
        rate = make().relative_rate()
        speeds = [f"{value:.0f}" for value in (ours, ours * rate, copy)]
        lines.append([name, *speeds, f"{ours / copy:.2f}", f"{ours * rate / copy:.2f}"])
    print("Million items a second; the goal is a ratio of 0.5")
    print_table(["Block", "In", "Out", "Copying", "Ratio in", "Ratio out"], lines)
