# SPDX-License-Identifier: GPL-3.0-or-later
"""A million attempts with full effort on noise and on frames below the threshold."""

from __future__ import annotations

import os
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from curves import noisy_bpsk, sigma_at
from gnuradio import convcode
from numpy.typing import NDArray
from table import print_table

LINK = convcode.FrameFormat()
TRIALS = 1_000_000
BATCH = 500
# Half of the trials are noise alone. Plain decoding needs 2.4 dB.
KINDS = [None, 0.0, None, 0.5, None, 1.0, None, 1.5]


def run_batch(number: int) -> NDArray[np.int64]:
    """The trials, the right frames and the wrong ones. Each frame's place is given away."""
    rng = np.random.default_rng(number)
    data = rng.integers(0, 256, (BATCH, LINK.data_size), dtype=np.uint8)
    sent = convcode.encode("ccsds", convcode.encode_frames(LINK, data))
    if (ebn0_db := KINDS[number % len(KINDS)]) is None:
        soft = rng.standard_normal(sent.shape, dtype=np.float32)
    else:
        soft = noisy_bpsk(rng, sent, sigma_at(ebn0_db, LINK.frame_size / LINK.codeblock_size / 2))
    frames, corrected = convcode.decode_codeblocks(LINK, soft, "ccsds")
    is_right = (frames == data).all(axis=1)[corrected >= 0]
    return np.array([BATCH, is_right.sum(), (~is_right).sum()])


def main() -> None:
    totals = {kind: np.zeros(3, np.int64) for kind in KINDS}
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        for number, counts in enumerate(pool.map(run_batch, range(TRIALS // BATCH))):
            totals[KINDS[number % len(KINDS)]] += counts
    print_table(
        ["Input", "Trials", "Right frames", "Wrong frames"],
        [
            ["noise alone" if kind is None else f"Eb/N0 {kind} dB", *map(str, counts)]
            for kind, counts in totals.items()
        ],
    )
