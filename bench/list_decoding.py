# SPDX-License-Identifier: GPL-3.0-or-later
"""What each list size gains on frames with a CRC-16, and how many wrong frames it lets pass."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from curves import FEWEST_ERRORS, chart, crossing, noisy_bpsk, sigma_at
from gnuradio import convcode
from numpy.typing import NDArray
from table import print_table

SIZES = np.array([1, 4, 16, 64, 256, 1024])
LEVEL = 1e-3
BATCH = 1000
NOISE_FRAMES = 10_000


@dataclass(frozen=True)
class Link:
    title: str
    code: str
    termination: str
    crc: str
    data_bits: int
    frames_by_ebn0_db: dict[float, int]


LINKS = [
    Link(
        "CCSDS, 1768 bits and CRC-16",
        *("ccsds", "terminated", "ccsds", 1768),
        {1.5: 10_000, 2.0: 20_000, 2.25: 10_000}
        | dict.fromkeys([2.5, 2.75, 3.0, 3.25, 3.5, 3.75, 4.25, 4.5, 4.75], 60_000),
    ),
    Link(
        "LTE, tail-biting, 24 bits and CRC-16",
        *("lte", "tailbiting", "lte-16", 24),
        {1.0: 10_000, 2.0: 20_000, 2.5: 20_000}
        | dict.fromkeys([3.0, 3.5, 4.0, 4.5, 5.0, 5.5], 100_000),
    ),
]


def count_errors(link: Link, ebn0_db: float, frames: int) -> NDArray[np.int64]:
    """Frames lost or wrong, and wrong ones alone, by list size. One long list tells all."""
    rng = np.random.default_rng(round(100 * ebn0_db))
    data = rng.integers(0, 2, (BATCH, link.data_bits), np.uint8)
    sent = convcode.encode(link.code, convcode.Crc(link.crc).append(data), link.termination)
    sigma = sigma_at(ebn0_db, link.data_bits / sent.shape[1])
    counts = np.zeros((2, len(SIZES)), np.int64)
    for _ in range(frames // BATCH):
        soft = noisy_bpsk(rng, sent, sigma)
        result = convcode.decode_list(
            link.code, soft, link.termination, crc=link.crc, list_size=SIZES[-1]
        )
        passed = result.ok & (result.rank <= SIZES[:, np.newaxis])
        wrong = passed & (result.bits.data != data).any(axis=1)
        counts += (~passed | wrong).sum(axis=1), wrong.sum(axis=1)
    return counts


def count_noise_passed(link: Link) -> NDArray[np.int64]:
    frame = convcode.Crc(link.crc).append(np.zeros(link.data_bits, np.uint8))
    shape = NOISE_FRAMES, len(convcode.encode(link.code, frame, link.termination))
    noise = np.random.default_rng(1).standard_normal(shape, dtype=np.float32)
    result = convcode.decode_list(
        link.code, noise, link.termination, crc=link.crc, list_size=SIZES[-1]
    )
    return (result.ok & (result.rank <= SIZES[:, np.newaxis])).sum(axis=1)


def measure(link: Link, axes: Any) -> None:
    points, frames = zip(*link.frames_by_ebn0_db.items(), strict=True)
    counts = np.array([count_errors(link, *point) for point in link.frames_by_ebn0_db.items()])
    rates = counts / np.reshape(frames, (-1, 1, 1))
    needed = [crossing(points, curve, LEVEL) for curve in rates[:, 0].T]
    shown = [0, 1, points.index(3.0)]
    from_noise = count_noise_passed(link)
    print(f"\n{link.title}")
    print_table(
        ["List size", "Eb/N0 for 1e-3", "Gain", *(f"Wrong at {points[at]} dB" for at in shown)]
        + ["From noise"],
        [
            [f"{size}", f"{needed[index]:.2f} dB", f"{needed[0] - needed[index]:.2f} dB"]
            + [f"{counts[at, 1, index]} in {frames[at]:,}" for at in shown]
            + [f"{from_noise[index]} in {NOISE_FRAMES:,}"]
            for index, size in enumerate(SIZES)
        ],
    )
    shown_rates = np.where(counts >= FEWEST_ERRORS, rates, np.nan)
    for size, curve in zip(SIZES, shown_rates[:, 0].T, strict=True):
        axes.plot(points, curve, "o-", label=f"list of {size}" if size > 1 else "Viterbi")


def main() -> None:
    with chart("list-decoding", *((link.title, "Frame error rate") for link in LINKS)) as panels:
        for link, axes in zip(LINKS, panels, strict=True):
            measure(link, axes)
