# SPDX-License-Identifier: GPL-3.0-or-later
"""Decoding of one packet, with a measure of how well it arrived."""

from __future__ import annotations

import functools
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from .arrays import checked_symbols
from .code import Code
from .coding import scheme_of
from .puncture import PunctureLike


class DecodedPacket(NamedTuple):
    """A packet, and how far its symbols were from its codeword.

    Attributes:
        data: bytes if it is packed, and otherwise bits.
        path_metric: the summed magnitudes of the symbols whose sign contradicts the codeword,
            on the scale of the input. 0 is a perfect fit.
        corrected_symbols: the number of those symbols. Erased ones do not count.
    """

    data: NDArray[np.uint8]
    path_metric: float
    corrected_symbols: int


def decode_packet(
    code: Code | str,
    soft: ArrayLike,
    termination: str = "terminated",
    puncture: PunctureLike = None,
    *,
    packed: bool = True,
    format: str | None = None,
) -> DecodedPacket:
    """Decode one packet as the packet blocks do. The arguments are those of ``decode``.

    >>> soft = [1, 1, -1, -0.5, -1, 1, -1, -1, 1, -1, 1, 1, -1, -1]
    >>> decode_packet("7,5", soft, packed=False)
    DecodedPacket(data=array([1, 1, 0, 1, 0], dtype=uint8), path_metric=0.5, corrected_symbols=1)
    """
    symbols, format = checked_symbols(soft, format)
    if symbols.ndim != 1:
        raise ValueError("a packet is a 1-D array; decode takes batches")
    decoder = _decoder(scheme_of(code, puncture, termination), packed)
    return DecodedPacket(*decoder.decode(symbols, format))


@functools.lru_cache(maxsize=16)
def _decoder(scheme: Any, packed: bool) -> Any:
    return _native.PacketDecoder(scheme, _native.PacketFormat(packed, False))
