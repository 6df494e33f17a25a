# SPDX-License-Identifier: GPL-3.0-or-later
"""Wrong frames with full effort: every link through ordinary damage, and noise at known places."""

from __future__ import annotations

import itertools
import os
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor

import numpy as np
from curves import noisy_bpsk, sigma_at
from gnuradio import convcode
from rough_channel import CONTENTS, DAMAGES, MARGINS_DB, OUTCOMES, Trial, all_links
from table import print_table

FRAMES = 200_000
#: Each link takes each kind of frame through each damage at each level, and then again as IQ.
CASES = list(itertools.product(CONTENTS, DAMAGES, MARGINS_DB))
IQ_SHARE = 0.1
SEED = int(os.environ.get("CONVCODE_SEED", 1))

BATCH = 250
#: By depth: attempts at a known place, of which half are noise alone.
ATTEMPTS = {1: 20_000, 5: 1000}
LEVELS_DB = [None, 0.0, None, 0.5, None, 1.0, None, 1.5]  # plain decoding needs 2.3 dB


def shares() -> dict[str, float]:
    """Short frames get more of the total, since they take less time."""
    weights = {
        name: max(link.frame_format.sent_bits, 800) ** -0.75 for name, link in all_links().items()
    }
    return {name: weight / sum(weights.values()) for name, weight in weights.items()}


def through_damage(name: str) -> dict[str, Counter[str]]:
    """The outcomes for one link, by damage."""
    rng = np.random.default_rng([SEED, *name.encode()])
    totals: dict[str, Counter[str]] = {damage: Counter() for damage in DAMAGES}
    for is_iq, share in (False, 1 - IQ_SHARE), (True, IQ_SHARE):
        trial = Trial(all_links()[name], is_iq)
        wanted = FRAMES * shares()[name] * share
        count = max(int(np.ceil(wanted / len(CASES))), trial.fewest_frames)
        for index in rng.permutation(len(CASES))[: int(np.ceil(wanted / count))]:
            contents, damage, margin_db = CASES[index]
            totals[damage] += (outcome := trial.run(rng, count, contents, damage, margin_db))
            if outcome["wrong, verified"]:
                print(f"wrong and verified: {name}, {CASES[index]}, {is_iq=}", file=sys.stderr)
    return totals


def at_known_places(depth: int, number: int) -> tuple[str, Counter[str]]:
    link, rng = convcode.FrameFormat(interleave=depth), np.random.default_rng([SEED, number])
    data = rng.integers(0, 256, (BATCH, link.data_size), dtype=np.uint8)
    sent = convcode.encode("ccsds", convcode.encode_frames(link, data))
    if (ebn0_db := LEVELS_DB[number % len(LEVELS_DB)]) is None:
        soft = rng.standard_normal(sent.shape, dtype=np.float32)
    else:
        soft = noisy_bpsk(rng, sent, sigma_at(ebn0_db, link.frame_size / link.codeblock_size / 2))
    frames, corrected = convcode.decode_codeblocks(link, soft, "ccsds")
    is_right = (frames == data).all(axis=1)[corrected >= 0]
    name = f"depth {depth}, " + ("noise alone" if ebn0_db is None else "Eb/N0 0 to 1.5 dB")
    return name, Counter(sent=BATCH, right=int(is_right.sum()), wrong=int((~is_right).sum()))


def show(title: str, totals: dict[str, Counter[str]], columns: tuple[str, ...]) -> None:
    rows = [[name, *(str(total[key]) for key in columns)] for name, total in totals.items()]
    print_table([title, *map(str.capitalize, columns)], rows)


def kind_of(link: convcode.Link) -> str:
    if str(link.code).startswith("turbo"):
        return "turbo, with a CRC" if link.frame_format.crc else "turbo, with no CRC"
    if link.stages:
        return "block, with RS" if "rs" in dict(link.stages) else "a CRC alone"
    return f"{link.framing}, with RS" if link.frame_format.rs else "no check"


def main() -> None:
    """Fails if a wrong frame is verified, or one turbo frame in 10,000 is wrong."""
    by_link, by_kind, by_damage, by_level = ({} for _ in range(4))
    with ProcessPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        for name, totals in zip(all_links(), pool.map(through_damage, all_links()), strict=True):
            by_link[name] = sum(totals.values(), Counter())
            kind = kind_of(all_links()[name])
            by_kind.setdefault(kind, Counter()).update(by_link[name])
            for damage, total in totals.items() if kind != "no check" else ():
                by_damage.setdefault(damage, Counter()).update(total)
        by_kind["all"] = sum(by_link.values(), Counter())
        for title, totals in ("Link", by_link), ("Damage", by_damage), ("Links", by_kind):
            show(title, totals, OUTCOMES)
        batches = [(depth, n) for depth, size in ATTEMPTS.items() for n in range(size // BATCH)]
        for name, counts in pool.map(at_known_places, *zip(*batches, strict=True)):
            by_level.setdefault(name, Counter()).update(counts)
    show("At a known place", by_level, ("sent", "right", "wrong"))
    turbo = by_kind["turbo, with no CRC"]
    if by_kind["all"]["wrong, verified"] or any(total["wrong"] for total in by_level.values()):
        sys.exit("a wrong frame was verified")
    if turbo["wrong, unverified"] > turbo["right, unverified"] / 10_000:
        sys.exit("more than one turbo frame in 10,000 was wrong")
