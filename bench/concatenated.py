# SPDX-License-Identifier: GPL-3.0-or-later
"""Frame error rates of the deframer with plain and full effort, on the same noise."""

from __future__ import annotations

import time
from pathlib import Path

import numpy as np
from curves import chart, crossing, noisy_bpsk, sigma_at
from gnuradio import convcode
from gnuradio.convcode import FrameFormat
from table import print_table

EFFORTS = ("plain", "full")
ENOUGH_FAILURES = 60
BATCH = 250
# Name, format, the frame error rate to compare at, the goal in dB, and the Eb/N0 to try.
LINKS = [
    ("RS, depth 1", FrameFormat(), 1e-2, 0.15, np.arange(1.3, 2.8, 0.1)),
    ("RS, depth 5", FrameFormat(interleave=5), 1e-2, 0.3, np.arange(1.1, 2.6, 0.1)),
    ("CRC-16, no RS", FrameFormat(223, None, crc=True), 1e-3, 1.5, np.arange(2, 5.6, 0.25)),
]
RECORDINGS = [
    ("by70-1", FrameFormat(114, "conventional", differential=True), "ccsds", (0.35, 0.40)),
    ("trisat", FrameFormat(), "nasa-dsn", (0.80, 0.85)),
]
DATA = Path(__file__).resolve().parents[2] / "shared/data"


def measure(link: FrameFormat, effort: str, ebn0_db: float, most: int) -> tuple[float, int, float]:
    """The frame error rate, the wrong frames, and the symbols a second. The seed is the Eb/N0."""
    rng = np.random.default_rng(round(100 * ebn0_db))
    sigma = sigma_at(ebn0_db, link.frame_size / link.codeblock_size / 2)
    frames = lost = wrong = 0
    seconds = 0.0
    while frames < most and lost < ENOUGH_FAILURES:
        data = [rng.bytes(link.data_size) for _ in range(BATCH)]
        sent = convcode.encode("ccsds", convcode.encode_frames(link, b"".join(data)).ravel())
        soft = noisy_bpsk(rng, sent, sigma)
        start = time.process_time()
        found = convcode.decode_frames(link, soft, effort=effort)
        seconds += time.process_time() - start
        right = len({frame.data[: link.data_size] for frame in found} & set(data))
        frames, lost, wrong = frames + BATCH, lost + BATCH - right, wrong + len(found) - right
    return lost / frames, wrong, 2 * frames * link.sent_bits / seconds


def simulated() -> None:
    rows = []
    with chart("concatenated", *((name, "Frame error rate") for name, *_ in LINKS)) as panels:
        for axes, (name, link, level, goal, levels) in zip(panels, LINKS, strict=True):
            needed = []
            for effort in EFFORTS:
                points: list[tuple[float, int, float]] = []
                while len(points) < len(levels) and (not points or points[-1][0] > level):
                    points.append(measure(link, effort, levels[len(points)], round(30 / level)))
                rates, wrong, speeds = zip(*points, strict=True)
                axes.plot(levels[: len(rates)], rates, "o-", label=effort)
                needed.append(crossing(levels, rates, level))
                gain = f"{needed[0] - needed[-1]:.2f} ({goal})" if effort == "full" else ""
                figures = [f"{needed[-1]:.2f}", gain, str(sum(wrong)), f"{min(speeds) / 1e6:.2f}"]
                rows.append([name, effort, f"{level:.0e}", *figures])
    header = ["Link", "Effort", "FER", "Eb/N0", "Gain (goal)", "Wrong", "Least Msymbol/s"]
    print_table(header, rows)


def recorded() -> None:
    rows = []
    for name, link, code, sigmas in RECORDINGS:
        symbols = np.fromfile(DATA / name / "symbols.f32", "<f4")
        known = [bytes.fromhex(line) for line in (DATA / name / "frames.hex").read_text().split()]
        noises = [np.random.RandomState(seed).standard_normal(len(symbols)) for seed in range(10)]
        for sigma in sigmas:
            counts = [
                sum(
                    frame.data in known
                    for noise in noises
                    for frame in convcode.decode_frames(
                        link, symbols + sigma * noise, code, effort=effort
                    )
                )
                for effort in EFFORTS
            ]
            rows.append([name, f"{sigma:.2f}", str(10 * len(known)), *map(str, counts)])
    print_table(["Recording", "Added noise", "Possible", *EFFORTS], rows)


def main() -> None:
    if DATA.is_dir():
        recorded()
    simulated()
