# SPDX-License-Identifier: GPL-3.0-or-later
"""The simulated channel of ``convcode tx``: a frequency offset and fresh Gaussian noise."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

_SIGNAL_PEAK = 2.0  # of the modulator's pulses, whose mean power is 1
_NOISE_PEAK = 4.0  # standard deviations


class Channel:
    """Acts on a signal of mean power 1. The result does not depend on how the stream is cut up.

    Args:
        frequency: the shift of a complex signal, in cycles a sample.
        real_output: keep only the real part of a complex signal, at the same power.
        samples_per_bit: samples an information bit.
        ebn0_db: None adds no noise.
    """

    def __init__(
        self,
        frequency: float,
        real_output: bool,
        samples_per_bit: float,
        ebn0_db: float | None,
        seed: int,
    ) -> None:
        self._frequency = frequency
        self._real_output = real_output
        self._sigma = (
            0.0 if ebn0_db is None else math.sqrt(samples_per_bit / 2) / 10 ** (ebn0_db / 20)
        )
        self._random = np.random.default_rng(seed)
        self._position = 0

    @property
    def peak(self) -> float:
        """A level that the output hardly ever exceeds."""
        return _SIGNAL_PEAK * (math.sqrt(2) if self._real_output else 1) + _NOISE_PEAK * self._sigma

    def apply(self, samples: NDArray[Any]) -> NDArray[Any]:
        """The next samples as they would be received. The argument may be overwritten."""
        if np.iscomplexobj(samples):
            if self._frequency:
                samples = samples * self._carrier(len(samples))
            if self._real_output:
                samples = samples.real * np.float32(math.sqrt(2))
        if self._sigma:
            values = samples.view(np.float32)
            values += np.float32(self._sigma) * self._random.standard_normal(
                len(values), np.float32
            )
        self._position += len(samples)
        return samples

    def _carrier(self, count: int) -> NDArray[np.complex64]:
        cycles = np.arange(self._position, self._position + count) * self._frequency
        phases = (2 * np.pi * (cycles - np.rint(cycles))).astype(np.float32)
        return np.column_stack([np.cos(phases), np.sin(phases)]).view(np.complex64).ravel()
