# SPDX-License-Identifier: GPL-3.0-or-later
"""10^10 bits through the decoder block in one run: memory and error rate, tenth by tenth."""

from __future__ import annotations

import ctypes
import resource
from pathlib import Path

import numpy as np
from gnuradio import blocks, convcode, gr
from numpy.typing import NDArray
from table import print_table

BITS = 10**10
PARTS = 10
EBN0_DB = 3.0
EXACT_BER = 3.7e-4  # of an unquantised decoder at that Eb/N0
# A tail-biting frame can repeat without a seam. Its length is prime, so the decoder's windows
# meet the noise at ever new places.
LOOP_BITS = 4_000_037
# Else the kernel slowly rounds the test signal up to huge pages, which looks like growth.
PR_SET_THP_DISABLE = 41


def resident_megabytes() -> float:
    return int(Path("/proc/self/statm").read_text().split()[1]) * resource.getpagesize() / 1e6


class ErrorCounter(gr.sync_block):
    """Counts the bits that differ from the repeating `sent`, and notes the memory in use."""

    def __init__(self, sent: NDArray[np.uint8]) -> None:
        super().__init__("error_counter", [np.uint8], None)
        self._sent = np.tile(sent, 2)
        self.errors = [0] * PARTS
        self.megabytes = [0.0] * PARTS

    def work(self, input_items: list[NDArray[np.uint8]], _: object) -> int:
        first, decoded = self.nitems_read(0), input_items[0][:LOOP_BITS]
        part = first * PARTS // BITS
        expected = self._sent[first % LOOP_BITS :][: len(decoded)]
        self.errors[part] += np.count_nonzero(decoded != expected)
        self.megabytes[part] = max(self.megabytes[part], resident_megabytes())
        return len(decoded)


def main() -> None:
    ctypes.CDLL(None).prctl(PR_SET_THP_DISABLE, 1, 0, 0, 0)
    rng = np.random.default_rng(1)
    bits = rng.integers(0, 2, LOOP_BITS, dtype=np.uint8)
    sent = convcode.encode("ccsds", bits, "tailbiting")
    symbols = 2.0 * sent - 1 + 10 ** (-EBN0_DB / 20) * rng.standard_normal(len(sent))
    counter = ErrorCounter(bits)
    graph = gr.top_block()
    graph.connect(
        blocks.vector_source_f(symbols, True),
        convcode.viterbi_decoder("ccsds"),
        blocks.head(gr.sizeof_char, BITS),
        counter,
    )
    graph.run()
    print(f"K=7, 1/2 at {EBN0_DB} dB, where an exact decoder has a BER of {EXACT_BER}")
    print_table(
        ["Up to bit", "BER", "Resident MB"],
        [
            [f"{(part + 1) * BITS // PARTS:.0e}", f"{errors * PARTS / BITS:.3e}", f"{size:.1f}"]
            for part, (errors, size) in enumerate(
                zip(counter.errors, counter.megabytes, strict=True)
            )
        ],
    )
