# SPDX-License-Identifier: GPL-3.0-or-later
"""Turbo codes on NumPy arrays."""

from __future__ import annotations

import functools
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from .arrays import as_bits, as_list, as_soft, as_symbols, checked_symbols
from .batch import checked_count, checked_threads
from .code import Code
from .crc import Crc
from .puncture import Puncture, PunctureLike

DEFAULT_ITERATIONS = 10
#: The turbo codes of a link, with the marker that CCSDS gives each.
LINK_MARKERS = {
    "turbo-1/2": "034776C7272895B0",
    "turbo-1/3": "25D5C0CE8990F6C9461BF79C",
    "turbo-1/4": "034776C7272895B0FCB88938D8D76A4F",
    "turbo-1/6": "25D5C0CE8990F6C9461BF79CDA2A3F31766F0936B9E40863",
}
_SYMBOLS_A_CALL = 1 << 23  # so that Ctrl-C works


class Turbo:
    """Two recursive codes, of which the second reads the frame through an interleaver.

    Args:
        code: ``ccsds-1/2``, ``ccsds-1/3``, ``ccsds-1/4``, ``ccsds-1/6`` or ``lte``. With an
            ``interleaver``: your two recursive codes, or one for both, of K up to 7.
        frame_bits: for CCSDS 1784 (the default), 3568, 7136 or 8920. For LTE one of its 188 sizes
            from 40 to 6144 (the default).
        interleaver: the bit that the second code reads at each step.
        puncture: a pattern for your own code. A step has the first code's outputs and then the
            second's, with the frame's own bit only once. Both tails follow, and are sent whole.

    >>> Turbo("ccsds-1/3", frame_bits=1784).frame_symbols
    5364
    >>> Turbo("7,5/7", interleaver=[2, 0, 3, 1], puncture="11,10,01").rate
    0.5
    """

    def __init__(
        self,
        code: Turbo | Code | str | Sequence[Code | str],
        frame_bits: int | None = None,
        *,
        interleaver: ArrayLike | None = None,
        puncture: PunctureLike = None,
    ) -> None:
        self._core: Any
        self._name: str
        self._parts: tuple[Any, ...]
        if interleaver is not None:
            codes = _two_codes(code)
            order = _checked_interleaver(interleaver)
            self._core = _native.TurboCode(*codes, order, puncture)
            self._name, self._parts = (
                f"{codes[0]} and {codes[1]}",
                (codes, order, Puncture(puncture)),
            )
        elif not isinstance(code, Turbo | str) or (
            puncture is not None and not Puncture(puncture).mask.all()
        ):
            raise TypeError(
                "a turbo code is a preset such as 'lte', or your own codes with an interleaver"
            )
        elif isinstance(code, Turbo):
            self._core, self._name, self._parts = code._core, code._name, code._parts
        else:
            self._name, self._parts = (
                code.strip().lower().replace("turbo-1", "ccsds-1").removeprefix("turbo-"),
                (),
            )
            usual = 6144 if self._name == "lte" else 1784
            self._core = _preset(
                self._name, usual if frame_bits is None else checked_count("frame_bits", frame_bits)
            )
        if frame_bits is not None and frame_bits != self.frame_bits:
            raise ValueError(
                f"this turbo code has frames of {self.frame_bits} bits, not {frame_bits}"
            )

    @property
    def frame_bits(self) -> int:
        """The bits of a frame, with any CRC."""
        return int(self._core.frame_bits)

    @property
    def frame_symbols(self) -> int:
        """The code bits that are sent for a frame, with the tails."""
        return int(self._core.frame_symbols)

    @property
    def rate(self) -> float:
        """Without the tails."""
        return float(self._core.rate)

    @property
    def interleaver(self) -> NDArray[np.int64]:
        """The bit that the second code reads at each step."""
        return np.array(self._core.interleaver, dtype=np.int64)

    def __repr__(self) -> str:
        return f"<Turbo: {self._name}, {self.frame_bits} bits>"

    def __reduce__(self) -> tuple[Any, tuple[Any, ...]]:
        if not self._parts:
            return Turbo, (self._name, self.frame_bits)
        codes, order, pattern = self._parts
        return functools.partial(Turbo, interleaver=order, puncture=pattern), (codes,)


@dataclass(frozen=True, eq=False)
class TurboResult:
    """For a batch each field is an array by frame; for one frame, a plain value.

    Attributes:
        bits: the whole frame, with any CRC. Those of a frame that did not converge are a guess.
        converged: whether every bit was sure, or with a CRC, whether that passed.
        iterations: how many it took. Each runs both decoders.
    """

    bits: NDArray[np.uint8]
    converged: Any
    iterations: Any

    @property
    def ok(self) -> Any:
        """``converged``, by the name that the other decoders' results use."""
        return self.converged


def encode_turbo(turbo: Turbo | str, bits: ArrayLike) -> NDArray[np.uint8]:
    """Encode one frame, or a batch with a frame a row. It adds no marker, and does not scramble.

    Args:
        turbo: a ``Turbo``, or a preset's name, whose size then follows from the frame.
        bits: 0s and 1s.

    >>> encode_turbo("lte", np.ones(40, int)).shape
    (132,)
    """
    frames = as_bits(bits)
    sent: NDArray[np.uint8] = Turbo(turbo, frames.shape[-1])._core.encode(frames)
    return sent if frames.ndim == 2 else sent[0]


@overload
def decode_turbo(
    turbo: Turbo | str,
    soft: ArrayLike,
    iterations: int = ...,
    early_stop: bool = ...,
    *,
    crc: Crc | str | None = ...,
    algorithm: str | None = ...,
    threads: int = ...,
    format: str | None = ...,
    details: Literal[False] = ...,
) -> NDArray[np.uint8]: ...


