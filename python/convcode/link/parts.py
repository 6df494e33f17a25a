# SPDX-License-Identifier: GPL-3.0-or-later
"""The parts of a link, from text or from Python values, each into its one stored form."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from typing import Any

from .. import _native
from ..code import Code
from ..frame_format import whole_number
from ..frames import has_code
from ..puncture import Puncture
from ..turbo import LINK_MARKERS, turbo_name

#: By name: the bits of a symbol, and whether its audio is that of an FM radio.
MODULATIONS: dict[str, tuple[int, bool]] = _native.modulations()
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


def usual_name(modulation: object) -> str:
    """Ours, for one that has several."""
    name = str(modulation).strip().lower()
    return "nrz" if name in ("fsk", "2fsk", "2-fsk", "gfsk", "msk", "gmsk") else name


def parse_modulation(text: object) -> str:
    name = usual_name(text)
    if name not in MODULATIONS:
        raise ValueError(f"unknown modulation {text!r:.40}; choose from {', '.join(MODULATIONS)}")
    return name


def parse_code(code: Code | str | None) -> Code | str | None:
    """A turbo code stays its name."""
    if (turbo := turbo_name(code)) is None:
        return Code.parse(code) if code is not None and has_code(code) else None
    if turbo not in LINK_MARKERS:
        raise ValueError(f"unknown turbo code {code!r:.40}; choose from {', '.join(LINK_MARKERS)}")
    return turbo


def parse_puncture(pattern: Any) -> str | None:
    """The pattern as text, which keeps a preset's name; None if it removes nothing."""
    checked = Puncture(pattern)
    if checked.mask.all():
        return None
    return pattern.strip("\ufeff \t\r\n").lower() if isinstance(pattern, str) else str(checked)
