# SPDX-License-Identifier: GPL-3.0-or-later
"""Short words of bits or symbols, typed as people write them."""

from __future__ import annotations

import math
import re

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import as_list, as_soft, as_symbols

_HARD_SYMBOLS = {"0": -1.0, "1": 1.0, "x": 0.0, "?": 0.0}
_LARGEST_SYMBOL = 1e30  # sums of these still fit the decoder's floats


def read_word(word: str | ArrayLike) -> tuple[list[float], bool]:
    """The word as soft symbols, and whether it was hard bits (which become -1 and +1)."""
    if isinstance(word, str):
        symbols, is_hard = _read_text(word)
    else:
        array, format = as_symbols(word)
        # By way of text, so that a float32 of 0.1 is shown and summed as 0.1.
        symbols = [float(str(value)) for value in as_soft(array, format).ravel()]
        is_hard = format == "hard"
    if not symbols:
        raise ValueError("the word is empty; write bits such as '11 01 01', or soft values")
    clipped = as_list(np.clip(symbols, -_LARGEST_SYMBOL, _LARGEST_SYMBOL))
    return [0.0 if math.isnan(symbol) else symbol for symbol in clipped], is_hard


def read_bits(word: str | ArrayLike) -> list[int]:
    """The word as 0s and 1s."""
    symbols, is_hard = read_word(word)
    if not is_hard or 0 in symbols:
        raise ValueError("bits must be 0 or 1")
    return [int(symbol > 0) for symbol in symbols]


def _read_text(text: str) -> tuple[list[float], bool]:
    items = re.findall(r"[^\s,;|_()\[\]{}'\"\ufeff]+", text.lower().replace("\u2212", "-"))
    digits = "".join(items)
    if set(digits) <= set(_HARD_SYMBOLS):
        return [_HARD_SYMBOLS[digit] for digit in digits], True
    if not set(digits) & set("+-."):
        wrong = next(digit for digit in digits if digit not in _HARD_SYMBOLS)
        raise ValueError(
            f"{wrong!r} is not a bit: hard symbols are 0, 1, or x if erased, and soft ones "
            "have a sign or a decimal point, as in '+0.9 -1.2'"
        )
    groups = text.split()
    if len(groups) > 1 and all(re.fullmatch(r"[-+]?\d+,\d+", group) for group in groups):
        raise ValueError(f"is {groups[0]!r} one value or two? Write decimals with a point")
    return [_read_soft(item) for item in items], False


def _read_soft(item: str) -> float:
    if re.fullmatch(r"0\d+", item):
        raise ValueError(f"{item!r} looks like bits among soft values; write one kind or the other")
    try:
        return 0.0 if item in ("x", "?") else float(item)
    except ValueError:
        raise ValueError(f"cannot read {item!r} as a soft value such as -0.8") from None
