# SPDX-License-Identifier: GPL-3.0-or-later
"""Cyclic redundancy checks on frames of bits."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from .arrays import as_bits


class Crc:
    """A CRC of 1 to 64 bits. Wherever one is asked for, its text will do.

    The check value follows the data, MSB first. A reflected CRC works on whole bytes, each
    packed MSB first, and its value follows low byte first.

    Args:
        text: a name such as ``ccsds``, ``x25``, ``crc32`` or ``lte-24a``, or the parameters of
            the usual catalogues: ``width=16,poly=0x1021,init=0xffff,xor=0xffff,reflected``.
            The last three are optional.

    >>> hex(Crc("ccsds").checksum(b"123456789"))
    '0x29b1'
    >>> Crc("width=3,poly=0x3").append([1, 1, 0, 1])
    array([1, 1, 0, 1, 0, 0, 1], dtype=uint8)
    """

    def __init__(self, text: Crc | str) -> None:
        if not isinstance(text, Crc | str):
            raise TypeError(f"a CRC is text such as 'ccsds' or 'width=8,poly=0x9b', not {text!r}")
        self._core: Any = _native.Crc(str(text).encode(errors="replace"))

    @property
    def width(self) -> int:
        """The bits of the check value."""
        return int(self._core.width)

    def checksum(self, data: bytes) -> int:
        """The check value of some bytes."""
        return int(self._core.of_bytes(bytes(memoryview(data))))

    def append(self, bits: ArrayLike) -> NDArray[np.uint8]:
        """One frame of bits, or a batch, each with its check value after it."""
        data = as_bits(bits)
        frames = np.zeros((*data.shape[:-1], data.shape[-1] + self.width), dtype=np.uint8)
        frames[..., : -self.width] = data
        self._core.seal(np.atleast_2d(frames))
        return frames

    def check(self, bits: ArrayLike) -> Any:
        """Whether a frame ends with its check value; for a batch, an array of that."""
        frames = as_bits(bits)
        if frames.shape[-1] < self.width:
            raise ValueError(f"{frames.shape[-1]} bits have no room for a CRC of {self.width}")
        return (self.append(frames[..., : -self.width]) == frames).all(axis=-1)

    def __str__(self) -> str:
        return str(self._core)

    def __repr__(self) -> str:
        return f"Crc({str(self)!r})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Crc) and str(self) == str(other)

    def __hash__(self) -> int:
        return hash(str(self))

    def __reduce__(self) -> tuple[type[Crc], tuple[str]]:
        return Crc, (str(self),)


def has_crc(frames: list[bytes], least: int = 2) -> bool:
    """Whether so many different frames end in the CCSDS CRC-16 that it is no chance."""
    crc, different = Crc("ccsds"), set(frames)
    passed = sum(crc.checksum(frame) == 0 for frame in different)
    return passed >= max(least, len(different) // 3)
