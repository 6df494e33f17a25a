# SPDX-License-Identifier: GPL-3.0-or-later
"""Decides which signals of each window of a recording are worth a guess, and in which order."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..parts import MODULATIONS
from . import waveforms
from .spectrum import Band, Spectrogram
from .spool import Spool
from .waveforms import Guess

#: A tone of this strength is tried as a residual carrier before any band.
_PLAIN_TONE = 40
_BIN_HERTZ = 50


class Backoff:
    """Lets a signal be tried at its 1st, 2nd, 4th appearance and so on, and if it has grown."""

    def __init__(self) -> None:
        self.step = 1  # with 2, the 1st, 4th, 16th and so on
        self._seen: dict[object, tuple[int, float]] = {}

    def has_grown(self, key: object, strength: float) -> bool:
        return strength > 1.25 * self._seen.get(key, (0, 0.0))[1]

    def allows(self, key: object, strength: float) -> bool:
        count, best = self._seen.get(key, (0, 0.0))
        is_due = (
            (count + 1).bit_count() == 1 and count.bit_length() % self.step == 0
        ) or self.has_grown(key, strength)
        self._seen[key] = count + 1, max(best, strength) if is_due else best
        return is_due


class Survey:
    """Takes the user's settings and frequency offset, which narrow it."""

    def __init__(self, spool: Spool, rate: float, given: Mapping[str, Any], offset: float) -> None:
        self._spool, self._rate, self._given, self._centre = spool, rate, given, offset / rate
        self._bins = int(np.clip(2 ** round(math.log2(rate / _BIN_HERTZ)), 1024, 8192))
        self._backoff = Backoff()
        self._kinds: set[object] = set()
        #: The last window had a signal that is due; and one that is new or has grown.
        self.shows_news = self.shows_growth = False
        self._explained: set[object] = set()

    @property
    def shows_signal(self) -> bool:
        """In the last window."""
        return bool(self._kinds)

    @property
    def is_explained(self) -> bool:
        """Whether all that the last window shows is a steady signal that demodulates well."""
        return bool(self._kinds) and self._kinds <= self._explained

    def explain(self) -> None:
        """The last window's signal demodulates well and has no link, so it is tried less often."""
        self._explained |= self._kinds
        self._backoff.step = 2

    def guesses(self, samples: NDArray[Any], first: int) -> Iterator[list[Guess]]:
        """A group for each sign of a signal, the likeliest first."""
        is_iq, read = self._spool.is_complex, self._spool.read
        spectrogram = Spectrogram(samples, self._bins)
        self._kinds, self.shows_growth = set(), False
        bands = [band for band in spectrogram.bands() if self._is_due("band", band)]
        self.shows_news = bool(bands)
        tones = [tone for tone in spectrogram.tones() if self._is_due("tone", tone)]
        is_whole_due = self._backoff.allows("whole", 0)
        if "symbol-rate" in self._given and (bands or tones or is_whole_due):
            yield list(self._at_given_rate(bands, tones, first))
        carriers = [tone for tone in tones[:1] if is_iq and tone.strength > _PLAIN_TONE]
        for tone in carriers:
            yield waveforms.around_tone(samples, first, tone)
        passbands = [band for band in bands if is_iq or band.centre > band.width / 4]
        if bands[:1] != passbands[:1]:
            yield waveforms.in_levels(samples, first, [("nrz", 1)])
        for band in passbands:
            yield waveforms.in_band(read, first, band)
        if is_iq and is_whole_due:
            yield waveforms.in_band(read, first, Band(0, self._centre, 0.75, 0))
        elif not is_iq and (bands or is_whole_due):
            yield waveforms.in_levels(samples, first, [("nrz", 1), ("bpsk", 1), ("qpsk", 1)])
        for tone in tones[len(carriers) :]:
            yield waveforms.around_tone(samples, first, tone)

    def _is_due(self, kind: str, band: Band) -> bool:
        if self._centre and abs(band.centre - self._centre) > band.width:
            return False
        size = round(math.log2(band.width))
        key = kind, size, round(band.centre / 2.0**size)
        self._kinds.add(key)
        self.shows_growth |= kind == "band" and self._backoff.has_grown(key, band.strength)
        return self._backoff.allows(key, band.strength)

    def _at_given_rate(self, bands: list[Band], tones: list[Band], first: int) -> Iterator[Guess]:
        rate = self._given["symbol-rate"] / self._rate
        subcarrier = self._given.get("subcarrier", 0) / self._rate
        middle = [Band(0, self._centre, 1, 0)]
        for modulation in MODULATIONS:
            for band in (tones if modulation.startswith("pm") else bands)[:1] or middle:
                yield Guess(0, modulation, rate, band.centre, first + band.place, subcarrier)
