# SPDX-License-Identifier: GPL-3.0-or-later
"""Rates and frequencies as people type them."""

from __future__ import annotations

import math
import re

_QUANTITY = re.compile(
    r"([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)\s*([kmg]?)\s*(?:hz|s/s|sps|baud|bd|sym/s)?"
)
_PREFIXES = {"": 1.0, "k": 1e3, "m": 1e6, "g": 1e9}  # nobody means milli here
_MAX_HERTZ = 1e12
_LONGEST = 400  # refusing a longer text would take a time that grows with its square


def parse_frequency(text: str) -> float:
    """Read ``-1200``, ``9.6k``, ``9k6``, ``2.4e6`` or ``437.5 MHz``."""
    plain = text.strip("\ufeff \t\r\n").lower().replace("_", "")
    if len(plain) > _LONGEST:
        raise ValueError(f"{text[:40]!r} is too long: a number has up to {_LONGEST} characters")
    match = _QUANTITY.fullmatch(re.sub(r"^([-+]?\d+)([kmg])(\d+)", r"\1.\3\2", plain))
    if not match:
        hint = " (no commas)" if "," in text else ""
        raise ValueError(f"{text[:40]!r} is not a number such as 9600, 9.6k or 2.4e6{hint}")
    value = float(match[1]) * _PREFIXES[match[2]]
    if not math.isfinite(value) or abs(value) > _MAX_HERTZ:
        raise ValueError(f"{text[:40]!r} is beyond the limit of {_MAX_HERTZ:g}")
    return float(f"{value:.15g}")


def parse_rate(text: str) -> float:
    """Read a frequency that must be above zero."""
    rate = parse_frequency(text)
    if rate <= 0:
        raise ValueError(f"a rate must be above zero, not {text[:40]}")
    return rate
