# SPDX-License-Identifier: GPL-3.0-or-later
"""Puncture patterns."""

from __future__ import annotations

import operator
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from . import _native


class Puncture(_native.Puncture):
    """Which code bits are sent: an immutable mask that repeats over the encoder's output.

    It is made from a preset (``dvb-3/4``), a matrix with a row for each output
    (``101,110``) or a serial mask (``110110``), as text or as lists. 1 = sent. Wherever a
    pattern is asked for, any of these will do in its place.

    >>> Puncture("dvb-3/4").mask
    array([1, 1, 0, 1, 1, 0], dtype=uint8)
    """

    def __init__(self, pattern: PunctureLike) -> None:
        super().__init__(pattern)

    @classmethod
    def from_positions(cls, positions: Iterable[int], period: int) -> Puncture:
        """Remove these positions, counted from 0, out of every ``period`` code bits.

        >>> Puncture.from_positions([2, 5], 6)
        Puncture('110110')
        """
        listed = ",".join(str(operator.index(position)) for position in positions)
        return cls(f"drop={listed}/{period}")

    @property
    def mask(self) -> NDArray[np.uint8]:
        """One period, in the order of sending."""
        return np.array(self._mask(), dtype=np.uint8)

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("a Puncture is immutable")

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Puncture) and bool(self._mask() == other._mask())

    def __hash__(self) -> int:
        return hash(tuple(self._mask()))

    def __repr__(self) -> str:
        return f"Puncture({str(self)!r})"

    def __reduce__(self) -> tuple[type[Puncture], tuple[str]]:
        return type(self), (str(self),)


PunctureLike = Puncture | str | Sequence[int] | Sequence[Sequence[int]] | None
