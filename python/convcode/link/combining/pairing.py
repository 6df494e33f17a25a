# SPDX-License-Identifier: GPL-3.0-or-later
"""The ways in which the symbols of one recording can lie against those of another."""

from __future__ import annotations

import itertools
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .tape import Tape


class Pairing(NamedTuple):
    """Symbol n of the reference is symbol n + lag of the other, times a sign.

    Even and odd symbols have their own, since a turn of QPSK swaps and inverts I and Q.
    """

    even_lag: int
    odd_lag: int
    even_sign: int
    odd_sign: int

    @property
    def lag(self) -> int:
        return (self.even_lag + self.odd_lag) // 2

    def read(self, other: Tape, first: int, count: int) -> NDArray[Any]:
        """The other's symbols, at the reference's from an even ``first`` on."""
        values = self.even_sign * other.read(first + self.even_lag, count)
        values[1::2] = self.odd_sign * other.read(first + self.odd_lag, count)[1::2]
        return values


def pairings_around(lag: int, reach: int, rails: int) -> list[Pairing]:
    """Every turn and mirror image, at the lags within reach."""
    lags = range(lag - reach, lag + reach + 1)
    if rails == 1:
        return [Pairing(each, each, sign, sign) for each in lags for sign in (1, -1)]
    # Where I and Q change places, one comes a symbol sooner and the other a symbol later.
    return [
        Pairing(each + skew, each - skew, even, odd)
        for each, skew, even, odd in itertools.product(lags, (0, 1, -1), (1, -1), (1, -1))
    ]


def squashed(values: NDArray[Any]) -> NDArray[Any]:
    """The expected symbol, from half its log-likelihood ratio."""
    return np.asarray(np.tanh(values, dtype=np.float32))
