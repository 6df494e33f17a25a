# SPDX-License-Identifier: GPL-3.0-or-later
"""One frame or many, on their way to a decoder and back."""

from __future__ import annotations

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from .arrays import checked_symbols

MaskedBits = np.ma.MaskedArray[Any, np.dtype[np.uint8]]


def checked_count(name: str, value: Any, least: int = 1, most: int = 2**62) -> int:
    """``value``, if it is an integer within the limits. A whole float such as 1e6 is one too."""
    try:
        is_whole = isinstance(value, float) and value.is_integer()
        count = int(value) if is_whole else operator.index(value)
    except TypeError:
        raise TypeError(f"{name} must be an integer, not {value!r}") from None
    if not least <= count <= most:
        raise ValueError(f"{name} must be {least} to {most}, not {count}")
    return count


def checked_number(name: str, value: Any) -> float:
    """``value`` as a float, if it is any kind of real number."""
    if not hasattr(value, "__float__") or isinstance(value, str | bytes):
        raise TypeError(f"{name} must be a number, such as 48000 or 2.4e6, not {value!r:.40}")
    return float(value)


def checked_threads(threads: int) -> int:
    return checked_count("threads", threads, 1, _native.max_threads)


class Batch:
    """Symbols with a frame a row, and the bits that each frame has."""

    def __init__(
        self, scheme: Any, soft: ArrayLike, format: str | None, frame_bits: int | None
    ) -> None:
        symbols, self.format = checked_symbols(soft, format)
        self.is_single = symbols.ndim == 1
        self.rows = np.atleast_2d(symbols)
        if frame_bits is not None:
            self.frame_bits = checked_count("frame_bits", frame_bits, 0, 2**48)
            return
        self.frame_bits = scheme.frame_bits(self.rows.shape[1])
        used = scheme.frame_symbols(self.frame_bits)
        if used < self.rows.shape[1]:  # a stream may end inside a step
            self.rows = np.ascontiguousarray(self.rows[:, :used])

    def decode_by(
        self, decode: Callable[..., tuple[NDArray[Any], ...]], rows_a_call: int, *options: object
    ) -> list[NDArray[Any]]:
        """What the core returns for all rows. It gets a few at a time, so that Ctrl-C works."""
        parts = [
            decode(self.rows[first : first + rows_a_call], self.format, self.frame_bits, *options)
            for first in range(0, max(len(self.rows), 1), rows_a_call)
        ]
        return [np.concatenate(column) for column in zip(*parts, strict=True)]

    def as_given(self, by_frame: NDArray[Any]) -> Any:
        """The array for a batch; for one frame, its row or its plain value."""
        if not self.is_single:
            return by_frame
        return by_frame[0] if by_frame.ndim == 2 else by_frame[0].item()

    def masked(self, bits: NDArray[np.uint8], ok: NDArray[np.bool_]) -> MaskedBits:
        """The bits, with those of failed frames masked."""
        mask = np.repeat(~ok[:, np.newaxis], bits.shape[1], axis=1)
        masked: Any = np.ma.MaskedArray  # NumPy 1 has no types for its constructor
        result: MaskedBits = masked(self.as_given(bits), self.as_given(mask), fill_value=0)
        return result
