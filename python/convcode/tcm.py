# SPDX-License-Identifier: GPL-3.0-or-later
"""Trellis-coded modulation of NumPy arrays."""

from __future__ import annotations

import numbers
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from .arrays import as_bits
from .batch import checked_count
from .code import Code


class Tcm:
    """A trellis-coded modulation. Wherever one is asked for, a preset's name will do.

    Of each symbol's bits, the first pass through a code, whose outputs choose a subset of the
    points; the others choose a point of that subset. The outputs and then the uncoded bits make
    the point's index, from the least significant bit up.

    Args:
        code: without ``points``, a preset: ``8psk-4``, ``8psk-8``, ``8psk-16``, ``8psk-32`` or
            ``8psk-64`` (Ungerboeck's, by their states), ``v32``, or ``v34-16``, ``v34-32``
            or ``v34-64``.
            With them, any ``Code`` of
            up to 256 states and 4 inputs.
        points: up to 256 complex values, a power of two. For V.34, how many it has: 4, 8, 12,
            16, 24 (the default), 32, 48 and so on, up to 1024.
        differential: whether the coded bits, as a number, are first added to the previous ones.

    >>> round(Tcm("8psk-8").squared_free_distance(), 3)
    4.586
    """

    def __init__(
        self, code: Tcm | Code | str, points: ArrayLike | None = None, differential: bool = False
    ) -> None:
        self._core: Any
        self._preset: tuple[str, int] | None = None
        if isinstance(code, str) and isinstance(points, numbers.Integral) and not differential:
            self._preset = code, checked_count("points", points)
            self._core = _native.TcmCode.preset(code.encode(errors="replace"), self._preset[1])
        elif points is not None:
            values = np.asarray(points, dtype=np.complex64)
            if values.ndim != 1:
                raise ValueError(f"points must be 1-D, not {values.ndim}-D")
            self._core = _native.TcmCode(code, values.tolist(), bool(differential))
        elif differential or not isinstance(code, Tcm | str):
            raise TypeError("a modulation is a preset such as '8psk-8', or a code with its points")
        elif isinstance(code, Tcm):
            self._core, self._preset = code._core, code._preset
        else:
            self._core = _native.TcmCode.preset(code.encode(errors="replace"))
            self._preset = (code, len(self.points)) if self._core.step_symbols == 2 else None

    @classmethod
    def from_parity_checks(cls, checks: Iterable[int], points: ArrayLike) -> Tcm:
        """From h0, h1, ... as Ungerboeck tabulates them, and points labelled by set partitioning.

        >>> psk = np.exp(2j * np.pi * np.arange(8) / 8)
        >>> Tcm.from_parity_checks([0o11, 0o2, 0o4], psk).code.states
        8
        """
        polynomials = [checked_count("a parity check", h, 0, 2**31) for h in checks]
        return cls(_native.code_of_parity_checks(polynomials), points)

    @property
    def code(self) -> Code:
        """The code that chooses the subsets."""
        return Code.parse(self._core.code)

    @property
    def points(self) -> NDArray[np.complex64]:
        """By index. Those of the presets have mean energy 1."""
        return np.array(self._core.points, dtype=np.complex64)

    @property
    def differential(self) -> bool:
        """Whether the bits that a turn would change are sent as differences."""
        return bool(self._core.differential)

    @property
    def bits_per_symbol(self) -> float:
        """An ``int``, unless a V.34 pair carries an odd number."""
        bits, symbols = int(self._core.step_bits), int(self._core.step_symbols)
        return bits / symbols if bits % symbols else bits // symbols

    def squared_free_distance(self) -> float:
        """The least squared Euclidean distance of two sequences, parallel transitions included."""
        return float(self._core.squared_free_distance())

    def __repr__(self) -> str:
        return (
            f"<Tcm: {self.code.states} states, {len(self.points)} points, "
            f"{self.bits_per_symbol} bits a symbol>"
        )

    def __reduce__(self) -> tuple[type[Tcm], tuple[Any, ...]]:
        return Tcm, self._preset or (self.code, self.points, self.differential)


def encode_tcm(
    modulation: Tcm | str, bits: ArrayLike, termination: str = "terminated"
) -> NDArray[np.complex64]:
    """Modulate one frame, or a batch with a frame a row, into complex symbols.

    Args:
        modulation: a ``Tcm`` or a preset.
        bits: 0s and 1s, for a whole number of symbols; for V.34, of pairs.
        termination: ``terminated`` appends the few symbols that lead back to state zero;
            ``truncated`` and ``stream`` do not.

    >>> encode_tcm("8psk-8", [0, 1], "stream")
    array([-1.+0.j], dtype=complex64)
    """
    frames = as_bits(bits)
    symbols: NDArray[np.complex64] = core_of(modulation).encode(
        np.atleast_2d(frames), str(termination)
    )
    return symbols if frames.ndim == 2 else symbols[0]


def decode_tcm(
    modulation: Tcm | str,
    symbols: ArrayLike,
    termination: str = "terminated",
    *,
    gain: float | str = 1.0,
) -> NDArray[np.uint8]:
    """Viterbi decoding of one frame or stream of complex symbols, or of a batch, into bits.

    Args:
        modulation: a ``Tcm`` or a preset.
        symbols: one sample a symbol, with the carrier removed. NaN is an erasure. V.32 and V.34
            may be turned by any multiple of 90 degrees, which spoils only the first two bits.
        termination: ``terminated``, ``truncated``, or ``stream`` if the start is unknown too.
        gain: the size of the symbols over that of the points; it does not matter for PSK.
            ``"auto"`` takes it from their power, which needs hundreds of symbols of
            scrambled data.

    >>> decode_tcm("v32", encode_tcm("v32", [1, 0, 1, 1]))
    array([1, 0, 1, 1], dtype=uint8)
    """
    core, array = core_of(modulation), np.asarray(symbols)
    if array.dtype.kind not in "ifc":
        raise TypeError(f"symbols must be complex numbers, not {array.dtype}")
    if array.dtype.kind != "c" and array.size and np.imag(core.points).any():
        raise TypeError("these symbols are real, but the points of the modulation are complex")
    if array.ndim not in (1, 2):
        raise ValueError(f"symbols must be 1-D, or 2-D with a frame a row, not {array.ndim}-D")
    with np.errstate(over="ignore"):  # the decoder clips infinity
        frames = np.require(np.atleast_2d(array), np.complex64, ["C", "A"])
    bits: NDArray[np.uint8] = core.decode(frames, str(termination), gain_or_none(gain))
    return bits if array.ndim == 2 else bits[0]


def core_of(modulation: Tcm | str) -> Any:
    return Tcm(modulation)._core


def gain_or_none(gain: float | str) -> float | None:
    """The gain as the core takes it: None to measure it."""
    if not isinstance(gain, str):
        return float(gain)
    if gain.strip().lower() != "auto":
        raise ValueError(f"gain is a number or 'auto', not {gain!r}")
    return None
