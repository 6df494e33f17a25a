# SPDX-License-Identifier: GPL-3.0-or-later
"""Where in time and frequency some samples hold signals. Frequencies are in cycles per sample."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Powers = NDArray[np.float64]

_MOST_BANDS = 3
#: In standard deviations of noise, and as a ratio of powers.
_LEAST_STRENGTH, _LEAST_CONTRAST = 7, 1.1
_TONE_CONTRAST = 2.5
_SLICES = 32


class Band(NamedTuple):
    strength: float
    centre: float
    width: float
    place: int  # the sample at which it is strongest


class Spectrogram:
    """The mean power spectrum of each of some slices of time."""

    def __init__(self, samples: NDArray[Any], bins: int) -> None:
        self._is_real = not np.iscomplexobj(samples)
        self._bins = bins = min(bins, 1 << max(len(samples) // 16, 64).bit_length() - 1)
        self._frames = max(len(samples) // bins // _SLICES, 1)
        slices = len(samples) // (bins * self._frames)
        frames = samples[: slices * self._frames * bins].reshape(slices, self._frames, bins)
        powers = np.square(np.abs(np.fft.fft(frames * np.hanning(bins)))).mean(axis=1)
        self._powers = powers + 1e-7 * powers.mean() + 1e-300

    def bands(self) -> list[Band]:
        """Those that stand above both their sides, always or for a time; the strongest first."""
        level = np.minimum(self._powers, 4 * _without_tones(self._powers))
        shapes = level / level.mean(axis=1, keepdims=True)
        found = [*self._bands_in(level), *self._bands_in(shapes / np.median(shapes, axis=0))]
        kept: list[Band] = []
        for band in sorted(found, reverse=True):
            if not any(_is_alike(band, other) for other in kept):
                kept.append(band)
        return kept[:_MOST_BANDS]

    def tones(self) -> list[Band]:
        """The two strongest, for a residual carrier."""
        found: list[Band] = []
        for count, powers in _merged(self._powers):
            ratios = powers / _without_tones(powers)
            ratios[:, self._bins // 2 :] *= not self._is_real
            for _ in range(2):
                row, peak = divmod(int(ratios.argmax()), self._bins)
                ratio, frames = ratios[row, peak], count * self._frames
                strength = (ratio - 1 - np.log(ratio + 1e-9)) * frames
                if ratio > _TONE_CONTRAST and strength > 40:
                    found.append(
                        Band(
                            np.sqrt(strength),
                            self._frequency(peak),
                            0.02,
                            row * frames * self._bins,
                        )
                    )
                ratios[:, np.arange(peak - 4, peak + 5) % self._bins] = 0
        found.sort(reverse=True)
        return found[:1] + [tone for tone in found if not _is_alike(tone, found[0])][:1]

    def _frequency(self, index: float) -> float:
        frequency = (index / self._bins + 0.5) % 1 - 0.5
        return abs(frequency) if self._is_real else frequency

    def _bands_in(self, level: Powers) -> Iterator[Band]:
        """Wider bands are sought among coarser bins."""
        for count, powers in _merged(level):
            halves: tuple[int, ...] = (3, 5, 8, 11)
            while powers.shape[1] >= 32:
                for half in halves:
                    yield from self._bands_of_width(powers, half, count * self._frames)
                powers, halves = (powers[:, ::2] + powers[:, 1::2]) / 2, (8, 11)

    def _bands_of_width(self, powers: Powers, half: int, frames: int) -> Iterator[Band]:
        bins, side = powers.shape[1], 3
        reach, joined = half + side, self._bins // bins
        sums = np.cumsum(np.pad(powers, ((0, 0), (reach, reach)), "wrap"), axis=1)
        edges = [sums[:, at : at + bins] for at in (0, side, reach + half, 2 * reach)]
        beside = np.maximum(edges[1] - edges[0], edges[3] - edges[2]) / side
        contrast = (edges[2] - edges[1]) / (2 * half) / np.maximum(beside, 1e-300)
        contrast[:, bins // 2 - half // 2 : bins // 2 + half // 2] = 0  # the ends of the band
        offsets = np.arange(-half, half + 1)
        for _ in range(_MOST_BANDS):
            row, peak = divmod(int(contrast.argmax()), bins)
            strength = np.log(max(contrast[row, peak], 1)) * np.sqrt(frames * joined * side / 2)
            if strength < _LEAST_STRENGTH or contrast[row, peak] < _LEAST_CONTRAST:
                return
            excess = (
                np.maximum(powers[row, (peak + offsets) % bins] - beside[row, peak], 0) + 1e-300
            )
            middle = np.average(offsets, weights=excess)
            # That of a flat spectrum with the same spread.
            width = np.sqrt(12 * np.average((offsets - middle) ** 2, weights=excess) + 4)
            centre = self._frequency((peak + middle + 0.5) * joined - 0.5)
            if abs(centre) + 0.4 * width / bins < 0.5:
                yield Band(float(strength), centre, float(width / bins), row * frames * self._bins)
            contrast[:, (peak + np.arange(-2 * half, 2 * half)) % bins] = 0


def _is_alike(one: Band, other: Band) -> bool:
    narrow, wide = sorted((one.width, other.width))
    return abs(one.centre - other.centre) < wide / 2 and wide < 2.5 * narrow


def _merged(powers: Powers) -> Iterator[tuple[int, Powers]]:
    """The slices as they are, four at a time, and all as one."""
    for count in sorted({1, min(4, len(powers)), len(powers)}):
        yield (
            count,
            powers[: len(powers) // count * count].reshape(-1, count, powers.shape[1]).mean(axis=1),
        )


def _without_tones(powers: Powers) -> Powers:
    """The median of each bin and some of its neighbours."""
    return np.asarray(
        np.median([np.roll(powers, shift, axis=1) for shift in (-6, -3, 0, 3, 6)], axis=0)
    )


def cut_band(samples: NDArray[Any], centre: float, width: float) -> tuple[NDArray[Any], float]:
    """The band around zero, with room for its square; and the ratio by which it is resampled."""
    size = 1 << (len(samples) - 1).bit_length()
    return band_of(np.fft.fft(samples, size), centre, width, len(samples))


def band_of(
    spectrum: NDArray[Any], centre: float, width: float, count: int
) -> tuple[NDArray[Any], float]:
    """As ``cut_band``, from the transform of ``count`` samples."""
    size = len(spectrum)
    half = max(min(int(width * size), size - 1) // 2, 1)
    offsets = np.arange(-half, half + 1)
    kept = np.zeros(1 << int(4.2 * half).bit_length(), complex)
    kept[offsets] = spectrum[(offsets + round(centre * size)) % size]
    return np.fft.ifft(kept)[: count * len(kept) // size], len(kept) / size


def phase_against(samples: NDArray[Any], tone: float, bins: int = 4096) -> NDArray[np.float64]:
    """The part of the samples at right angles to a carrier near ``tone``, which may drift."""
    hop = bins // 2
    padded = np.pad(samples, (hop, bins))
    window = np.sin(np.pi * np.arange(bins) / bins)
    spectra = np.fft.fft(np.lib.stride_tricks.sliding_window_view(padded, bins)[::hop] * window)
    near = (round(tone * bins) + np.arange(-bins // 100, bins // 100)) % bins
    peaks = near[np.abs(spectra[:, near]).argmax(axis=1)]
    spectra[(np.arange(bins) - peaks[:, None] + 2) % bins > 4] = 0
    halves = np.fft.ifft(spectra) * window
    carrier = (halves[1:, :hop] + halves[:-1, hop:]).ravel()[: len(samples)]
    return np.asarray((samples * np.exp(-1j * np.angle(carrier))).imag)
