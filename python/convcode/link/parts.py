# SPDX-License-Identifier: GPL-3.0-or-later
"""The rarer parts of a link, from text or from Python values, each into its one stored form."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from typing import Any

from ..frame_format import whole_number

FRAMINGS = ("continuous", "block", "dvb")
_NAMED_TAPS = {"g3ruh": (12, 17), "none": ()}

LengthWords = tuple[tuple[bytes, int], ...]


def parse_hex(value: str | bytes) -> bytes:
    if isinstance(value, bytes | bytearray):
        return bytes(value)
    text = str(value).strip().lower().removeprefix("0x")
    try:
        return b"" if text == "none" else bytes.fromhex(text)
    except ValueError:
        raise ValueError(f"{value!r:.40} is not pairs of hex digits") from None


def parse_length_words(value: str | Mapping[Any, int] | Iterable[tuple[Any, int]]) -> LengthWords:
    """From text such as ``A6=31, 59=92``, or from pairs of a word and a size."""
    if isinstance(value, str):
        found = [re.fullmatch(r"\s*(\w+)\s*=\s*(\d{1,9})\s*", pair) for pair in value.split(",")]
        if value.strip().lower() not in ("", "none") and not all(found):
            raise ValueError(f"{value!r:.40} is not words and sizes, such as A6=31, 59=92")
        value = [(pair[1], int(pair[2])) for pair in found if pair]
    pairs = value.items() if isinstance(value, Mapping) else value
    return tuple((parse_hex(word), whole_number(size, "a frame size")) for word, size in pairs)


def parse_taps(value: str | Iterable[int]) -> tuple[int, ...]:
    """Of a self-synchronising scrambler: ``12,17``, or a name."""
    if isinstance(value, str):
        text = value.strip().lower() or "none"
        if text in _NAMED_TAPS:
            return _NAMED_TAPS[text]
        if not re.fullmatch(r"\d{1,9}([\s,]+\d{1,9}){0,62}", text):
            raise ValueError(f"{value!r:.40} is not g3ruh, none, or up to 63 taps such as 12,17")
        value = map(int, re.findall(r"\d+", text))
    return tuple(sorted(whole_number(tap, "a tap") for tap in value))


def parse_interleaver(value: str | None) -> str:
    """The core checks it."""
    text = " ".join(str(value).lower().split())
    return "" if text == "none" else text
