# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs the receiver on an excerpt of a recording, at the place and frequency of a guess."""

from __future__ import annotations

import contextlib
from dataclasses import replace
from typing import Any

import numpy as np

from ... import _native
from ...analysis.identify import cleanest_symbols
from ...analysis.identify_evidence import cleanness
from ..description import Link
from ..fields import native_link
from ..parts import MODULATIONS
from . import budget
from .coding import EXCERPT_SYMBOLS
from .inner_code import Symbols
from .spool import Spool
from .waveforms import WINDOW, Guess

#: An excerpt starts so many symbols before the place at which its signal was seen.
LEAD_SYMBOLS = 24_000
FEWEST_SYMBOLS = 600
_GLANCE_SYMBOLS = 8000
_MOST_SAMPLES = 2**25
_ROLLOFFS = (0.35, 0.2, 0.5, 0.75, 1.0)


class Tuner:
    """Reads nothing before the sample ``earliest``."""

    def __init__(
        self, spool: Spool, rate: float, guess: Guess, earliest: int, work: budget.Budget
    ) -> None:
        self._budget = work
        self._spool, self._rate, self._place, self._earliest = spool, rate, guess.place, earliest
        self.hertz = guess.centre * rate * spool.is_complex

    def symbols(self, link: Link, count: int) -> Symbols:
        """Empty unless there is such a demodulator, and it locks."""
        with contextlib.suppress(ValueError):
            receiver = self._receive(link, count)
            if receiver.status().demodulator.carrier_found:
                return np.asarray(receiver.take_symbols())
        return np.zeros(0, np.float32)

    def frames(self, link: Link, is_steered: bool = True) -> int:
        """How many pass. If not ``is_steered``, the receiver must find the signal by itself."""
        with contextlib.suppress(ValueError):
            return len(self._receive(link, EXCERPT_SYMBOLS, is_steered).take_frames())
        return 0

    def cleanness(self, link: Link, count: int = _GLANCE_SYMBOLS) -> float:
        """How much the symbols look like data.

        It is 0 if there are none, if QPSK's rails are one, or if each symbol comes twice.
        """
        if len(symbols := self.symbols(link, count)) < FEWEST_SYMBOLS:
            return 0
        pairs = np.sign(symbols[: len(symbols) // 256 * 256]).reshape(-1, 128, 2)
        if link.modulation == "qpsk" and np.abs(pairs.prod(axis=2).mean(axis=1)).mean() > 0.5:
            return 0
        cleanest = cleanest_symbols(symbols, count // 2)
        levels = np.sign(cleanest[:: MODULATIONS[link.modulation][0]])
        steps = levels if link.modulation == "dbpsk" else levels[1:] * levels[:-1]
        if _are_doubled(steps) or (link.modulation == "dbpsk" and _are_doubled(-steps)):
            return 0
        return 0.01 + float(cleanness(cleanest))

    def with_best_rolloff(self, link: Link) -> Link:
        """The usual one, unless another is clearly better."""
        rivals = [replace(link, rolloff=rolloff) for rolloff in _ROLLOFFS]
        scores = [self.cleanness(rival, 2 * _GLANCE_SYMBOLS) for rival in rivals]
        scores[0] *= 1.01
        return rivals[scores.index(max(scores))]

    def _receive(self, link: Link, count: int, is_steered: bool = True) -> Any:
        """A receiver that has had the samples of up to ``count`` soft symbols."""
        kind = "iq" if self._spool.is_complex else "audio"
        options = _native.ReceiverOptions(kind, self._rate, "plain", None, False, False, True)
        receiver = _native.Receiver([native_link(link)], options)
        if is_steered and self._spool.is_complex:
            receiver.set_frequency_offset(self.hertz or 1e-9)  # with 0 it would search the band
        per_symbol = self._rate / link.symbol_rate / MODULATIONS[link.modulation][0]
        first = max(self._place - int(min(LEAD_SYMBOLS, count / 4) * per_symbol), self._earliest)
        end = first + min(int(count * per_symbol), _MOST_SAMPLES)
        for start in range(first, end, WINDOW):
            if not len(samples := self._spool.read(start, min(WINDOW, end - start))):
                break
            self._budget.spend(budget.DEMODULATED_SAMPLE * len(samples))
            receiver.push(samples.view(np.float32))
        receiver.finish()
        return receiver


def _are_doubled(same: Symbols) -> bool:
    """Whether the clock is twice the true one: the level changes only at every second symbol.

    ``same`` is 1 where a symbol is like the one before, and -1 where not.
    """
    means = np.sort(same[: len(same) // 128 * 128].reshape(-1, 64, 2).mean(axis=1), axis=1)
    return bool(means[:, 1].mean() > 0.8 and np.abs(means[:, 0]).mean() < 0.25)
