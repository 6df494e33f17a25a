# SPDX-License-Identifier: GPL-3.0-or-later
"""Encoding and decoding of NumPy arrays."""

from __future__ import annotations

import functools
from collections.abc import Hashable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from .arrays import as_bits, checked_symbols
from .batch import checked_count, checked_threads
from .code import Code
from .puncture import Puncture, PunctureLike
from .sequential import DecodingError, SequentialResult, SequentialSearch


def encode(
    code: Code | str,
    bits: ArrayLike,
    termination: str = "terminated",
    puncture: PunctureLike = None,
) -> NDArray[np.uint8]:
    """Encode one frame, or a batch with a frame a row, into the code bits that are sent.

    Args:
        code: a ``Code``, a preset or generators.
        bits: 0s and 1s.
        termination: ``terminated`` appends the tail, ``truncated`` and ``stream`` do not,
            and ``tailbiting`` starts in the state in which the frame ends.
        puncture: a pattern, which restarts with each frame and runs on through the tail.

    >>> encode("7,5", [1, 1, 0, 1, 0])
    array([1, 1, 0, 1, 0, 1, 0, 0, 1, 0, 1, 1, 0, 0], dtype=uint8)
    """
    frames = as_bits(bits)
    sent: NDArray[np.uint8] = scheme_of(code, puncture, termination).encode(np.atleast_2d(frames))
    return sent if frames.ndim == 2 else sent[0]


def decode(
    code: Code | str,
    soft: ArrayLike,
    termination: str = "terminated",
    puncture: PunctureLike = None,
    algorithm: str = "viterbi",
    threads: int = 1,
    *,
    format: str | None = None,
    frame_bits: int | None = None,
) -> NDArray[np.uint8]:
    """Decode one frame or stream, or a batch with a frame a row, into bits.

    Args:
        code: a ``Code``, a preset or generators.
        soft: the symbols as they were sent, still punctured. Soft ones are positive for 1,
            zero or NaN when erased, and of any scale. Integers that are all 0 or 1 are hard.
        termination: ``terminated``, ``truncated``, ``tailbiting``, or ``stream`` when neither
            the start nor the end is known.
        puncture: the sender's pattern.
        algorithm: ``viterbi``, or for long codes ``fano`` or ``stack``. These two can fail:
            one frame raises ``DecodingError``, and a batch is a masked array whose failed rows
            are masked. ``decode_sequential`` has their options and reports.
        threads: to share a long stream or a batch among. The bits do not depend on it.
        format: ``f32``, ``s8``, ``u8`` (offset binary), ``u3`` (0 to 7) or ``hard``, where the
            type misleads.
        frame_bits: the length of a frame. It is needed only with a pattern that removes
            whole steps, where the number of symbols leaves it open.

    >>> decode("7,5", [1, 1, 0, 0, 0, 1, 0, 0, 1, 0, 1, 1, 0, 0])
    array([1, 1, 0, 1, 0], dtype=uint8)
    """
    scheme = scheme_of(code, puncture, termination)
    if frame_bits is not None:
        frame_bits = checked_count("frame_bits", frame_bits, 0, 2**48)
    name = str(algorithm).strip().lower()
    if name in ("fano", "stack"):
        result = SequentialSearch(scheme, name).run(soft, format, frame_bits, threads)
        if result.bits.ndim == 2:
            return result.bits
        if not result.ok:
            raise DecodingError(result)
        return np.asarray(result.bits)
    if name != "viterbi":
        raise ValueError(f"unknown algorithm {algorithm!r}; choose from viterbi, fano, stack")
    symbols, format = checked_symbols(soft, format)
    bits: NDArray[np.uint8] = _viterbi(scheme, checked_threads(threads)).decode(
        symbols, format, frame_bits
    )
    return bits


def decode_sequential(
    code: Code | str,
    soft: ArrayLike,
    termination: str = "terminated",
    puncture: PunctureLike = None,
    algorithm: str = "fano",
    threads: int = 1,
    *,
    noise: float | None = None,
    max_work: int | None = None,
    max_memory: int | None = None,
    min_metric: float | None = None,
    format: str | None = None,
    frame_bits: int | None = None,
) -> SequentialResult:
    """Search the code's tree, for K up to 32, and report how each frame went.

    This is not maximum-likelihood decoding: it gives up on a frame that exhausts its budget.
    The arguments that are not listed are those of ``decode``.

    Args:
        termination: ``terminated`` or ``truncated``.
        algorithm: ``fano`` keeps one path; ``stack`` keeps all, and so visits fewer nodes.
        noise: its standard deviation over the symbols' amplitude. By default it is estimated
            from each frame.
        max_work: the nodes that a frame may expand; by default 1,000,000 and 1000 for each bit.
        max_memory: the bytes of nodes that a frame may keep; by default 256 MiB.
        min_metric: a frame with a lower metric fails as implausible. By default 12, or a
            quarter of the redundant symbols if that is less.

    >>> result = decode_sequential("wspr", encode("wspr", [1, 0, 1]))
    >>> result.status, result.work, result.bits.tolist()
    ('decoded', 34, [1, 0, 1])
    """
    scheme = scheme_of(code, puncture, termination)
    search = SequentialSearch(scheme, algorithm, noise, max_work, max_memory, min_metric)
    return search.run(soft, format, frame_bits, threads)


def scheme_of(code: Code | str, puncture: PunctureLike, termination: str) -> Any:
    """The core's checked form of these three. Warns if they are catastrophic."""
    if not isinstance(termination, str):
        raise TypeError(f"termination is text such as 'terminated', not {termination!r}")
    if not isinstance(code, str) and not isinstance(code, Hashable):
        code = Code.parse(code)
    if puncture is not None and not isinstance(puncture, str):
        puncture = str(Puncture(puncture))
    if _is_catastrophic(code, puncture):  # not from the cache, so that it warns each time
        return _native.Scheme(code, puncture, termination)
    return _scheme(code, puncture, termination)


# Building tables takes longer than decoding a short frame, so recent ones are kept.
_is_catastrophic = functools.lru_cache(maxsize=64)(_native.is_catastrophic)
_scheme = functools.lru_cache(maxsize=64)(_native.Scheme)
_viterbi = functools.lru_cache(maxsize=16)(_native.Viterbi)
