# SPDX-License-Identifier: GPL-3.0-or-later
"""How frames are sent: marker, scrambler, Reed-Solomon code and CRC."""

from __future__ import annotations

import dataclasses
import functools
import operator
from collections.abc import Iterable
from typing import Any

from . import _native

_BASES = ("dual", "conventional")


@dataclasses.dataclass(frozen=True, init=False)
class ReedSolomon:
    """A Reed-Solomon code with words of up to 255 bytes. The default is CCSDS's RS(255,223).

    Args:
        basis: ``dual`` (Berlekamp's, as CCSDS prescribes) or ``conventional``.
        parity: bytes a word: 32 for RS(255,223), 16 for RS(255,239).
        field: the polynomial of GF(256).
        first_root, primitive: the generator's roots are ``(α**primitive)**(first_root + i)``.
            By default the first root is that of CCSDS, ``128 - parity // 2``.

    >>> code = ReedSolomon("conventional", parity=4)
    >>> word = code.encode(b"hello")
    >>> code.decode(b"je" + word[2:])
    (b'hello', 1)
    """

    basis: str
    parity: int
    field: int
    first_root: int
    primitive: int

    def __init__(
        self,
        basis: str = "dual",
        parity: int = 32,
        field: int = 0x187,
        first_root: int | None = None,
        primitive: int = 11,
    ) -> None:
        if _name(basis) not in _BASES:
            raise ValueError(f"unknown basis {basis!r}; choose from {', '.join(_BASES)}")
        parity = whole_number(parity, "parity")
        vars(self).update(
            basis=_name(basis),
            parity=parity,
            field=whole_number(field, "field"),
            first_root=whole_number(
                128 - parity // 2 if first_root is None else first_root, "first_root"
            ),
            primitive=whole_number(primitive, "primitive"),
        )
        _native_rs(self)

    def encode(self, data: bytes) -> bytes:
        """The word for 1 to 255 - ``parity`` bytes: those bytes, and then their parity."""
        return bytes(_native_rs(self).encode(_to_bytes(data)))

    def decode(self, word: bytes, erasures: Iterable[int] = ()) -> tuple[bytes, int]:
        """The data of a word, and how many of the word's bytes were corrected.

        ``erasures`` are the places of bytes that are known to be unreliable. Raises
        ``ValueError`` unless twice the errors, plus the erasures, are at most ``parity``.
        """
        word = _to_bytes(word)
        places = sorted({whole_number(place, "an erasure") for place in erasures})
        if places and not 0 <= places[0] <= places[-1] < len(word):
            raise ValueError(f"erasures are places in the word, from 0 to {len(word) - 1}")
        decoded = _native_rs(self).decode(word, places)
        if decoded is None:
            raise ValueError("the word has too many errors to be corrected")
        return decoded[: -self.parity], sum(map(operator.ne, word, decoded))


