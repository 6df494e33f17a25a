# SPDX-License-Identifier: GPL-3.0-or-later
"""How soon a live input's frames come out, in real time, and what that costs."""

from __future__ import annotations

import sys
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace

import numpy as np
from gnuradio import convcode
from live_input import (
    PacedSource,
    burst,
    frame_seconds,
    live_reception,
    on_air,
    pause_for,
    silence,
    some_frames,
)
from rough_channel import all_links, threshold_db
from table import print_table

#: The link, its symbol rate if that is not its own, the sample rate, and the modem's loss in dB.
CASES = [
    ("ccsds", 400, 48_000, 0),
    ("ccsds", 1200, 48_000, 0),
    ("ccsds", 9600, 48_000, 0),
    ("meteor-lrpt-72k", None, 240_000, 0),
    ("funcube", None, 48_000, 3),
    ("usp", None, 48_000, 3),
]
MAX_DELAY = 0.5
SECONDS = 60
HEADINGS = [
    *("Link", "Baud", "Samples a second", "Frames", "In 0.5 s", "Median delay", "Longest"),
    *("Share of a core", "Without looks"),
]


def passes(rng, link, rate, ebn0_db):
    """Noise, a burst, noise, and a burst whose samples end with its last frame."""
    length = frame_seconds(link)
    period = length / 12 if link.framing == "dvb" else length
    count = (
        60
        if link.framing == "continuous" and link.bit_interleaver
        else max(round(SECONDS / 2 / period), 2)
    )
    bursts = [burst(link, rate, some_frames(rng, link, count)) for _ in range(2)]
    signal = np.concatenate([silence(rate, 1.3), bursts[0], silence(rate, 2.1), bursts[1]])
    signal = on_air(rng, link, rate, signal, ebn0_db, 0.2 * link.symbol_rate)
    last = list(convcode.receive(signal, link, rate))[-1]
    return signal[: int(np.ceil((last.seconds + length) * rate))], length


def run(link, rate, signal, length, **options):
    """The frames, the delay of each, and the share of a core."""
    source = PacedSource([signal, pause_for(2)], rate)
    reception = live_reception(link, source, rate, **options)
    frames, delays = [], []
    started = time.process_time(), time.time()
    for batch in reception.batches():
        frames += batch
        delays += [time.time() - source.arrival_of((f.seconds + length) * rate) for f in batch]
    share = (time.process_time() - started[0]) / (time.time() - started[1])
    return frames, np.array(delays), share


def measure(name, symbol_rate, rate, loss_db=0.0, compares=True):
    link = all_links()[name]
    link = replace(link, symbol_rate=symbol_rate) if symbol_rate else link
    signal, length = passes(np.random.default_rng(1), link, rate, threshold_db(link) + 1 + loss_db)
    frames, delays, share = run(link, rate, signal, length, in_order=link.framing == "dvb")
    found = [frame.data for frame in frames]
    expected = [frame.data for frame in convcode.receive(signal, link, rate)]
    if len(set(found)) < len(found) or not set(expected) <= set(found):
        print(f"{name}: the frames differ from those of a file", file=sys.stderr)
    plain = run(link, rate, signal, length, max_delay=1e9)[2] if compares else np.nan
    return [
        *(name, f"{link.symbol_rate:.0f}", str(rate), str(len(frames))),
        f"{np.mean(delays <= MAX_DELAY):.0%}",
        *(f"{np.median(delays):.2f} s", f"{delays.max():.2f} s", f"{share:.1%}", f"{plain:.1%}"),
    ]


def main() -> None:
    with ProcessPoolExecutor(len(CASES)) as pool:  # they mostly wait
        print_table(HEADINGS, list(pool.map(measure, *zip(*CASES, strict=True))))
