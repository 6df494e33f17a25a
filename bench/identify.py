# SPDX-License-Identifier: GPL-3.0-or-later
"""How often `identify` names the right code, against Eb/N0."""

from __future__ import annotations

import time

import numpy as np
from auto_sync import receive
from curves import chart
from gnuradio import convcode
from gnuradio.convcode import _native
from gnuradio.convcode.analysis.identify_candidates import family
from table import print_table

SYMBOLS = 50_000
TRIALS = 10
# The name, the code (None for a random one of K=9), the pattern, and Eb/N0 in dB.
CURVES = [
    ("ccsds", "ccsds", None, [-1, -0.5, 0, 0.5, 1]),
    ("dvb, 7/8", "dvb", "dvb-7/8", [2, 2.5, 3, 3.5, 4]),
    ("unlisted, K=9", None, None, [0, 1, 2, 3, 4]),
]


def random_code(rng: np.random.Generator) -> str:
    while True:
        first, second = rng.choice(128, 2, replace=False) * 2 + 0o401
        text = f"{first:o},{rng.choice(['', '~'])}{second:o}"
        if not _native.is_catastrophic(text, None):
            return text


def is_named(rng: np.random.Generator, code: str, puncture: str | None, ebn0_db: float) -> bool:
    symbols = receive(rng, code, puncture, ebn0_db, SYMBOLS)[1][1 : 1 + SYMBOLS]
    found = convcode.identify(symbols)
    if found and (family(found.code), found.puncture) != (family(convcode.Code(code)), puncture):
        print(f"wrong: {code} at {ebn0_db} dB was taken for {found.code}, {found.puncture}")
        return False
    return found is not None


def draw(shares: list[list[float]]) -> None:
    with chart("identify", (f"From {SYMBOLS:,} symbols", "Named correctly (%)")) as (axes,):
        axes.set_yscale("linear")
        for (name, _, _, points), curve in zip(CURVES, shares, strict=True):
            axes.plot(points, 100 * np.array(curve), "o-", label=name)


def main() -> None:
    rng = np.random.default_rng(1)
    rows, shares = [], []
    for name, code, puncture, points in CURVES:
        curve = []
        for ebn0_db in points:
            start = time.process_time()
            named = sum(
                is_named(rng, code or random_code(rng), puncture, ebn0_db) for _ in range(TRIALS)
            )
            seconds = (time.process_time() - start) / TRIALS
            rows.append([name, f"{ebn0_db:g} dB", f"{named} of {TRIALS}", f"{seconds:.1f}"])
            curve.append(named / TRIALS)
        shares.append(curve)
    print_table(["Code", "Eb/N0", "Named", "Seconds each"], rows)
    draw(shares)
