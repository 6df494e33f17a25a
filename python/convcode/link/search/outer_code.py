# SPDX-License-Identifier: GPL-3.0-or-later
"""The scrambler, the Reed-Solomon code and the frame size, from the bytes that follow a marker."""

from __future__ import annotations

import contextlib
import functools
import itertools
import zlib
from collections.abc import Iterable, Iterator

import numpy as np

from ... import _native
from ...crc import has_crc
from ...frame_format import FrameFormat, ReedSolomon
from .markers import Bits, Matches

_MAX_DEPTH = 8
_SCRAMBLERS = ("ccsds", "none", "ccsds-long")
_MARKER_SIZES = (4, 3, 2, 8, 6, 5)
_BLOCKS_TRIED = 3
#: A word of the longer code is one of the shorter too, so that comes first.
_CODES = [
    *(ReedSolomon(basis, parity) for parity in (32, 16) for basis in ("dual", "conventional")),
    *(
        ReedSolomon("conventional", parity, 0x11D, root, 1)
        for parity in (32, 16)
        for root in (0, 1)
    ),
]


@functools.cache
def _sequence(scrambler: str) -> Bits:
    sequence = np.frombuffer(bytes(_native.scrambler_sequence(scrambler)) or b"\0", np.uint8)
    return np.resize(sequence, 1 << 16)


def disorder(frames: Iterable[bytes]) -> int:
    """Their size when each is compressed. Data that is wrongly descrambled has more."""
    return sum(len(zlib.compress(frame)) for frame in frames)


def _word_size(blocks: list[Bits], code: ReedSolomon, size: int, depth: int) -> int | None:
    """The true size of the words, if a first one decodes at this size.

    The code is cyclic, so a word that is read too long decodes too, with zeros for the excess.
    """
    for block in blocks:
        word = block[: size * depth : depth].tobytes()
        if len(word) == size:
            with contextlib.suppress(ValueError):
                data, corrected = code.decode(word)
                if corrected <= code.parity // 2 - 2 and len(set(data)) > 1:
                    return size - min(size - len(code.encode(data).rstrip(b"\0")), corrected)
    return None


def _shapes(room: int | None, is_likely: bool) -> Iterator[tuple[ReedSolomon, int, int]]:
    """Codes, word sizes and depths that fill ``room`` bytes; without it, enough to meet any."""
    for code, depth in itertools.product(
        _CODES[: None if is_likely else 4], range(1, _MAX_DEPTH + 1)
    ):
        if room is None:
            yield from (
                (code, size, depth) for size in range(255, code.parity, -2 - code.parity // 8)
            )
        elif room % depth == 0 and room <= 255 * depth:
            yield code, room // depth, depth


def with_reed_solomon(
    bits: Bits, seen: Matches, differential: bool, any_size: bool
) -> Iterator[FrameFormat]:
    """The formats under which a word decodes. Trying ``any_size`` is dear."""
    sizes = [len(seen.marker)] if seen.is_listed else _MARKER_SIZES
    rooms = [
        (size, seen.period // 8 - size) for size in sizes if seen.period and seen.period % 8 == 0
    ]
    # Frames may have gaps between them, or stand alone.
    for marker_size, room in [*rooms, *[(sizes[0], None)] * any_size]:
        is_likely = bool(room) and marker_size == sizes[0]  # only then are the rare choices tried
        following = seen.following(bits, marker_size, 255 * _MAX_DEPTH)
        following = following[:: max(len(following) // _BLOCKS_TRIED, 1)][
            : _BLOCKS_TRIED if room else 2
        ]
        for scrambler, flips in itertools.product(
            _SCRAMBLERS[: None if is_likely else 2],
            [0] if seen.is_listed else [0, 255],
        ):
            blocks = [
                block ^ _sequence(scrambler)[: len(block)] ^ np.uint8(flips) for block in following
            ]
            blocks = [block for block in blocks if _is_varied(block)]
            for code, size, depth in _shapes(room, is_likely):
                if (
                    size > code.parity
                    and (true_size := _word_size(blocks, code, size, depth))
                    and true_size > code.parity
                ):
                    marker = bytes(byte ^ flips for byte in seen.marker[:marker_size])
                    yield FrameFormat(
                        (true_size - code.parity) * depth,
                        code,
                        depth,
                        differential,
                        marker,
                        scrambler,
                    )


def _is_varied(block: Bits) -> bool:
    """A constant, scrambled or not, is a word of every code."""
    start = block[:255]
    return len(start) > 16 and all(
        np.ptp(start ^ _sequence(name)[: len(start)]) for name in _SCRAMBLERS[:2]
    )


def without_reed_solomon(bits: Bits, seen: Matches, differential: bool) -> FrameFormat | None:
    """With the CRC if one passes, and else with the scrambler that leaves the most order."""
    if not seen.period or seen.period % 8 or not 8 * 12 < seen.period <= 8 << 16:
        return None
    rankings = []
    for marker_size in [len(seen.marker)] if seen.is_listed else _MARKER_SIZES:
        size = seen.period // 8 - marker_size
        blocks = [block for block in seen.following(bits, marker_size, size) if len(block) == size]
        for scrambler, flips in itertools.product(_SCRAMBLERS, [0] if seen.is_listed else [0, 255]):
            frames = [
                (block ^ _sequence(scrambler)[:size] ^ np.uint8(flips)).tobytes()
                for block in blocks
            ]
            marker = bytes(byte ^ flips for byte in seen.marker[:marker_size])
            if has_crc(frames):
                return FrameFormat(size, None, 1, differential, marker, scrambler, crc=True)
            rankings.append((disorder(frames) / (size + 11), size, marker, scrambler))
    least = min(rankings)[0]
    _, size, marker, scrambler = next(each for each in rankings if each[0] <= 1.03 * least)
    return FrameFormat(size, None, 1, differential, marker, scrambler)
