# SPDX-License-Identifier: GPL-3.0-or-later
"""Wrong frames with full effort: from noise, below the threshold, and through a rough channel."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
from curves import noisy_bpsk, sigma_at
from gnuradio import convcode
from rough_channel import DAMAGES, damaged_transmission
from table import print_table

BATCH = 250
# By depth: attempts at a known place, of which half are noise alone; and frames for each damage.
TRIALS = {1: 100_000, 5: 2000}
DAMAGED_FRAMES = {1: 4000, 5: 1000}
LEVELS_DB = [None, 0.0, None, 0.5, None, 1.0, None, 1.5]  # plain decoding needs 2.3 dB
DAMAGED_LEVELS_DB = [2.5, 3.5, 6, 14]

Counts = tuple[str, int, int, int]  # the input, its frames, the right ones and the wrong ones


def at_known_places(depth: int, number: int) -> Counts:
    link, rng = convcode.FrameFormat(interleave=depth), np.random.default_rng(number)
    data = rng.integers(0, 256, (BATCH, link.data_size), dtype=np.uint8)
    sent = convcode.encode("ccsds", convcode.encode_frames(link, data))
    if (ebn0_db := LEVELS_DB[number % len(LEVELS_DB)]) is None:
        soft = rng.standard_normal(sent.shape, dtype=np.float32)
    else:
        soft = noisy_bpsk(rng, sent, sigma_at(ebn0_db, link.frame_size / link.codeblock_size / 2))
    frames, corrected = convcode.decode_codeblocks(link, soft, "ccsds")
    is_right = (frames == data).all(axis=1)[corrected >= 0]
    name = "noise alone" if ebn0_db is None else "Eb/N0 0 to 1.5 dB"
    return name, BATCH, int(is_right.sum()), int((~is_right).sum())


def through_damage(depth: int, number: int) -> Counts:
    link, rng = convcode.FrameFormat(interleave=depth), np.random.default_rng(number)
    level, kind = divmod(number, len(DAMAGES))
    name = list(DAMAGES)[kind]
    ebn0_db = DAMAGED_LEVELS_DB[level % len(DAMAGED_LEVELS_DB)]
    frames, soft = damaged_transmission(rng, link, BATCH, DAMAGES[name], ebn0_db)
    found = [frame.data for frame in convcode.decode_frames(link, soft)]
    right = len(set(found) & set(frames))
    return name, BATCH, right, len(found) - right


def tally(run: Callable[[int, int], Counts], depth: int, frames: int) -> list[list[str]]:
    totals: dict[str, Counter[Any]] = {}
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        for name, *counts in pool.map(lambda number: run(depth, number), range(frames // BATCH)):
            totals.setdefault(name, Counter()).update(dict(enumerate(counts)))
    return [
        [str(depth), name, *(str(total[i]) for i in range(3))] for name, total in totals.items()
    ]


def main() -> None:
    header = ["Depth", "Input", "Frames", "Right", "Wrong"]
    for run, sizes, times in (
        (through_damage, DAMAGED_FRAMES, len(DAMAGES)),
        (at_known_places, TRIALS, 1),
    ):
        print_table(
            header,
            [row for depth, size in sizes.items() for row in tally(run, depth, size * times)],
        )
