# SPDX-License-Identifier: GPL-3.0-or-later
"""How often --link auto finds a random link, against the margin over that link's threshold."""

from __future__ import annotations

import itertools
from concurrent.futures import ProcessPoolExecutor

from curves import chart
from random_links import RandomLink
from table import print_table

#: By margin in dB, the number of links.
LINKS = {-0.5: 10, 0.0: 10, 1.0: 10, 2.0: 100}


def outcome(seed: int, margin_db: float) -> tuple[float, int]:
    return RandomLink.draw(1000 + seed).outcome(margin_db)


def main() -> None:
    rows, shares = [], []
    with ProcessPoolExecutor() as pool:
        for margin_db, count in LINKS.items():
            outcomes = list(pool.map(outcome, range(count), itertools.repeat(margin_db)))
            found = sum(share > 0 for share, _ in outcomes)
            shares.append(100 * found / count)
            rows.append(
                [
                    f"{margin_db:+.1f} dB",
                    f"{found} of {count}",
                    str(sum(wrong for _, wrong in outcomes)),
                ]
            )
    print_table(["Eb/N0 over the threshold", "Links found", "Wrong frames"], rows)
    with chart("link-search", ("Random links that the search finds", "Found (%)")) as (axes,):
        axes.plot(list(LINKS), shares, "o-", label="--link auto")
        axes.set(yscale="linear", ylim=(0, 102), xlabel="Eb/N0 over the link's threshold (dB)")
