# SPDX-License-Identifier: GPL-3.0-or-later
"""Frames from weak and from fading stations: each alone, merged, and combined."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from curves import chart
from gnuradio import convcode
from stations import fading, heard, random_frames, sent_signal
from table import print_table

FRAMES, SEEDS = 60, 3
WEAK = [
    ("Two, BPSK", convcode.Link(), [0.0] * 2),
    ("Four, BPSK", convcode.Link(), [-2.5] * 4),
    ("Two, QPSK", convcode.Link(modulation="qpsk"), [0.5] * 2),
    ("Two, FSK as audio", convcode.Link.load("trisat"), [0.0] * 2),
]
PEAKS_DB = (1, 2, 3, 4, 5, 6, 7, 8, 9, 10)


def shares(
    link: convcode.Link, levels: Sequence[float], gains: Sequence[Callable[[Any], Any] | None]
) -> Any:
    """In percent: each station's, their frames merged, and combined."""
    counts = np.zeros(len(levels) + 2)
    for seed in range(SEEDS):
        rng = np.random.default_rng(seed)
        frames = random_frames(rng, link, FRAMES)
        signal, sent = sent_signal(link, frames), {row.tobytes() for row in frames}
        samples, rates = zip(
            *(heard(rng, link, signal, *pair) for pair in zip(levels, gains, strict=True)),
            strict=True,
        )
        alone = [
            {frame.data for frame in convcode.receive(each, link, rate)}
            for each, rate in zip(samples, rates, strict=True)
        ]
        combined = {frame.data for frame in convcode.combine(samples, link, rates)}
        if combined - sent:
            raise SystemExit("a combined frame was never sent")
        counts += [*map(len, alone), len(set().union(*alone)), len(combined)]
    return 100 * counts / (SEEDS * FRAMES)


def main() -> None:
    warnings.simplefilter("ignore")
    rows = []
    for name, link, levels in WEAK:
        *_, merged, combined = shares(link, levels, [None] * len(levels))
        rows.append([name, f"{levels[0]:g} dB", f"{merged:.0f}%", f"{combined:.0f}%"])
    print_table(["Recordings", "Eb/N0 of each", "Their frames merged", "Combined"], rows)
    curves = np.transpose(
        [shares(convcode.Link(), [peak] * 2, [fading(0), fading(0.3)]) for peak in PEAKS_DB]
    )
    labels = "the first alone", "the second alone", "their frames merged", "combined"
    with chart("combining", ("Two stations, each with fades of 8 dB", "Frames (%)")) as (axes,):
        for curve, label in zip(curves, labels, strict=True):
            axes.plot(PEAKS_DB, curve, "o-", label=label)
        axes.set(yscale="linear", ylim=(0, 102), xlabel="Eb/N0 between the fades (dB)")
