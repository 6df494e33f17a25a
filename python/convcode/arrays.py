# SPDX-License-Identifier: GPL-3.0-or-later
"""Checks the arrays that users give, and brings them into the form that the core takes."""

from __future__ import annotations

import warnings
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from .system import memory_bytes

SYMBOL_TYPES: dict[str, np.dtype[Any]] = {
    "f32": np.dtype(np.float32),
    "s8": np.dtype(np.int8),
    "u8": np.dtype(np.uint8),
    "hard": np.dtype(np.uint8),
}

THREE_BIT_NAMES = ("u3", "3-bit", "3bit")

#: In the order of the core's input_fault.
RANGE_FAULTS = [
    None,
    "every symbol is zero or NaN, which mean erased, so the output means nothing",
    "some symbols are 0, which means erased, and none is negative; check --format or format= "
    "(hard is a bit a byte, u8 is offset binary, and u3 goes from 0 to 7)",
    "all symbols have one sign, so they all mean the same bit; soft symbols are centred on zero",
]

# Enough to tell hard bits from soft symbols, without a pass over a long array.
_GLANCE = 256
_TELLING = 64  # the core judges no fewer symbols
_MEMORY_BYTES = memory_bytes()


def as_bits(bits: ArrayLike) -> NDArray[np.uint8]:
    """One frame or a batch of bits, contiguous and a byte each."""
    array = _as_frames(bits, "bits")
    if not _is_binary(array):
        raise ValueError("bits must be 0 or 1; numpy.unpackbits turns packed bytes into bits")
    return np.ascontiguousarray(array, dtype=np.uint8)


def checked_symbols(symbols: ArrayLike, format: str | None = None) -> tuple[NDArray[Any], str]:
    """``as_symbols`` for a decoder, which would turn a wrong range into what looks like data."""
    array, name = as_symbols(symbols, format)
    warn_of_range(array, name)
    return array, name


def as_symbols(symbols: ArrayLike, format: str | None = None) -> tuple[NDArray[Any], str]:
    """One frame or a batch of symbols, contiguous, with the name of their format.

    Unless ``format`` says otherwise, integers that are all 0 or 1 are hard bits, and
    anything else signed is soft. Masked symbols are erased.
    """
    if format is None and _is_ready(symbols):  # the checks below outlast a short frame's decoding
        return cast(NDArray[Any], symbols), "f32"
    if isinstance(symbols, np.ma.MaskedArray) and np.any(symbols.mask):
        return as_symbols(np.where(symbols.mask, 0, as_soft(np.asarray(symbols), format)), "f32")
    array = _as_frames(symbols, "symbols")
    if format is None:
        format = _guess_format(array)
    else:
        format = format.strip().lower()
        if format in THREE_BIT_NAMES:
            return _from_three_bits(array), "s8"
        _check_format(array, format)
    if format == "f32" and array.dtype != np.float32:
        with np.errstate(over="ignore"):  # the decoders clip infinity
            array = array.astype(np.float32)
    return np.require(array, SYMBOL_TYPES[format], ["C", "A"]), format


def as_soft(symbols: ArrayLike, format: str | None = None) -> NDArray[np.float32]:
    """As ``as_symbols``, but always floats: positive = 1, zero = erased."""
    array, format = as_symbols(symbols, format)
    soft = array.astype(np.float32, copy=False)
    if format == "hard":
        return 2 * soft - 1
    return soft - 128 if format == "u8" else soft


def warn_of_range(symbols: NDArray[Any], format: str) -> None:
    """Takes what ``as_symbols`` gives. On sound symbols it looks at a few dozen."""
    text = RANGE_FAULTS[_native.range_fault(symbols, format)]
    if format == "u8" and symbols.size >= 16 and (text or symbols.size < _TELLING):
        text = range_advice(symbols) or text
    if text:
        warnings.warn(text, stacklevel=4)


