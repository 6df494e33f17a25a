# SPDX-License-Identifier: GPL-3.0-or-later
"""Strong signals of all kinds, drawn at random: the frames that only a plain receiver gets."""

from __future__ import annotations

from collections import Counter, defaultdict
from concurrent.futures import ProcessPoolExecutor

from drawn_stations import trial
from table import print_table

STATIONS = 2000
HEADINGS = ["Signal", "Stations", "Frames sent", "Plain receiver", "Ours", "Fewer than it"]


def main() -> None:
    totals: dict[str, Counter[str]] = defaultdict(Counter)
    with ProcessPoolExecutor() as pool:
        for station, sent, plain, ours in pool.map(trial, range(STATIONS), chunksize=8):
            name = station.link.modulation
            kind = {"nrz": "FSK", "afsk": "AFSK"}.get(name, "PSK and PM")
            figures = (1, sent, plain, ours, max(plain - ours, 0))
            totals[kind + ", retuned" * bool(station.step)].update(
                dict(zip(HEADINGS[1:], figures, strict=True))
            )
    rows = [[kind, *(str(each[key]) for key in HEADINGS[1:])] for kind, each in totals.items()]
    print_table(HEADINGS, sorted(rows))
