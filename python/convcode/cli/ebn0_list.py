# SPDX-License-Identifier: GPL-3.0-or-later
"""Lists and ranges of Eb/N0, as they are typed."""

from __future__ import annotations

import math
import re

from ..analysis.bounds import power_ratio
from .options import Parsed

MAX_POINTS = 1000
_FORMS = "write 4, or 3,3.5,4, or START:STOP:STEP such as 0:5:0.5"


def parse_ebn0_list(text: str) -> tuple[float, ...]:
    """Values and ranges, separated by commas or spaces. A range includes its end."""
    cleaned = re.sub(r"\s*:\s*", ":", text.lower().replace("db", "").replace("\u2212", "-"))
    levels = [level for item in re.findall(r"[^\s,\[\]]+", cleaned) for level in _expand(item)]
    if not 1 <= len(levels) <= MAX_POINTS:
        raise ValueError(f"give 1 to {MAX_POINTS} values of Eb/N0; {_FORMS}")
    return tuple(levels)


def _expand(item: str) -> list[float]:
    try:
        start, *rest = map(float, item.split(":"))
    except ValueError:
        raise ValueError(f"cannot read {item!r} as Eb/N0 in dB; {_FORMS}") from None
    for value in (start, *rest):
        power_ratio(value)
    if not rest:
        return [start]
    if len(rest) > 2:
        raise ValueError(f"{item!r} has too many colons; {_FORMS}")
    # MATLAB writes START:STEP:STOP. Read the wrong way round, a range has fewer points.
    readings = [(rest[0], 1.0)] if len(rest) == 1 else [(rest[0], rest[1]), (rest[1], rest[0])]
    counts = [((stop - start) / step if step > 0 else -1, step) for stop, step in readings]
    steps, step = max(counts)
    if not 0 <= steps < MAX_POINTS:
        raise ValueError(f"the range {item!r} must rise, in 1 to {MAX_POINTS} points; {_FORMS}")
    return [round(start + index * step, 6) for index in range(math.floor(steps + 1e-6) + 1)]


EBN0_LIST = Parsed("list", parse_ebn0_list)
