# SPDX-License-Identifier: GPL-3.0-or-later
"""Soft-output decoding of NumPy arrays."""

from __future__ import annotations

import functools

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from .batch import Batch, checked_threads
from .code import Code
from .coding import scheme_of
from .puncture import PunctureLike


def decode_soft(
    code: Code | str,
    soft: ArrayLike,
    termination: str = "terminated",
    puncture: PunctureLike = None,
    algorithm: str = "max-log",
    threads: int = 1,
    *,
    priors: ArrayLike | None = None,
    noise: float | str | None = None,
    format: str | None = None,
    frame_bits: int | None = None,
) -> NDArray[np.float32]:
    """BCJR decoding: log(P(1) / P(0)) for each bit, given all symbols and priors.

    The arguments that are not listed are those of ``decode``.

    Args:
        algorithm: ``max-log`` compares the best path with a 1 to the best with a 0. Its signs
            are an exact Viterbi decoder's bits, and its output scales with its input.
            ``log-map`` sums over all paths; it is exact if the input is true log-likelihood ratios.
        threads: to share a batch among.
        priors: what is known of each bit beforehand, as a ratio like the output's: 0 for
            nothing, and plus or minus infinity to pin it. One row serves a whole batch.
            Subtract them from the output for extrinsic information.
        noise: ``None`` takes the symbols as log-likelihood ratios. A number is the standard
            deviation of the noise on symbols of +-1, and ``"auto"`` estimates both level and
            noise from each frame.

    >>> decode_soft("7,5", [1.0, 1.0, 1.0, -1.0, 1.0, -0.5])
    array([3.5], dtype=float32)
    """
    scheme = scheme_of(code, puncture, termination)
    decoder = _bcjr(scheme, str(algorithm))
    is_estimated = isinstance(noise, str) and noise.strip().lower() == "auto"
    scale = None if is_estimated else llr_scale(noise)
    batch = Batch(scheme, soft, format, frame_bits)
    known = None if priors is None else _as_priors(priors, batch)
    llrs: NDArray[np.float32] = batch.as_given(
        decoder.decode(
            batch.rows, batch.format, batch.frame_bits, known, scale, checked_threads(threads)
        )
    )
    return llrs


def llr_scale(noise: float | str | None) -> float:
    """What makes log-likelihood ratios of symbols of +-1; 1 if they are that already."""
    if noise is None:
        return 1.0
    if isinstance(noise, str):
        raise ValueError(f"noise is a standard deviation, or 'auto' for arrays, not {noise!r}")
    _native.check_noise(float(noise))
    return 2 / float(noise) ** 2


def _as_priors(priors: ArrayLike, batch: Batch) -> NDArray[np.float32]:
    array = np.asarray(priors)
    if array.dtype.kind not in "if":
        raise TypeError(
            f"priors are signed log-likelihood ratios, not {array.dtype}; "
            "to pin known bits give numpy.where(bits, numpy.inf, -numpy.inf)"
        )
    shape = (len(batch.rows), batch.frame_bits)
    if array.shape not in (shape, shape[1:]):
        raise ValueError(
            f"priors need a value for each of a frame's {batch.frame_bits} bits, in one row or "
            f"a row a frame, not the shape {array.shape}"
        )
    with np.errstate(over="ignore"):
        return np.require(np.broadcast_to(array, shape), np.float32, ["C", "A"])


_bcjr = functools.lru_cache(maxsize=16)(_native.Bcjr)