@dataclasses.dataclass(frozen=True, init=False)
class FrameFormat:
    """The format of a link's frames. The defaults are those of CCSDS.

    Args:
        frame_size: bytes a frame, without the parity. By default the most that the code takes,
            and 223 without one. Less shortens the code.
        rs: ``dual`` or ``conventional`` for RS(255,223), ``none``, or a ``ReedSolomon``.
        interleave: Reed-Solomon words a frame, 1 to 8.
        differential: NRZ-M before the convolutional encoder.
        marker: 2 to 8 bytes, or their hex digits. Block framing takes up to 32.
        scrambler: ``ccsds``, ``ccsds-long`` (period 131071), ``dvb``, ``none``, a register such
            as ``lfsr 0x1a9 11111111``, or the bytes of a sequence. It restarts after each marker
            and repeats if it is short.
        crc: the last two bytes of a frame are its CCSDS CRC-16.
        marker_in_frame: the marker is the frame's own first bytes, covered by the parity.

    >>> FrameFormat(114, rs="conventional").sent_bits
    1200
    """

    frame_size: int
    rs: ReedSolomon | None
    interleave: int
    differential: bool
    marker: bytes
    scrambler: str | bytes
    crc: bool
    marker_in_frame: bool

    def __init__(
        self,
        frame_size: int | None = None,
        rs: ReedSolomon | str | None = "dual",
        interleave: int = 1,
        differential: bool = False,
        marker: str | bytes = "1ACFFC1D",
        scrambler: str | bytes | None = "ccsds",
        crc: bool = False,
        marker_in_frame: bool = False,
    ) -> None:
        rs = _to_rs(rs)
        interleave = whole_number(interleave, "interleave")
        if frame_size is None:
            frame_size = (255 - rs.parity) * interleave if rs else 223
        vars(self).update(
            frame_size=whole_number(frame_size, "frame_size"),
            rs=rs,
            interleave=interleave,
            differential=bool(differential),
            marker=_to_marker(marker),
            scrambler=bytes(scrambler)
            if isinstance(scrambler, bytes | bytearray)
            else _name(scrambler),
            crc=bool(crc),
            marker_in_frame=bool(marker_in_frame),
        )
        native_format(self)

    @property
    def data_size(self) -> int:
        """The bytes that a sender supplies for each frame: all but the CRC."""
        return int(native_format(self).sizes()[0])

    @property
    def codeblock_size(self) -> int:
        """Bytes of a frame and its parity."""
        return int(native_format(self).sizes()[1])

    @property
    def sent_bits(self) -> int:
        """Bits of marker and codeblock."""
        return int(native_format(self).sizes()[2])


def native_format(frame_format: FrameFormat | None) -> Any:
    """The core's checked form of a format; None is the default one."""
    if not isinstance(frame_format, FrameFormat | None):
        raise TypeError(f"frame_format must be a convcode.FrameFormat, not {frame_format!r:.60}")
    return _native_format(frame_format or FrameFormat())


def whole_number(value: Any, name: str) -> int:
    """An integer that the core can take; its range is checked there."""
    try:
        number = operator.index(value)
    except TypeError:
        raise TypeError(f"{name} must be a whole number, not {value!r}") from None
    if abs(number) >= 2**31:
        raise ValueError(f"{name} is far out of range: {number}")
    return number


@functools.lru_cache(maxsize=16)
def _native_format(given: FrameFormat) -> Any:
    sequence = given.scrambler
    return _native.FrameFormat(
        given.frame_size,
        given.rs and _native_rs(given.rs),
        given.interleave,
        given.differential,
        given.marker,
        sequence if isinstance(sequence, bytes) else _native.scrambler_sequence(sequence),
        given.crc,
        given.marker_in_frame,
    )


def _native_rs(rs: ReedSolomon) -> Any:
    return _native.ReedSolomon(rs.basis == "dual", rs.parity, rs.field, rs.first_root, rs.primitive)


def _to_bytes(values: Any) -> bytes:
    """Bytes, or any sequence of integers from 0 to 255."""
    if isinstance(values, str) or not isinstance(values, Iterable):
        raise TypeError(f"a word is bytes, not {values!r:.60}")
    return bytes(iter(values))


def _name(text: object) -> str:
    return str(text).lstrip("\ufeff").strip().lower()


def _to_rs(rs: ReedSolomon | str | None) -> ReedSolomon | None:
    if isinstance(rs, ReedSolomon):
        return rs
    if _name(rs) not in (*_BASES, "none"):
        raise ValueError(f"unknown rs {rs!r}; choose from dual, conventional, none")
    return None if _name(rs) == "none" else ReedSolomon(_name(rs))


class ChosenMarker(bytes):
    """A marker that was asked for. A turbo link keeps it, where it would replace the default."""


def _to_marker(marker: str | bytes) -> bytes:
    if isinstance(marker, ChosenMarker):
        return marker
    if isinstance(marker, bytes | bytearray):
        return bytes(marker)
    if not isinstance(marker, str):
        raise TypeError(f"the marker is bytes, or hex text such as '1ACFFC1D', not {marker!r}")
    try:
        return bytes.fromhex(_name(marker).removeprefix("0x"))
    except ValueError:
        raise ValueError(
            f"the marker must be pairs of hex digits, such as 1ACFFC1D, not {marker!r:.60}"
        ) from None
