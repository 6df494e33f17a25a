# SPDX-License-Identifier: GPL-3.0-or-later
"""From symbols to frames for every named link, as a share of the Viterbi kernel's rate.

The kernel decodes as many symbols of the K=7 code of rate 1/2. Both are timed by their CPU time.
"""

from __future__ import annotations

import math

import numpy as np
from gnuradio import convcode
from gnuradio.convcode.link import link_file
from gnuradio.convcode.link.traits import traits_of
from rough_channel import Trial
from table import print_table
from workloads import Symbols, timed

EBN0_DB = 7
SYMBOLS = 1 << 24
ROUNDS = 5
LONG_SECONDS = 2  # a round that takes so long is not repeated
#: The least share on noise, and that with a signal for each kind of link that has a code.
NOISE_GOAL = 0.05
GOALS = {"continuous": 0.2, "dvb": 0.2, "block": 0.12}


def link_symbols(name: str) -> tuple[Symbols, Symbols]:
    """Random frames back to back at EBN0_DB, and noise alone."""
    rng = np.random.default_rng(1)
    signal = Trial(convcode.Link.load(name)).steady(rng, SYMBOLS, EBN0_DB)
    return signal, rng.standard_normal(SYMBOLS, np.float32)


def _share(soft: Symbols, name: str) -> tuple[float, int]:
    kernel, link, frames = math.inf, math.inf, 0
    for _ in range(ROUNDS):
        kernel = min(kernel, timed("kernel", soft)[0])
        seconds, frames = timed("receive", soft, name)
        link = min(link, seconds)
        if seconds > LONG_SECONDS:
            break
    return kernel / link, frames


def _marked(share: float, goal: float) -> str:
    return f"{share:.3f}" + " MISSED" * (share < goal)


def main() -> None:
    rows = []
    for name in link_file.names():
        traits = traits_of(convcode.Link.load(name))
        (signal, frames), (noise, _) = (_share(soft, name) for soft in link_symbols(name))
        goal = GOALS.get(traits.framing, 0) if traits.code_rate < 1 else 0
        rows.append(
            [name, traits.framing, str(frames), _marked(signal, goal), _marked(noise, NOISE_GOAL)]
        )
    print_table(["Link", "Kind", "Frames", f"Share at {EBN0_DB} dB", "Share on noise"], rows)
