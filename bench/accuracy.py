# SPDX-License-Identifier: GPL-3.0-or-later
"""What 8-bit metrics and windows cost: errors beside an exact decoder's, on the same noise."""

from __future__ import annotations

from dataclasses import replace

from contenders import Contender, Work
from table import print_table

GOAL = 1.10
TAILBITING_GOAL = 1.05

# Each Eb/N0 gives some thousands of errors. The exact decoder takes a whole frame at once,
# so 20,000-bit frames show the cost of cutting them into windows.
K7 = Work("171,133", 3, 512, 20_000)
BIT_ERROR_ROWS = {
    "K=7, 1/2": K7,
    "K=7, 2/3": replace(K7, puncture="dvb-2/3", ebn0_db=3.5),
    "K=7, 3/4": replace(K7, puncture="dvb-3/4", ebn0_db=4),
    "K=7, 5/6": replace(K7, puncture="dvb-5/6", ebn0_db=4.5),
    "K=7, 7/8": replace(K7, puncture="dvb-7/8", ebn0_db=5),
    "K=7, 1/3": replace(K7, code="lte", ebn0_db=2.5),
    "K=3": replace(K7, code="k3", ebn0_db=4.5),
    "K=5, 224-bit frames": Work("gsm", 3.5, 32768, 224),
    "K=9, 1/2": replace(K7, code="umts-1/2", ebn0_db=2.2, frames=160),
    "Rate 2/3, 128 states": Work("23,35,0;0,5,13", 3, 96, 20_000),
    "K=15, 1/6": Work("cassini", 0, 24, 8000),
}
FRAME_ERROR_ROWS = {
    "LTE, 40 bits": Work("lte", 2, 65536, 40, termination="tailbiting"),
    "K=7, 1/2, 40 bits": Work("171,133", 2.5, 65536, 40, termination="tailbiting"),
}


def _row(title: str, ours: int, exact: int, goal: float) -> list[str]:
    ratio = ours / exact
    return [
        title,
        str(ours),
        str(exact),
        f"{ratio:.3f}",
        f"{goal:.2f}" + " MISSED" * (ratio > goal),
    ]


def main() -> None:
    rows = []
    for title, template in BIT_ERROR_ROWS.items():
        work = replace(template)  # a copy, so that its symbols are freed after the row
        ours, exact = (int(Contender(name, work).errors().sum()) for name in ("ours", "exact"))
        rows.append(_row(f"{title} at {work.ebn0_db} dB", ours, exact, GOAL))
    print_table(["Work", "Bit errors", "Exact decoder's", "Ratio", "At most"], rows)

    work = replace(K7, frames=5000, frame_bits=2048)
    names = ["exact", "ours", "gr-fec", "libosmocore", "libfec"]
    print(f"Bit errors of each, K=7, 1/2, 2048-bit frames at {work.ebn0_db} dB:")
    print_table(names, [[str(Contender(name, work).errors().sum()) for name in names]])

    rows = []
    for title, work in FRAME_ERROR_ROWS.items():
        ours, exact = (Contender(n, work).errors().any(axis=1).sum() for n in ("ours", "exact"))
        rows.append(_row(f"{title} at {work.ebn0_db} dB", ours, exact, TAILBITING_GOAL))
    print_table(["Tail-biting", "Frame errors", "Maximum likelihood's", "Ratio", "At most"], rows)
