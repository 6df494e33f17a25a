# SPDX-License-Identifier: GPL-3.0-or-later
"""The demodulator on real passes and on each modulation, with the tests' own signals."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import passes
from passes import PhaseModulation, Transmission, loss, rectangles
from signals import mix, shape
from table import print_table

RUNS = 4

RECEPTIONS: dict[str, tuple[Any, ...]] = {
    "Overhead at 500 km, 437 MHz, 1200 baud: 155 Hz/s": (passes.a_pass, 437e6, 1200, 40, 20),
    "The same at 2.2 GHz, 9600 baud: 780 Hz/s": (passes.a_pass, 2.2e9, 9600, 5, 60),
    "9 symbol rates off the centre, among 3 stronger signals": (
        *(passes.off_centre, 25, -9.3, 20),
        [(0, 3), (4, 2), (-7.5, 3)],
    ),
    "Noise 30 dB up in 20 of each 480 samples": (passes.noise_bursts, 60),
    "QPSK with a tone in its band, as strong as itself": (passes.tone_in_band, 0.2137, 60),
    "QPSK at 1.25 samples per symbol": (passes.few_samples, "qpsk", 1.25, 60),
    "OQPSK at 1.33": (passes.few_samples, "oqpsk", 4 / 3, 60),
    **{f"GMSK from IQ, at {level} dB": (passes.gmsk, level, 30) for level in (4.5, 5, 6)},
    "FSK of index 1 from IQ, at 6 dB": (passes.gmsk, 6, 30, 1, 5),
}


def frames() -> None:
    rows = []
    for name, (make, *arguments) in RECEPTIONS.items():
        runs = [make(np.random.default_rng(seed), *arguments) for seed in range(RUNS)]
        got = sum(sent.received(samples, ratio) for sent, samples, ratio in runs)
        rows.append([name, f"{got} of {sum(len(sent.frames) for sent, _, _ in runs)}"])
    faded = sum(passes.fading(np.random.default_rng(seed), 60)[1] for seed in range(RUNS))
    rows.append(["Rayleigh fading of 5 Hz at 9600 baud, mean 14 dB", f"{faded} of {60 * RUNS}"])
    print_table(["Signal, at Eb/N0 4 dB unless stated", "Frames"], rows)


def losses() -> None:
    cases: dict[str, Callable[[Any], float]] = {}

    def add(name: str, modulation: str, make: Any, ratio: float, **options: Any) -> None:
        cases[name] = lambda rng: loss(rng, modulation, make, ratio, **options)

    for ratio in (5, 5.3, 40):
        name = f"BPSK, rectangular pulses, {ratio} samples per symbol"
        add(name, "bpsk", partial(rectangles, ratio=ratio), ratio)
    weak = {"snr_db": -8, "count": 200_000, "code_rate": 1 / 6}
    add("BPSK at Es/N0 -8 dB", "bpsk", partial(shape, ratio=3), 3, **weak)
    add("OQPSK", "oqpsk", partial(passes.offset_pairs, ratio=4), 4, share=0.5, count=80_000)
    for index in (0.6, 1.4):
        for name, sent in {
            "pm": PhaseModulation("pm", index, 5),
            "pm-biphase": PhaseModulation("pm-biphase", index, 8),
            "pm-subcarrier, sine": PhaseModulation("pm-subcarrier", index, 18, 4, False),
            "pm-subcarrier, square": PhaseModulation("pm-subcarrier", index, 20, 4.6875),
        }.items():
            options = {"share": sent.data_share, "subcarrier": 9600 * sent.subcarrier}
            add(f"{name}, {index} rad", sent.modulation, sent.samples, sent.ratio, **options)
    rng = np.random.default_rng(1)
    print_table(
        ["Signal, at Es/N0 -1.5 dB for each bit unless stated", "Loss in dB"],
        [[name, f"{np.mean([run(rng) for _ in range(RUNS)]):.2f}"] for name, run in cases.items()],
    )


def differential() -> None:
    """The ideal receiver knows the carrier and the clock, and combines exact likelihoods."""
    rows = []
    for ebn0_db in (4.0, 4.3, 4.6):
        sent = Transmission(np.random.default_rng(1), 150, modulation="dbpsk")
        levels = passes.differential(sent.levels)
        ours = sent.received(sent.noisy(mix(shape(levels, 4), 4, 0.2), 4, ebn0_db), 4)
        llrs = 4 * 10 ** (sent.bit_snr_db(ebn0_db) / 10) * sent.noisy(levels, 1, ebn0_db).real
        ideal = sent.received(np.arctanh(np.tanh(llrs[1:] / 2) * np.tanh(llrs[:-1] / 2)))
        rows.append([f"{ebn0_db} dB", str(ours), str(ideal)])
    print_table(["DBPSK, of 150 frames, at Eb/N0", "Ours", "Ideal"], rows)


def main() -> None:
    frames()
    losses()
    differential()
