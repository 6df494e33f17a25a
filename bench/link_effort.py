# SPDX-License-Identifier: GPL-3.0-or-later
"""What full effort gains on the links that are not plain CCSDS, at a frame error rate of 1e-2."""

from __future__ import annotations

import warnings
from dataclasses import replace

import numpy as np
from gnuradio import convcode
from gnuradio.convcode.io.sample_types import CF32, F32
from gnuradio.convcode.link.transmitter import Impairments, Transmission
from table import print_table

STEP_DB = 0.15
TARGET = 1e-2
DVB = convcode.Link.load("dvb-s")

#: A link, its sample rate or None for soft symbols, frames for each point, and an ample Eb/N0.
CASES = {
    "`funcube`, from IQ": (convcode.Link.load("funcube"), 3600, 600, 5.1),
    "`usp`": (convcode.Link.load("usp"), None, 1500, 2.55),
    "`dvb-s`, rate 1/2": (DVB, None, 3000, 2.4),
    "`dvb-s`, rate 3/4": (replace(DVB, puncture="dvb-3/4"), None, 3000, 3.5),
    "`fengyun3-ahrpt`": (convcode.Link.load("fengyun3-ahrpt"), None, 400, 3.9),
}


def threshold(
    link: convcode.Link, rate: float | None, count: int, level: float, effort: str
) -> tuple[float, int]:
    """Steps down to the Eb/N0 of the target. Also counts the wrong frames on the way."""
    frames = np.random.default_rng(1).integers(
        0, 256, (count, link.frame_format.data_size), np.uint8
    )
    frames[:, 0] = 0x47
    known, wrong, last = {frame.tobytes() for frame in frames}, 0, 0.5 / count
    while True:
        sender = Transmission(link, rate, CF32 if rate else F32, False, Impairments(level))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            signal = np.concatenate(list(sender.send([frames])))
            found = {frame.data for frame in convcode.receive(signal, link, rate, effort=effort)}
        wrong += len(found - known)
        lost = max(len(known - found), 0.5) / count
        if lost >= TARGET:
            return level + STEP_DB * np.log(lost / TARGET) / np.log(lost / last), wrong
        level, last = level - STEP_DB, lost


def main() -> None:
    rows = []
    for name, (link, rate, count, ample) in CASES.items():
        plain, _ = threshold(link, rate, count, ample, "plain")
        full, wrong = threshold(link, rate, count, plain, "full")
        rows.append(
            [name, *(f"{value:.2f} dB" for value in (plain, full, plain - full)), str(wrong)]
        )
    print_table(["Link", "`plain` needs", "`full` needs", "Gain", "Wrong frames"], rows)
