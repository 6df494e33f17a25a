# SPDX-License-Identifier: GPL-3.0-or-later
"""Error rates in closed form, for BPSK in white Gaussian noise."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..code import Code
from ..coding import scheme_of
from ..puncture import PunctureLike
from .distance import Term, spectrum_of
from .error_graph import ErrorGraph

EBN0_LIMIT_DB = 100


def union_bound(
    code: Code | str,
    ebn0_db: ArrayLike,
    puncture: PunctureLike = None,
    decisions: str = "soft",
    terms: int | None = None,
) -> NDArray[np.float64]:
    """The union bound on the Viterbi decoder's bit error rate, at each Eb/N0.

    It sums the first ``terms`` of the distance spectrum, each with the exact probability of
    preferring one wrong path, for ``soft`` (unquantised) or ``hard`` decisions. It is tight
    below a rate of about 1e-4, and is cut off at 0.5. By default there are 10 terms, and more
    for code rates below 1/2.

    >>> print(f"{union_bound('ccsds', 4.0):.1e}")
    1.9e-05
    """
    scheme = scheme_of(code, puncture, "stream")
    spectrum = spectrum_of(ErrorGraph(scheme), bound_terms(scheme) if terms is None else terms)
    levels = np.asarray(ebn0_db, dtype=np.float64)
    bounds = [bound_of(scheme, spectrum, float(level), decisions) for level in levels.flat]
    return np.reshape(bounds, levels.shape)[()]


def bound_terms(scheme: Any) -> int:
    """The lower the rate, the more slowly the terms fall."""
    return max(10, round(5 / float(scheme.rate)))


def bound_of(scheme: Any, spectrum: Sequence[Term], ebn0_db: float, decisions: str) -> float:
    """As ``union_bound``, at one point and for a spectrum that is already known."""
    pairwise = {"soft": _soft_pairwise, "hard": _hard_pairwise}.get(str(decisions).strip().lower())
    if pairwise is None:
        raise ValueError(f"the union bound is for soft or hard decisions, not {decisions!r}")
    esn0 = scheme.rate * power_ratio(ebn0_db)
    errors = sum(bit_errors * pairwise(distance, esn0) for distance, _, bit_errors in spectrum)
    return min(0.5, errors / int(scheme.code.inputs * scheme.period_steps))


def power_ratio(ebn0_db: float) -> float:
    """From decibels."""
    if not abs(ebn0_db) <= EBN0_LIMIT_DB:
        raise ValueError(f"Eb/N0 must be -{EBN0_LIMIT_DB} to {EBN0_LIMIT_DB} dB, not {ebn0_db}")
    return math.pow(10, ebn0_db / 10)


def uncoded_ber(ebn0_db: float) -> float:
    """The bit error rate of BPSK without a code."""
    return _soft_pairwise(1, power_ratio(ebn0_db))


def shannon_limit_db(rate: float) -> float:
    """The Eb/N0 at which the capacity of BPSK with soft decisions equals ``rate`` (below 1)."""
    noise, weights = np.polynomial.hermite_e.hermegauss(96)

    def shortfall(ebn0_db: float) -> float:
        mean_llr = 4 * rate * power_ratio(ebn0_db)
        lost = np.logaddexp(0, -mean_llr - math.sqrt(2 * mean_llr) * noise) / math.log(2)
        return rate - (1 - float(np.average(lost, weights=weights)))

    return ebn0_db_at(shortfall, 0)


def ebn0_db_at(falling: Callable[[float], float], target: float) -> float:
    """Where a function that falls with Eb/N0 crosses ``target``, by bisection."""
    low, high = -2.0, float(EBN0_LIMIT_DB)
    while high - low > 1e-4:
        middle = (low + high) / 2
        low, high = (middle, high) if falling(middle) > target else (low, middle)
    return high


def _soft_pairwise(distance: int, esn0: float) -> float:
    return math.erfc(math.sqrt(distance * esn0)) / 2


def _hard_pairwise(distance: int, esn0: float) -> float:
    """More than half of the symbols flip, or half do and the tie is lost."""
    flip = _soft_pairwise(1, esn0)
    return sum(
        math.comb(distance, flips)
        * flip**flips
        * (1 - flip) ** (distance - flips)
        / (2 if 2 * flips == distance else 1)
        for flips in range((distance + 1) // 2, distance + 1)
    )
