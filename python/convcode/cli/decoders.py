# SPDX-License-Identifier: GPL-3.0-or-later
"""The decoders of `convcode decode`: push(symbols, format) and finish() each return bits."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _native
from ..arrays import as_soft
from ..blocks.rational import MAX_FRAME_BITS
from ..sequential import DecodingError, SequentialSearch

NO_BITS = np.empty(0, dtype=np.uint8)


def make_decoder(
    scheme: Any,
    frame_bits: int | None,
    auto_sync: dict[str, Any] | None,
    algorithm: str,
    threads: int,
) -> Any:
    """With ``frame_bits``, the decoder takes only pieces that are whole frames.

    ``auto_sync`` holds the options of that decoder, if it is wanted.
    """
    if frame_bits and scheme.frame_symbols(frame_bits) == 0:
        raise ValueError(f"this pattern sends nothing of a frame of {frame_bits} bits")
    if algorithm != "viterbi":
        if auto_sync:
            raise ValueError("--auto-sync works only with --algorithm viterbi")
        if frame_bits:
            return SequentialFrames(scheme, algorithm, frame_bits, threads)
        return SequentialFile(scheme, algorithm)
    if auto_sync:
        return _native.SyncDecoder(scheme, threads=threads, **auto_sync)
    if frame_bits:
        return ViterbiFrames(scheme, frame_bits, threads)
    return _native.ViterbiStream(_native.Viterbi(scheme, threads))


class ViterbiFrames:
    def __init__(self, scheme: Any, frame_bits: int, threads: int) -> None:
        self._viterbi = _native.Viterbi(scheme, threads)
        self._frame_bits = frame_bits
        self._frame_symbols = scheme.frame_symbols(frame_bits)

    def push(self, symbols: NDArray[Any], format: str) -> Any:
        frames = symbols.reshape(-1, self._frame_symbols)
        return self._viterbi.decode(frames, format, self._frame_bits)

    def finish(self) -> Any:
        return NO_BITS


class SequentialFrames:
    """Leaves out the frames that fail, and counts them."""

    def __init__(self, scheme: Any, algorithm: str, frame_bits: int, threads: int) -> None:
        self._search = SequentialSearch(scheme, algorithm)
        self._frame_bits = frame_bits
        self._frame_symbols = scheme.frame_symbols(frame_bits)
        self._threads = threads
        self._frames = 0
        self._first_failure = 0
        self.failures = 0

    def push(self, symbols: NDArray[Any], format: str) -> Any:
        frames = symbols.reshape(-1, self._frame_symbols)
        result = self._search.run(frames, format, self._frame_bits, self._threads)
        failed = np.flatnonzero(np.logical_not(result.ok))
        if failed.size and not self.failures:
            self._first_failure = self._frames + int(failed[0])
        self.failures += failed.size
        self._frames += len(frames)
        return np.asarray(result.bits)[result.ok]

    def finish(self) -> Any:
        return NO_BITS

    def describe_failures(self) -> str:
        return (
            f"{self.failures} of {self._frames} frames could not be decoded, "
            f"the first being frame {self._first_failure + 1}"
        )


class SequentialFile:
    """Holds the whole input, which is one frame."""

    def __init__(self, scheme: Any, algorithm: str) -> None:
        self._search = SequentialSearch(scheme, algorithm)
        self._held = bytearray()

    def push(self, symbols: NDArray[Any], format: str) -> Any:
        self._held += as_soft(symbols, format).data
        if len(self._held) > 4 * MAX_FRAME_BITS:
            raise ValueError(f"one frame may have {MAX_FRAME_BITS} symbols; give --frame-bits")
        return NO_BITS

    def finish(self) -> Any:
        result = self._search.run(np.frombuffer(self._held, np.float32), "f32", None)
        if not result.ok:
            raise ValueError(str(DecodingError(result)))
        return np.asarray(result.bits)
