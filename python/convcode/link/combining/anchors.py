# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds places at which two recordings hold the same symbols, by cross-correlation."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .pairing import squashed
from .tape import Tape

#: A long probe finds a weak signal, and a short one a burst.
_PROBES = (2048, 8192)
_MOST_PROBES = 24
_TRANSFORM = 2**17
#: In standard deviations. Noise reaches it at one lag in 4e10.
_LEAST_PEAK = 6.7
_PEAKS_OF_A_PROBE = 6


class Anchor(NamedTuple):
    peak: float
    place: int  # in the reference; it is even
    lag: int


def anchors(reference: Tape, other: Tape, rails: int) -> list[Anchor]:
    """The highest peaks of some probes from all over the reference, the best first."""
    probes = [(place, size) for size in _PROBES for place in _probe_places(reference, size)]
    spectra = [_spectra_of(squashed(reference.read(*probe)), rails) for probe in probes]
    found: list[list[Anchor]] = [[] for _ in probes]
    step = _TRANSFORM - _PROBES[-1]
    for first in range(-_PROBES[-1] // 2, other.size, step):
        values = squashed(other.read(first, _TRANSFORM))
        spectrum = np.fft.rfft(values)
        energy = np.append(0, np.cumsum(np.square(values, dtype=float)))
        levels = {size: (energy[size : size + step] - energy[:step]) / size for size in _PROBES}
        scales = {
            size: 1 / np.sqrt(np.maximum(level, 0.2 * level.max() + 1e-9))
            for size, level in levels.items()
        }
        for (place, size), own, best in zip(probes, spectra, found, strict=True):
            peaks = np.abs(np.fft.irfft(spectrum * own)[:step]) * scales[size]
            best += (Anchor(peak, place, first + at - place) for peak, at in _highest(peaks))
            best[:] = sorted(best, reverse=True)[:_PEAKS_OF_A_PROBE]
    return sorted((anchor for best in found for anchor in best), reverse=True)


def _spectra_of(probe: NDArray[Any], rails: int) -> NDArray[Any]:
    """One rail of QPSK shows under any turn."""
    probe[1::2] *= rails == 1
    return np.asarray(
        np.fft.rfft(probe / (np.linalg.norm(probe) + 1e-9), _TRANSFORM).conj(), np.complex64
    )


def _highest(peaks: NDArray[Any]) -> Iterator[tuple[float, int]]:
    for _ in range(_PEAKS_OF_A_PROBE):
        at = int(peaks.argmax())
        if peaks[at] < _LEAST_PEAK:
            return
        yield float(peaks[at]), at
        peaks[max(at - 64, 0) : at + 64] = 0


def _probe_places(reference: Tape, size: int) -> list[int]:
    """In each part of the reference, where its signal is strongest and does not idle."""
    part = max(-(-reference.size // (_MOST_PROBES * size)), 1 + (size < _PROBES[-1])) * size
    places = []
    for start in range(0, reference.size, part):
        starts = range(start, min(start + part, reference.size), size // 2)
        places.append(max(starts, key=lambda first: _worth(squashed(reference.read(first, size)))))
    return places


def _worth(probe: NDArray[Any]) -> float:
    """Its energy, with the lines of any idle pattern cut off."""
    powers = np.square(np.abs(np.fft.rfft(probe)))
    return float(np.median(powers))
