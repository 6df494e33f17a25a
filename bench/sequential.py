# SPDX-License-Identifier: GPL-3.0-or-later
"""The work of the Fano and stack decoders around the cut-off rate, and WSPR's frames."""

from __future__ import annotations

import math
import time
from typing import Any

import numpy as np
from curves import FEWEST_ERRORS, chart, noisy_bpsk, sigma_at
from gnuradio import convcode
from table import print_table

ALGORITHMS = ("fano", "stack")
# Where R0 = 1 - log2(1 + exp(-Es/N0)) is 1/2.
CUTOFF_DB = 10 * math.log10(-2 * math.log(math.sqrt(2) - 1))
LONG_FRAME = 1000
POINTS_DB = [0.75, 1.0, 1.25, 1.5, 1.75, 2.0, 2.25, 2.5, 2.75, 3.0, 3.5, 4.0, 5.0]


def run(
    algorithm: str, frames: int, frame_bits: int, sigma: float, hard: bool = False
) -> tuple[convcode.SequentialResult, int]:
    """The result, and how many frames were passed on wrong."""
    rng = np.random.default_rng(1)
    bits = rng.integers(0, 2, (frames, frame_bits), np.uint8)
    soft = noisy_bpsk(rng, convcode.encode("wspr", bits), sigma)
    result = convcode.decode_sequential("wspr", soft > 0 if hard else soft, algorithm=algorithm)
    return result, int(np.sum(result.ok & (result.bits.data != bits).any(axis=1)))


def wspr_table() -> None:
    rows = []
    for sigma, hard, frames in [
        (0.71, False, 2000),
        (0.71, True, 1000),
        (0.9, False, 1000),
        (1.0, False, 300),
    ]:
        for algorithm in ALGORITHMS:
            result, wrong = run(algorithm, frames, 50, sigma, hard)
            rows.append(
                [f"{sigma}", "hard" if hard else "soft", algorithm, f"{frames}"]
                + [f"{result.ok.mean():.1%}", f"{wrong}", f"{np.median(result.work):.0f}"]
            )
    print("WSPR's frames of 50 bits, with the noise estimated and the default budget")
    print_table(
        ["Noise", "Symbols", "Algorithm", "Frames", "Decoded", "Wrong", "Median work"], rows
    )


def draw_work(algorithm: str, colour: str, work_axes: Any, loss_axes: Any) -> None:
    """Eb/N0 leaves out the tail here, as the cut-off rate does."""
    start = time.perf_counter()
    runs = [
        run(
            algorithm,
            100 if point < 1.4 else 400,
            LONG_FRAME,
            sigma_at(point, 1 / 2),
        )
        for point in POINTS_DB
    ]
    speed = sum(result.work.sum() for result, _ in runs) / (time.perf_counter() - start)
    print(f"{algorithm}: {speed / 1e6:.1f} million nodes a second, {sum(w for _, w in runs)} wrong")
    for share, style, name in [(50, "o-", "median"), (90, "o--", "90th percentile")]:
        work = [np.percentile(result.work, share) / LONG_FRAME for result, _ in runs]
        work_axes.plot(POINTS_DB, work, style, color=colour, label=f"{algorithm}, {name}")
    lost = [np.mean(~result.ok) * (np.sum(~result.ok) >= FEWEST_ERRORS) for result, _ in runs]
    loss_axes.plot(POINTS_DB, lost, "o-", color=colour, label=algorithm)


def main() -> None:
    wspr_table()
    with chart(
        "sequential-work",
        (f"K=32, rate 1/2, {LONG_FRAME}-bit frames", "Nodes expanded for each bit"),
        ("With the default budget", "Share of frames given up"),
    ) as panels:
        for algorithm, colour in zip(ALGORITHMS, ("C0", "C1"), strict=True):
            draw_work(algorithm, colour, *panels)
        for axes in panels:
            axes.axvline(CUTOFF_DB, color="grey", ls=":", label=f"cut-off rate, {CUTOFF_DB:.2f} dB")
