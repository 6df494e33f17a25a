# SPDX-License-Identifier: GPL-3.0-or-later
"""Noisy frames, and the decoders of decoders.cc set up to run on them."""

from __future__ import annotations

import ctypes
import functools
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import convcode
from numpy.typing import NDArray

LIBRARY = ctypes.CDLL(str(Path(__file__).parent.parent / "build/bench/libbench-decoders.so"))
LIBRARY.make_decoder.restype = ctypes.c_void_p
LIBRARY.measure_clock.restype = ctypes.c_double

# The peers' best scales for symbols of amplitude 1, so that each shows its true error rate.
OFFSET_BINARY_SCALE = 48
LIBOSMOCORE_SCALE = 32
# A shared machine is slow for seconds at a time, so a comparison lasts at least this long.
LEAST_SECONDS = 6


@dataclass(frozen=True)
class Work:
    """Frames of random bits, sent as BPSK through Gaussian noise."""

    code: str
    ebn0_db: float
    frames: int
    frame_bits: int = 2048
    puncture: str = "none"
    termination: str = "terminated"

    @functools.cached_property
    def bits(self) -> NDArray[np.uint8]:
        return np.random.default_rng(1).integers(0, 2, (self.frames, self.frame_bits), np.uint8)

    @functools.cached_property
    def symbols(self) -> NDArray[np.float32]:
        sent = convcode.encode(self.code, self.bits, self.termination, self.puncture)
        sigma = (2 * self.frame_bits / sent.shape[1] * 10 ** (self.ebn0_db / 10)) ** -0.5
        noise = np.random.default_rng(2).standard_normal(sent.shape, dtype=np.float32)
        return np.float32(sigma) * noise + (2 * sent.astype(np.float32) - 1)

    def depunctured(self) -> NDArray[np.float32]:
        code_bits = len(convcode.encode(self.code, self.bits[0], self.termination))
        is_sent = np.resize(convcode.Puncture(self.puncture).mask, code_bits) == 1
        symbols = np.zeros((self.frames, code_bits), dtype=np.float32)
        symbols[:, is_sent] = self.symbols
        return symbols


class Contender:
    """One decoder with its input ready. Calling it decodes all of the work."""

    def __init__(self, name: str, work: Work, threads: int = 1) -> None:
        self.name, self.work = name, work
        self._input = self._prepare()
        self._bits = np.zeros_like(work.bits)
        texts = (text.encode() for text in (name, work.code, work.puncture, work.termination))
        self._decoder = ctypes.c_void_p(LIBRARY.make_decoder(*texts, work.frame_bits, threads))

    def __del__(self) -> None:
        LIBRARY.free_decoder(self._decoder)

    def __call__(self) -> None:
        frames = ctypes.c_size_t(self.work.frames)
        LIBRARY.run_decoder(self._decoder, self._input.ctypes, frames, self._bits.ctypes)

    def decoded(self) -> NDArray[np.uint8]:
        self()
        if self.name == "libfec":
            return np.unpackbits(self._bits, axis=1, count=self.work.frame_bits)
        return self._bits

    def errors(self) -> NDArray[np.bool_]:
        return self.decoded() != self.work.bits

    def _prepare(self) -> NDArray[Any]:
        if self.name == "ours, from int8":
            return np.clip(np.rint(LIBOSMOCORE_SCALE * self.work.symbols), -127, 127).astype(
                np.int8
            )
        if self.name.startswith("ours"):
            return self.work.symbols
        symbols = self.work.depunctured()
        if self.name == "exact":
            return symbols
        if self.name == "libosmocore":
            return np.clip(np.rint(-LIBOSMOCORE_SCALE * symbols), -127, 127).astype(np.int8)
        return np.clip(np.rint(128 + OFFSET_BINARY_SCALE * symbols), 0, 255).astype(np.uint8)


def best_seconds(runs: Sequence[Callable[[], object]], rounds: int = 7) -> list[float]:
    """The least time of each. They take turns, so a change in the machine's load hits all."""
    best = [float("inf")] * len(runs)
    deadline = time.perf_counter() + LEAST_SECONDS
    while rounds > 0 or time.perf_counter() < deadline:
        rounds -= 1
        for index, run in enumerate(runs):
            start = time.perf_counter()
            run()
            best[index] = min(best[index], time.perf_counter() - start)
    return best


def megabits_per_second(*contenders: Contender, rounds: int = 7) -> list[float]:
    seconds = best_seconds(contenders, rounds)
    return [c.work.bits.size / took / 1e6 for c, took in zip(contenders, seconds, strict=True)]
