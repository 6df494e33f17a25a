# SPDX-License-Identifier: GPL-3.0-or-later
"""The Fano and stack decoders, and what they report."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from .batch import Batch, MaskedBits, checked_count, checked_threads

# In the order of the core's search_status.
_EXPLANATIONS = {
    "decoded": "it was decoded",
    "out of work": "the search ran out of work; decode_sequential takes a larger max_work",
    "out of memory": "the search ran out of memory; decode_sequential takes a larger max_memory",
    "implausible": "no path was found that stands out from noise",
}
_FRAMES_A_CALL = 16


@dataclass(frozen=True, eq=False)
class SequentialResult:
    """For a batch each field is an array by frame; for one frame, a plain value.

    Attributes:
        bits: a masked array, in which the bits of failed frames are masked.
        ok: whether the frame was decoded.
        status: ``decoded``, ``out of work``, ``out of memory`` or ``implausible``.
        work: the nodes that were expanded. A clean frame takes one a step.
        noise: its standard deviation over the symbols' amplitude, as given or estimated.
            Hard symbols show it only once they are decoded; it is NaN if they are not.
        metric: log2 of the odds of this frame against noise. Pure noise reaches ``m`` with a
            probability below ``2**-m``.
        corrected_symbols: the symbols whose sign was wrong.
    """

    bits: MaskedBits
    ok: Any
    status: Any
    work: Any
    noise: Any
    metric: Any
    corrected_symbols: Any


class DecodingError(RuntimeError):
    """A frame could not be decoded. ``result`` is the decoder's report."""

    def __init__(self, result: SequentialResult) -> None:
        super().__init__(result)
        self.result = result

    def __str__(self) -> str:
        explanation = _EXPLANATIONS[self.result.status]
        return f"the frame could not be decoded: after {self.result.work} nodes, {explanation}"


class SequentialSearch:
    """A decoder with checked options, for the array functions and the block."""

    def __init__(
        self,
        scheme: Any,
        algorithm: str,
        noise: float | None = None,
        max_work: int | None = None,
        max_memory: int | None = None,
        min_metric: float | None = None,
    ) -> None:
        self._scheme = scheme
        self._decoder = _native.SequentialDecoder(
            scheme,
            str(algorithm),
            None if noise is None else float(noise),
            None if max_work is None else checked_count("max_work", max_work),
            None if max_memory is None else checked_count("max_memory", max_memory),
            None if min_metric is None else float(min_metric),
        )

    def run(
        self, soft: ArrayLike, format: str | None, frame_bits: int | None, threads: int = 1
    ) -> SequentialResult:
        threads = checked_threads(threads)
        batch = Batch(self._scheme, soft, format, frame_bits)
        bits, reports = batch.decode_by(self._decoder.decode, _FRAMES_A_CALL * threads, threads)
        status, work, noise, metric, corrected = reports.T
        return SequentialResult(
            bits=batch.masked(bits, status == 0),
            ok=batch.as_given(status == 0),
            status=batch.as_given(np.array(list(_EXPLANATIONS))[status.astype(int)]),
            work=batch.as_given(work.astype(np.int64)),
            noise=batch.as_given(noise),
            metric=batch.as_given(metric),
            corrected_symbols=batch.as_given(corrected.astype(np.int64)),
        )
