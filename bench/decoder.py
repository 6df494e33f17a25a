# SPDX-License-Identifier: GPL-3.0-or-later
"""The Viterbi decoder's speed beside gr-fec, libosmocore and libfec, in one run."""

from __future__ import annotations

import platform
import re
import subprocess
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from contenders import LIBRARY, Contender, Work, megabits_per_second
from curves import CHARTS
from gnuradio.convcode import _native
from matplotlib.figure import Figure
from table import print_table

CHART = CHARTS / "performance.png"
PACKAGES = {"gr-fec": "gnuradio", "libosmocore": "libosmocore-dev", "libfec": "libfec-dev"}
ONE_BY_ONE = "ours, a frame a call"

K7_FRAMES = Work("171,133", 3, 512)
K7_STREAM = Work("171,133", 3, 1, 1 << 21, termination="stream")
K5_FRAMES = Work("gsm", 3, 4096, 224)


@dataclass(frozen=True)
class Row:
    """Our speed on `work` must reach `goal` times that of the first rival."""

    title: str
    work: Work
    goal: float | None
    rivals: list[tuple[str, Work]]
    ours: str = "ours"
    threads: int = 1


def _rows() -> list[Row]:
    k7_peers = [(peer, K7_FRAMES) for peer in PACKAGES]
    k7_third = Work("lte", 3, 512)
    lte = Work("lte", 3, 4096, 40, termination="tailbiting")
    k9 = Work("umts-1/2", 2.5, 256)
    k15 = Work("cassini", 1, 4)
    long_stream = replace(K7_STREAM, frame_bits=1 << 23)
    our_k7 = ("ours", K7_STREAM)
    return [
        Row("K=7, 1/2, stream", K7_STREAM, 5.5, k7_peers[:1]),
        Row("K=7, 1/2, 2048-bit frames", K7_FRAMES, 5.5, k7_peers),
        Row("The same from int8", K7_FRAMES, 6.5, k7_peers[:1], "ours, from int8"),
        Row(
            "K=7, 1/2, 8160 bits a call",
            Work("171,133", 3, 128, 8160),
            0.4,
            [("ours", K7_FRAMES)],
            ONE_BY_ONE,
        ),
        Row(
            "Rate 2/3, 128 states", Work("23,35,0;0,5,13", 4, 256, 4096), 0.2, [("ours", K7_FRAMES)]
        ),
        Row("K=7, 1/2, a frame a call", K7_FRAMES, None, k7_peers[:1], ONE_BY_ONE),
        Row("K=7, 3/4", replace(K7_STREAM, puncture="dvb-3/4", ebn0_db=4), 0.75, [our_k7]),
        Row("K=7, 7/8", replace(K7_STREAM, puncture="dvb-7/8", ebn0_db=5), 0.75, [our_k7]),
        Row("K=7, 1/3", k7_third, 5, [("libosmocore", k7_third)]),
        Row("K=5, 224-bit frames", K5_FRAMES, 6, [("libosmocore", K5_FRAMES)]),
        Row("K=5, a frame a call", K5_FRAMES, 1, [("libosmocore", K5_FRAMES)], ONE_BY_ONE),
        Row("LTE 40 bits, a frame a call", lte, 1, [("libosmocore", lte)], ONE_BY_ONE),
        Row("K=3, 224-bit frames", replace(K5_FRAMES, code="k3"), 1, [("ours", K5_FRAMES)]),
        Row("K=9, 1/2", k9, 1 / 4, [("ours", K7_FRAMES), ("libfec", replace(k9, frames=32))]),
        Row("K=15, 1/6", k15, 1 / 400, [("ours", K7_FRAMES), ("libfec", replace(k15, frames=1))]),
        Row("K=7, 1/2, two threads", long_stream, 1.7, [("ours", long_stream)], threads=2),
    ]


