# SPDX-License-Identifier: GPL-3.0-or-later
"""From symbols to frames at full effort, beside the Viterbi kernel on the same symbols."""

from __future__ import annotations

import functools

import numpy as np
from contenders import best_seconds
from curves import noisy_bpsk, sigma_at
from gnuradio import convcode
from table import print_table

LINK = convcode.FrameFormat(interleave=4)
FRAMES = 1000
# Eb/N0, with None for noise alone, and the goal in percent.
CASES = [(7.0, 35), (3.0, 20), (None, 10)]


def main() -> None:
    rng = np.random.default_rng(1)
    bits = convcode.encode_frames(LINK, rng.bytes(FRAMES * LINK.data_size)).ravel()
    sent = convcode.encode("ccsds", bits, "stream")
    rows = []
    for ebn0_db, goal in CASES:
        if ebn0_db is None:
            soft = rng.standard_normal(len(sent), np.float32)
        else:
            soft = noisy_bpsk(
                rng, sent, sigma_at(ebn0_db, LINK.frame_size / LINK.codeblock_size / 2)
            )
        inputs = {"BPSK": -soft[1:], "QPSK": soft.view(np.complex64) * np.complex64(1j)}
        runs = {
            name: functools.partial(convcode.decode_frames, LINK, symbols)
            for name, symbols in inputs.items()
        }
        kernel = functools.partial(convcode.decode, "ccsds", soft, "stream")
        seconds = dict(zip([*runs, "kernel"], best_seconds([*runs.values(), kernel]), strict=True))
        for name, run in runs.items():
            rows.append(
                [
                    "noise" if ebn0_db is None else f"Eb/N0 {ebn0_db:g} dB",
                    name,
                    str(len(run())),
                    *(f"{len(bits) / seconds[key] / 1e6:.0f}" for key in (name, "kernel")),
                    f"{seconds['kernel'] / seconds[name]:.0%} ({goal}%)",
                ]
            )
    print_table(["Input", "Symbols", "Frames", "Mbit/s", "Kernel", "Share (goal)"], rows)