@overload
def decode_turbo(
    turbo: Turbo | str,
    soft: ArrayLike,
    iterations: int = ...,
    early_stop: bool = ...,
    *,
    crc: Crc | str | None = ...,
    algorithm: str | None = ...,
    threads: int = ...,
    format: str | None = ...,
    details: Literal[True],
) -> TurboResult: ...


def decode_turbo(
    turbo: Turbo | str,
    soft: ArrayLike,
    iterations: int = DEFAULT_ITERATIONS,
    early_stop: bool = True,
    *,
    crc: Crc | str | None = None,
    algorithm: str | None = None,
    threads: int = 1,
    format: str | None = None,
    details: bool = False,
) -> NDArray[np.uint8] | TurboResult:
    """Decode one frame, or a batch with a frame a row, from symbols of any scale.

    Args:
        turbo: a ``Turbo``, or a preset's name for its usual size.
        soft: positive for 1, and zero or NaN where nothing was received.
        iterations: the most to run.
        early_stop: end a frame's iterations as soon as it has converged.
        crc: that each frame ends with. A frame has not converged unless it passes.
        algorithm: ``log-map``, or ``max-log`` with scaled extrinsic values, which is faster and
            needs a slightly stronger signal. By default ``max-log`` for LTE, and otherwise
            ``log-map``.
        threads, format: as for ``decode``.
        details: return a ``TurboResult`` in place of the bits. Without it, frames that did not
            converge raise a warning.

    >>> turbo = Turbo("lte", 40)
    >>> result = decode_turbo(turbo, encode_turbo(turbo, np.ones(40, int)), details=True)
    >>> result.converged, int(result.bits.sum())
    (True, 40)
    """
    search = TurboSearch(Turbo(turbo), iterations, early_stop, crc, algorithm, threads)
    result = search.run(soft, format)
    frames = len(result.bits) if result.bits.ndim == 2 else 1
    failed = frames - np.count_nonzero(result.converged)
    if 0 < failed == frames and search.is_reversed(soft, format):
        warnings.warn(
            "no turbo frame converged, but the first does with all its signs reversed: a positive "
            "symbol must mean 1",
            stacklevel=2,
        )
    if details:
        return result
    if failed:
        warnings.warn(
            f"{failed} of {frames} turbo frames did not converge, so their bits are a guess; "
            "details=True tells which",
            stacklevel=2,
        )
    return result.bits


class TurboSearch:
    """A decoder with checked options, for the array function and the block."""

    def __init__(
        self,
        turbo: Turbo,
        iterations: int,
        early_stop: bool,
        crc: Crc | str | None,
        algorithm: str | None,
        threads: int = 1,
    ) -> None:
        self._turbo, self._threads = turbo, checked_threads(threads)
        self.core = _decoder(
            turbo._core,
            checked_count("iterations", iterations, 1, 1000),
            bool(early_stop),
            None if crc is None or str(crc).strip().lower() == "none" else str(Crc(crc)),
            None if algorithm is None else str(algorithm),
        )

    def run(
        self, soft: ArrayLike, format: str | None, _frame_bits: int | None = None
    ) -> TurboResult:
        symbols, format = checked_symbols(soft, format)
        if symbols.shape[-1] != (size := self._turbo.frame_symbols):
            raise ValueError(
                f"a frame of {self._turbo.frame_bits} bits has {size} symbols in this turbo code, "
                f"not {symbols.shape[-1]}"
            )
        if symbols.ndim == 1:
            bits, converged, iterations = self.core.decode(symbols, format, 1)
            return TurboResult(bits[0], bool(converged[0]), int(iterations[0]))
        step = 32 * self._threads * (1 + _SYMBOLS_A_CALL // 32 // size)
        parts = [
            self.core.decode(symbols[first : first + step], format, self._threads)
            for first in range(0, max(len(symbols), 1), step)
        ]
        bits, converged, iterations = map(np.concatenate, zip(*parts, strict=True))
        return TurboResult(bits, converged.astype(bool), iterations)

    def is_reversed(self, soft: ArrayLike, format: str | None) -> bool:
        """Whether the first frame converges with the other sign."""
        symbols, format = as_symbols(soft, format)
        first = as_soft(np.atleast_2d(symbols)[:1], format)
        return bool(self.core.decode(-first, "f32", 1)[1][0])


def turbo_name(code: object) -> str | None:
    """The name in its stored form, if this is text such as ``turbo-1/3`` or ``turbo-lte``."""
    name = code.strip().lower() if isinstance(code, str) else ""
    return name if name.startswith("turbo-") else None


@functools.lru_cache(maxsize=16)
def _preset(name: str, frame_bits: int) -> Any:
    return _native.TurboCode.preset(name.encode(errors="replace"), frame_bits)


_decoder = functools.lru_cache(maxsize=16)(_native.TurboDecoder)


def _two_codes(codes: Any) -> tuple[Code, Code]:
    if isinstance(codes, Code | str):
        codes = codes, codes
    if not isinstance(codes, Sequence) or len(codes) != 2:
        raise TypeError("with an interleaver, give one recursive code or two, such as '13,15/13'")
    return Code.parse(codes[0]), Code.parse(codes[1])


def _checked_interleaver(interleaver: ArrayLike) -> list[int]:
    order = np.asarray(interleaver)
    if order.ndim != 1 or order.dtype.kind not in "iu" or order.min() < 0 or order.max() >= 1 << 32:
        raise ValueError("the interleaver is a list of whole numbers: each bit's place, from 0")
    return as_list(order)