def describe_machine() -> str:
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    query = ["dpkg-query", "-W", "-f", "${Version}"]
    versions = ", ".join(
        f"{peer} {subprocess.run([*query, package], capture_output=True, text=True).stdout}"
        for peer, package in PACKAGES.items()
    )
    processor = model[1] if model else platform.machine()
    return f"{processor}, instruction set {_native.instruction_set()}; {versions}"


def _ratio(value: float) -> str:
    return f"{value:.2f}" if value >= 0.1 else f"1/{1 / value:.0f}"


def _label(name: str, work: Work) -> str:
    return name if name != "ours" else f"our K={_native.Code(work.code).memory + 1}"


def measure_speeds() -> dict[str, dict[str, float]]:
    """Prints the table, and returns each row's Mbit/s by decoder."""
    lines, speeds = [], {}
    for row in _rows():
        ours = Contender(row.ours, row.work, row.threads)
        rivals = [Contender(name, work) for name, work in row.rivals]
        speed, *others = megabits_per_second(ours, *rivals, rounds=15)
        if row.threads > 1 and not np.array_equal(ours.decoded(), rivals[0].decoded()):
            raise SystemExit("threads changed the output")
        beside = {_label(*rival): other for rival, other in zip(row.rivals, others, strict=True)}
        speeds[row.title] = {"gr-convcode": speed} | beside
        ratio = speed / others[0]
        goal = "" if row.goal is None else _ratio(row.goal) + (" MISSED" * (ratio < row.goal))
        ratios = ", ".join(_ratio(speed / other) for other in others)
        lines.append([row.title, ", ".join(beside), ratios, goal, f"{speed:.4g}"])
    print_table(["Work", "Compared with", "Times as fast", "Goal", "Mbit/s"], lines)
    return speeds


def measure_stages() -> None:
    work = K7_FRAMES
    clock = max(LIBRARY.measure_clock() for _ in range(9))
    runs = np.zeros((300, 3))
    for seconds in runs:
        LIBRARY.time_stages(
            work.code.encode(), work.symbols.ctypes, work.frames, work.frame_bits, seconds.ctypes
        )
    cycles = runs.min(axis=0) * clock / work.bits.size
    print(f"Cycles a bit at K=7, of the {clock / 1e9:.2f} GHz at which scalar code runs")
    print_table(
        ["Conversion", "Add-compare-select", "Traceback", "Sum"],
        [[f"{value:.2f}" for value in (*cycles, cycles.sum())]],
    )


def draw_chart(speeds: dict[str, dict[str, float]]) -> None:
    colours = dict(zip(["gr-convcode", *PACKAGES], ["C0", "C1", "C2", "C3"], strict=True))
    shown = ["K=5, 224-bit frames", "K=7, 1/2, 2048-bit frames", "K=7, 1/3", "K=9, 1/2"]
    figure = Figure(figsize=(9, 4.6), layout="constrained")
    axes = figure.subplots()
    top, ticks, bars = 0.0, [], {}
    for title in shown:
        names = [name for name in colours if name in speeds[title]]
        for place, name in enumerate(names):
            bars[name] = axes.barh(top + place, speeds[title][name], 0.9, color=colours[name])
            axes.bar_label(bars[name], fmt="%.0f", padding=3)
        ticks.append(top + (len(names) - 1) / 2)
        top += len(names) + 0.8
    axes.set_yticks(ticks, shown)
    axes.invert_yaxis()
    axes.set_xlabel(f"Decoded Mbit/s on one core ({_native.instruction_set()})")
    axes.legend([bars[name] for name in colours], list(colours), loc="lower right", frameon=False)
    axes.spines[["top", "right"]].set_visible(False)
    CHARTS.mkdir(exist_ok=True)
    figure.savefig(CHART, dpi=100)
    print(f"The chart is in {CHART}")


def main() -> None:
    print(describe_machine())
    print("Debian's libfec is built without its SIMD code.")
    speeds = measure_speeds()
    measure_stages()
    draw_chart(speeds)
