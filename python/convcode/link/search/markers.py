# SPDX-License-Identifier: GPL-3.0-or-later
"""Markers in a stream of bits: listed ones, and any word that comes back at a steady interval."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Bits = NDArray[np.uint8]

_WORD_BITS = 24
_SHORTEST_PERIOD = 256
#: For the start of a marker, from a repeating word that may lie in the frame's header.
_LOOK_BACK = 384


class Matches(NamedTuple):
    """A marker, and where it starts."""

    marker: bytes  # of an unlisted one, the first 8 bytes, though it may be shorter
    is_listed: bool
    places: list[int]
    inverted: list[bool]
    period: int | None  # in bits, if frames follow at a steady interval

    def following(self, bits: Bits, skipped: int, size: int) -> list[Bits]:
        """Up to ``size`` bytes after each, from byte ``skipped`` of the marker on."""
        return [
            np.packbits(bits[place + 8 * skipped :][: 8 * size] ^ np.uint8(is_inverted))
            for place, is_inverted in zip(self.places, self.inverted, strict=True)
        ]


def _steady_period(places: NDArray[Any]) -> int | None:
    gaps, counts = np.unique(np.diff(places), return_counts=True)
    return int(gaps[counts.argmax()]) if len(gaps) and 2 * counts.max() >= counts.sum() else None


def _places_of(bits: Bits, word: Bits) -> tuple[NDArray[Any], NDArray[Any]]:
    """With up to one bit in twelve wrong; and whether each is inverted."""
    fits = np.correlate(2 * bits.astype(np.float32) - 1, 2 * word.astype(np.float32) - 1)
    places = np.flatnonzero(np.abs(fits) >= len(word) - 2 * (len(word) // 12))
    return places, fits[places] < 0


def listed(bits: Bits, markers: Iterable[bytes]) -> Iterator[Matches]:
    for marker in markers:
        word = np.unpackbits(np.frombuffer(marker, np.uint8))
        places, inverted = _places_of(bits, word)
        is_exact = len(places) == 1 and len({*(bits[places[0] :][: len(word)] ^ word)}) == 1
        if len(places) > 1 or is_exact:
            yield Matches(
                marker,
                True,
                list(map(int, places)),
                list(map(bool, inverted)),
                _steady_period(places),
            )


def unlisted(bits: Bits) -> Iterator[Matches]:
    """Each place at which a word that repeats may start, the likeliest first.

    Parity comes just before a marker, so the bits that never change begin with it. With few
    frames, some before it agree by chance.
    """
    if (repeat := _commonest_repeat(bits)) is None:
        return
    anchor, period = repeat
    word = bits[anchor : anchor + _WORD_BITS]
    places, inverted = _places_of(bits, word)
    is_kept = (places + 128 <= len(bits)) & (
        np.isin(places + period, places) | np.isin(places - period, places)
    )
    back = min(period - 64, _LOOK_BACK)
    places, inverted = places[is_kept & (places >= back)], inverted[is_kept & (places >= back)]
    if len(places) < 2:
        return
    rows = bits[places[:, None] + np.arange(-back, 128)] ^ inverted[:, None].astype(np.uint8)
    ones = rows.mean(axis=0)
    changes = np.flatnonzero(np.abs(ones[:back] - 0.5) < 0.35)
    if np.mean(np.abs(ones - 0.5) < 0.35) < 0.1 or not len(changes):
        return  # the line idles
    for start in range(
        changes[-1] + 1, min(changes[-1] + 2 + 12 // len(places) + (len(places) < 30), back + 1)
    ):
        marker = np.packbits(ones[start : start + 64] > 0.5).tobytes()
        yield Matches(
            marker, False, list(map(int, places + start - back)), list(map(bool, inverted)), period
        )


def _commonest_repeat(bits: Bits) -> tuple[int, int] | None:
    """The place of the word that comes back most often and its period, if that is no chance."""
    count = len(bits) - _WORD_BITS
    if count < 2 * _SHORTEST_PERIOD:
        return None
    words: NDArray[Any] = np.zeros(count, np.int64)
    for bit in range(_WORD_BITS):
        words = words << 1 | bits[bit : bit + count]
    order = np.argsort(words, kind="stable")
    same = np.flatnonzero(np.diff(words[order]) == 0)
    starts, gaps = order[same], order[same + 1] - order[same]
    starts, gaps = starts[gaps >= _SHORTEST_PERIOD], gaps[gaps >= _SHORTEST_PERIOD]
    if not len(gaps):
        return None
    # A word that recurs in every frame counts for more than a long stretch that recurs once.
    keys, indices, counts = np.unique(
        gaps << 24 | starts % gaps, return_index=True, return_counts=True
    )
    best = int(np.lexsort((-np.arange(len(keys)), np.bincount(gaps)[keys >> 24], counts))[-1])
    is_beyond_chance = counts[best] >= 2 or np.count_nonzero(gaps == keys[best] >> 24) >= 9
    return (int(starts[indices[best]]), int(keys[best] >> 24)) if is_beyond_chance else None