def range_advice(offset_binary: NDArray[Any]) -> str | None:
    """For u8 symbols that all lie below their zero."""
    lowest, highest = offset_binary.min(initial=255), offset_binary.max(initial=0)
    if not 0 < highest < 128:
        return None
    cure = "centre them on 128"
    if highest <= 7:
        cure = "give the format " + ("'hard'" if highest == 1 else "'u3' (3-bit)")
    return (
        f"these symbols go from {lowest} to {highest}, but u8 is offset binary around 128, so all "
        f"mean 0; {cure}"
    )


def _is_ready(symbols: ArrayLike) -> bool:
    return (
        type(symbols) is np.ndarray
        and symbols.dtype == SYMBOL_TYPES["f32"]
        and symbols.ndim in (1, 2)
        and symbols.size >= _TELLING
        and symbols.flags.c_contiguous
        and symbols.flags.aligned
    )


def _from_three_bits(array: NDArray[Any]) -> NDArray[np.int8]:
    if not np.isin(array, range(8)).all():
        raise ValueError("u3 symbols must be integers, 0 to 7")
    return np.ascontiguousarray(2 * array.astype(np.int8) - 7)


def _as_frames(values: ArrayLike, name: str) -> NDArray[Any]:
    if isinstance(values, bytes):
        values = np.frombuffer(values, dtype=np.uint8)
    array = np.asarray(values)
    if array.dtype.kind == "c":
        raise TypeError(f"{name} must be real, not complex; for BPSK take the real part")
    if array.dtype.kind not in "biuf":
        raise TypeError(f"{name} must be an array of numbers, not of {array.dtype}")
    if array.ndim not in (1, 2):
        raise ValueError(f"{name} must be 1-D, or 2-D with a frame a row, not {array.ndim}-D")
    if array.size > _MEMORY_BYTES and not array.flags.c_contiguous:
        raise ValueError(f"a contiguous copy of {array.size} {name} would not fit in memory")
    return array


def _is_binary(array: NDArray[Any]) -> bool:
    if array.dtype.kind == "f":
        return bool(((array == 0) | (array == 1)).all())
    return bool(array.min(initial=0) >= 0 and array.max(initial=0) <= 1)


@np.errstate(invalid="ignore")  # with AVX-512, the minimum of NaN warns
def _guess_format(array: NDArray[Any]) -> str:
    start = array.flat[:_GLANCE]
    has_no_sign = bool(start.min(initial=0) >= 0)
    if array.dtype.kind != "f" and has_no_sign and _is_binary(start) and _is_binary(array):
        return "hard"
    if array.dtype.kind == "u":
        if ((start == 1) | (start == np.iinfo(array.dtype).max)).all():
            raise ValueError("2 * bits - 1 has wrapped around in unsigned integers; use 2.0 * bits")
        raise ValueError(
            "unsigned symbols are hard bits, 0 or 1; for offset binary (128 = erased) "
            "give format='u8', and for 3-bit values from 0 to 7 format='u3'"
        )
    if has_no_sign and 0 < array.size < _TELLING and array.min() == 0 < array.max():
        warnings.warn(
            "these soft symbols have zeros, which mean erased, and none is negative; for 0 or 1 "
            "give integers or format='hard', for offset binary format='u8', "
            "and for 3-bit values from 0 to 7 format='u3'",
            stacklevel=4,
        )
    return "s8" if array.dtype == np.int8 else "f32"


def _check_format(array: NDArray[Any], format: str) -> None:
    if format not in SYMBOL_TYPES:
        raise ValueError(f"unknown symbol format {format!r}; choose from f32, s8, u8, u3, hard")
    if format == "hard" and not _is_binary(array):
        raise ValueError("hard symbols must be 0 or 1")
    if format in ("s8", "u8") and array.dtype != SYMBOL_TYPES[format]:
        limits = np.iinfo(SYMBOL_TYPES[format])
        if array.dtype.kind == "f" or not ((array >= limits.min) & (array <= limits.max)).all():
            raise ValueError(f"{format} symbols must be integers, {limits.min} to {limits.max}")


def as_list(array: NDArray[Any]) -> list[Any]:
    """``tolist`` for an array of one or more dimensions, which NumPy 2.2's stubs cannot type."""
    return cast(list[Any], array.tolist())
