# SPDX-License-Identifier: GPL-3.0-or-later
"""Regenerates docs/coding-gain.md and its chart: ./dev run python tools/coding_gain.py."""

from __future__ import annotations

import math
import sys
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from gnuradio import convcode
from gnuradio.convcode.analysis.bounds import ebn0_db_at, shannon_limit_db, uncoded_ber
from gnuradio.convcode.analysis.drawing.ber import draw_ber
from gnuradio.convcode.cli.pictures import save_picture

DOCS = Path(__file__).resolve().parent.parent / "docs"
TARGET_BER = 1e-5
ERRORS = 1000
MAX_BITS = 6e8
FIRST_EBN0_DB = 1.0


@dataclass(frozen=True)
class Scheme:
    name: str
    code: str = "171,133"
    options: dict[str, Any] = field(default_factory=dict)
    step_db: float = 0.25
    errors: int = ERRORS


# Each failure of the outer code takes some 10^7 bits to meet, but its curve is steep.
OUTER = {"rs": "dual", "interleave": 5}
SCHEMES = [
    Scheme("K=3, hard", "7,5", {"decisions": "hard"}),
    Scheme("K=3, unquantised", "7,5"),
    Scheme("K=7, hard", options={"decisions": "hard"}),
    Scheme("K=7, 3-bit", options={"decisions": 3}),
    Scheme("K=7, 4-bit", options={"decisions": 4}),
    Scheme("K=7, unquantised"),
    *(
        Scheme(f"K=7, rate {rate}", options={"puncture": f"dvb-{rate}"})
        for rate in ("2/3", "3/4", "5/6", "7/8")
    ),
    Scheme("K=7, RS depth 5", options=OUTER, step_db=0.1, errors=40),
]

PAGE = """\
# Coding gain

This page gives the Eb/N0 at which each scheme reaches a bit error rate of 1e-5, for BPSK in white
Gaussian noise. Gain is the distance to uncoded BPSK, and the limit is the capacity of BPSK at the
same rate.

| Scheme | Rate | Eb/N0 (dB) | Gain (dB) | Shannon limit (dB) |
|---|---|---|---|---|
{rows}

![Bit error rate against Eb/N0 for each scheme](images/coding-gain.png)

K=3 is `7,5` and K=7 is `171,133`. The punctured rates use the DVB and CCSDS patterns. They and the
RS(255,223) outer code, which here corrects errors only, have unquantised decisions.

## Method

This page and its chart are written by one command, in about three minutes of CPU time:

```
./dev run python tools/coding_gain.py
```

It raises Eb/N0 in steps of 0.25 dB until the rate is below 1e-5, and interpolates the logarithm
between the last two points. The ± comes from their 95% intervals. A point ends after {errors} wrong
frames or {bits:.0f} million bits; with the outer code, steps are 0.1 dB and 40 frames end a point.
The decoder is the product's own, with its 8-bit metrics. [Error rates](error-rates.md) describes
the simulation.
"""


def simulate_to_target(scheme: Scheme, target: float) -> convcode.BerCurve:
    """The curve whose last point is the first below the target."""
    curve, level = None, FIRST_EBN0_DB
    while curve is None or curve.points[-1].ber >= target:
        limits = {"errors": scheme.errors, "max_bits": MAX_BITS}
        curve = convcode.simulate_ber(scheme.code, level, resume=curve, **limits, **scheme.options)
        level += scheme.step_db
    return curve


def crossing(curve: convcode.BerCurve, target: float) -> tuple[float, float]:
    """The Eb/N0 at the target, and its uncertainty."""
    before, after = curve.points[-2:]

    def between(first: float, second: float) -> float:
        share = math.log(first / target) / math.log(first / second)
        return before.ebn0_db + share * (after.ebn0_db - before.ebn0_db)

    low, high = map(between, before.ber_interval, after.ber_interval)
    return between(before.ber, after.ber), (high - low) / 2


def main() -> None:
    uncoded = ebn0_db_at(uncoded_ber, TARGET_BER)
    rows = [f"| Uncoded BPSK (formula) | 1 | {uncoded:.2f} | 0 | |"]
    curves = []
    for scheme in SCHEMES:
        curves.append(simulate_to_target(scheme, TARGET_BER))
        level, margin = crossing(curves[-1], TARGET_BER)
        rate = curves[-1].setup.rate
        rows.append(
            f"| {scheme.name} | {rate} | {level:.2f} ± {margin:.2f} | {uncoded - level:.2f} "
            f"| {shannon_limit_db(float(rate)):.2f} |"
        )
        print(rows[-1], file=sys.stderr)

    figure = draw_ber(curves, [scheme.name for scheme in SCHEMES], with_theory=False)
    figure.axes[0].set(xlim=(1, 10), ylim=(3e-6, 0.2))
    span = [level / 10 for level in range(10, 101)]
    figure.axes[0].lines[0].set_data(span, [uncoded_ber(level) for level in span])  # to the target
    figure.axes[0].axhline(TARGET_BER, color="grey", linewidth=1, zorder=1.6)
    save_picture(figure, str(DOCS / "images" / "coding-gain.png"), dpi=90)
    page = PAGE.format(rows="\n".join(rows), errors=ERRORS, bits=MAX_BITS / 1e6)
    (DOCS / "coding-gain.md").write_text(page, encoding="utf-8")


if __name__ == "__main__":
    main()
