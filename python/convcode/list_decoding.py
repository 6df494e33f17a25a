# SPDX-License-Identifier: GPL-3.0-or-later
"""List decoding of NumPy arrays."""

from __future__ import annotations

import functools
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from .batch import Batch, MaskedBits, checked_count, checked_threads
from .code import Code
from .coding import scheme_of
from .crc import Crc
from .puncture import PunctureLike

DEFAULT_LIST_SIZE = 256
_MAX_LIST_SIZE = 1 << 20
_MAX_LISTED_BITS = 1 << 30
_FRAMES_A_CALL = 256


@dataclass(frozen=True, eq=False)
class ListResult:
    """For a batch each field is an array by frame; for one frame, a plain value.

    Attributes:
        bits: the data, without the CRC. It is a masked array, in which failed frames are
            masked; ``bits.data`` has their most likely bits.
        ok: whether a path passed the CRC.
        rank: that path's place in the list, from 1; else 0.
    """

    bits: MaskedBits
    ok: Any
    rank: Any


def decode_list(
    code: Code | str,
    soft: ArrayLike,
    termination: str = "terminated",
    puncture: PunctureLike = None,
    *,
    crc: Crc | str,
    list_size: int = DEFAULT_LIST_SIZE,
    threads: int = 1,
    format: str | None = None,
    frame_bits: int | None = None,
) -> ListResult:
    """Decode frames that end with a CRC: take the most likely path that passes it.

    Only a frame whose best path fails costs more than ``decode``, whose arguments these are.

    Args:
        crc: a ``Crc``, its name or its parameters.
        list_size: the most paths to try, up to 2**20. Each is another chance for a wrong frame:
            a hopeless one passes with a probability of up to ``list_size / 2**crc.width``.

    >>> from gnuradio.convcode import encode
    >>> received = encode("7,5", Crc("lte-8").append([1, 0, 1, 1]))
    >>> received[[4, 5, 6]] ^= 1
    >>> result = decode_list("7,5", received, crc="lte-8")
    >>> result.bits.tolist(), result.rank
    ([1, 0, 1, 1], 2)
    """
    scheme = scheme_of(code, puncture, termination)
    search = _search(scheme, Crc(crc), checked_count("list_size", list_size), threads)
    return search.run(soft, format, frame_bits)


def best_paths(
    code: Code | str,
    soft: ArrayLike,
    termination: str = "terminated",
    puncture: PunctureLike = None,
    *,
    list_size: int = DEFAULT_LIST_SIZE,
    format: str | None = None,
    frame_bits: int | None = None,
) -> tuple[NDArray[np.uint8], NDArray[np.float64]]:
    """The most likely bits of one frame, for a check of your own.

    Returns:
        Up to ``list_size`` rows of bits, the best first, and the cost of each: the summed
        magnitudes of the symbols that it contradicts.

    >>> best_paths("7,5", [1, 1, 1, 0, 1, 0])
    (array([[1],
           [0]], dtype=uint8), array([1., 4.]))
    """
    scheme = scheme_of(code, puncture, termination)
    batch = Batch(scheme, soft, format, frame_bits)
    if not batch.is_single:
        raise ValueError("best_paths takes one frame, not a batch")
    most = min(_MAX_LIST_SIZE, _MAX_LISTED_BITS // max(batch.frame_bits, 1))
    count = checked_count("list_size", list_size, 1, most)
    if batch.rows.size == 0:
        return np.zeros((1, 0), dtype=np.uint8), np.zeros(1)
    bits, costs = _native.list_paths(scheme, batch.rows, batch.format, batch.frame_bits, count)
    return bits.reshape(len(costs), batch.frame_bits), costs


class ListSearch:
    """A decoder with checked options, for the array function and the block."""

    def __init__(self, scheme: Any, crc: Crc, list_size: int, threads: int = 1) -> None:
        self._scheme, self._crc_bits, self._threads = scheme, crc.width, checked_threads(threads)
        self._decoder = _native.CrcListDecoder(
            scheme, str(crc), checked_count("list_size", list_size), self._threads
        )

    def check_limits(self, frame_bits: int) -> None:
        self._decoder.check_limits(frame_bits)

    def run(self, soft: ArrayLike, format: str | None, frame_bits: int | None) -> ListResult:
        batch = Batch(self._scheme, soft, format, frame_bits)
        bits, ranks = batch.decode_by(self._decoder.decode, _FRAMES_A_CALL * self._threads)
        return ListResult(
            bits=batch.masked(bits[:, : -self._crc_bits], ranks > 0),
            ok=batch.as_given(ranks > 0),
            rank=batch.as_given(ranks),
        )


_search = functools.lru_cache(maxsize=16)(ListSearch)
