# SPDX-License-Identifier: GPL-3.0-or-later
"""Symbol rates, from the spectral lines that products of a signal with itself have."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

#: -ln of the chance that noise gives such a line anywhere.
_LEAST_SIGNIFICANCE = 7
_BACKGROUND_BINS = 32
_SHORTEST_SLICE = 2048
_SQUARED_SLICE = 8192


class Line(NamedTuple):
    strength: float
    frequency: float  # in cycles a sample
    place: int  # where it first is strong


def _whitened(powers: NDArray[Any]) -> NDArray[Any]:
    """Each row over its local background, so that noise has the mean 1."""
    count = powers.shape[1] // _BACKGROUND_BINS
    blocks = powers[:, : count * _BACKGROUND_BINS].reshape(len(powers), count, _BACKGROUND_BINS)
    medians = np.pad(np.median(blocks, axis=2, keepdims=True), ((0, 0), (1, 1), (0, 0)), "edge")
    # With the greatest of three, a cliff in the background is no line.
    background = np.maximum.reduce([medians[:, :-2], medians[:, 1:-1], medians[:, 2:]]) / np.log(2)
    return np.reshape(blocks / (background + 1e-9 * powers.mean() + 1e-300), (len(powers), -1))


def _onset(product: NDArray[Any], frequency: float) -> int:
    parts = product.reshape(16, -1)
    turns = 2 * np.pi * frequency * np.arange(parts.shape[1])
    sizes = np.hypot((parts * np.cos(turns)).sum(axis=1), (parts * np.sin(turns)).sum(axis=1))
    shares = np.convolve(sizes / (parts.std(axis=1) + 1e-300), np.ones(2), "valid")
    return int((np.argmax(shares > 0.75 * shares.max()) + 0.5) * parts.shape[1])


def levelled(power: NDArray[Any]) -> NDArray[Any]:
    """Over its local mean, since an FM radio's noise is louder than its signal."""
    means = power[: len(power) // 128 * 128].reshape(-1, 128).mean(axis=1)
    smooth = (
        np.convolve(np.pad(means, 1, "edge"), [0.25, 0.5, 0.25], "valid")
        + 1e-9 * means.mean()
        + 1e-300
    )
    return np.asarray(
        power / np.interp(np.arange(len(power)), 128 * np.arange(len(means)) + 64, smooth)
    )


def lines_of(product: NDArray[Any], lowest: float, highest: float) -> list[Line]:
    """The strongest of a real product over its whole length and, for bursts, over slices of it."""
    found = []
    whole = 1 << (len(product) - 1).bit_length()
    padded = np.pad(product - product.mean(), (0, whole - len(product)))
    for size in (whole >> shift for shift in (0, 2, 4, 6) if whole >> shift >= _SHORTEST_SLICE):
        first = int(lowest * size)
        spectra = np.fft.rfft(padded.reshape(-1, size)[: -(-len(product) // size)])[
            :, first : int(highest * size) + _BACKGROUND_BINS
        ]
        ratios = _whitened(np.square(np.abs(spectra)))
        ratios[:, : _BACKGROUND_BINS // 2] = 0
        for _ in range(2 if ratios.size else 0):
            row, peak = divmod(int(ratios.argmax()), ratios.shape[1])
            # A background that is a median of few bins is itself uncertain.
            if (
                significance := ratios[row, peak] / 1.15 - np.log(ratios.size)
            ) > _LEAST_SIGNIFICANCE:
                found.append(
                    Line(
                        float(significance),
                        (first + peak) / size,
                        row * size + _onset(padded[row * size :][:size], (first + peak) / size),
                    )
                )
            ratios[
                :,
                max(int(0.97 * (first + peak)) - first, 0) : int(1.03 * (first + peak)) - first + 1,
            ] = 0
    return found


def spacing_in_square(signal: NDArray[Any], lowest: float) -> list[Line]:
    """OQPSK and MSK show no clock in their power, but a pair of lines in their square."""
    size = min(_SQUARED_SLICE, 1 << len(signal).bit_length() - 1)
    if size < _SHORTEST_SLICE:
        return []
    slices = np.square(signal[: len(signal) // size * size]).reshape(-1, size)
    powers = np.fft.fftshift(np.square(np.abs(np.fft.fft(slices))), axes=1)
    peaks = np.clip(_whitened(powers) - 4, 0, 30)
    by_slice = np.fft.irfft(np.square(np.abs(np.fft.rfft(peaks, 2 * size))))[
        :, int(lowest * size) : size
    ]
    pairs = np.convolve(by_slice.sum(axis=0), np.ones(2), "same")
    peak, usual = int(pairs.argmax()), np.median(pairs[: len(pairs) // 2])
    strength = (pairs[peak] - usual) / np.sqrt(8 * abs(usual) + 100)
    place = int(by_slice[:, max(peak - 1, 0) : peak + 1].sum(axis=1).argmax()) * size
    return (
        [Line(float(strength), (int(lowest * size) + peak - 0.5) / size, place)]
        if strength > 10
        else []
    )
