# SPDX-License-Identifier: GPL-3.0-or-later
"""All that can be said of a code without simulating it."""

from __future__ import annotations

import functools
import math
import operator
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from .. import _native
from ..code import Code
from ..coding import scheme_of
from ..puncture import Puncture, PunctureLike
from .bounds import bound_of, bound_terms, ebn0_db_at, power_ratio
from .distance import MAX_TERMS, spectrum_of
from .error_graph import ErrorGraph, SilentLoopError

DEFAULT_EBN0_DB = (3.0, 4.0, 5.0, 6.0, 7.0, 8.0)
TARGET_BER = 1e-5
# Moision's rule, 2.5 memory / (1 - rate): five times the memory at rate 1/2.
_DEPTH_FACTOR = Fraction(5, 2)
_SEARCHED = (
    "free_distance",
    "errors_corrected",
    "asymptotic_gain_db",
    "distance_spectrum",
    "decision_depth",
    "union_bound",
)


def code_info(
    code: Code | str,
    puncture: PunctureLike = None,
    terms: int = 5,
    ebn0_db: Sequence[float] = DEFAULT_EBN0_DB,
) -> dict[str, Any]:
    """The properties of a code, as ``convcode info --json`` gives them.

    ``terms`` is the length of the spectrum, and ``ebn0_db`` lists the points of the union
    bounds. What a code does not have, or is too large for, is None, and ``note`` says why.

    >>> info = code_info("dvb", "dvb-3/4")
    >>> info["rate"], info["free_distance"], info["errors_corrected"], info["transparent"]
    ('3/4', 5, 2, True)
    """
    if not 1 <= operator.index(terms) <= MAX_TERMS:
        raise ValueError(f"terms must be 1 to {MAX_TERMS}, not {terms}")
    for level in ebn0_db:
        power_ratio(level)
    scheme = scheme_of(code, puncture, "stream")
    code, pattern = Code(scheme.code), Puncture(scheme.pattern)
    rate = exact_rate(code, pattern)
    info: dict[str, Any] = {
        "code": str(code),
        "puncture": None if pattern.mask.all() else str(pattern),
        "rate": f"{rate.numerator}/{rate.denominator}",
        "constraint_length": code.constraint_length,
        "states": code.states,
        "gr_fec": code.to_gr_fec() if _suits_gr_fec(code) else None,
        "recursive": code.feedback is not None,
        "catastrophic": _native.is_catastrophic(code, pattern),
        "transparent": _is_transparent(code, pattern),
        **dict.fromkeys(_SEARCHED),
        "note": None,
    }
    try:
        _add_distances(info, scheme, terms, ebn0_db)
    except ValueError as reason:
        info["note"] = str(reason)
        if code.generators is None:  # the core's test is only for registers
            info["catastrophic"] = isinstance(reason, SilentLoopError)
    by_rule = math.ceil(_DEPTH_FACTOR * code.tail_steps / (1 - rate)) if rate < 1 else 0
    depth = max(by_rule, info["decision_depth"] or 0)
    info["traceback_depth"] = None if info["catastrophic"] else depth
    return info


def exact_rate(code: Code | None, pattern: Puncture | None) -> Fraction:
    """Bits a symbol."""
    rate = Fraction(1) if code is None else code.rate
    return rate if pattern is None else rate * len(pattern.mask) / int(pattern.mask.sum())


def _add_distances(info: dict[str, Any], scheme: Any, terms: int, ebn0_db: Sequence[float]) -> None:
    """Fills in one property after another, up to the first that this code does not have."""
    graph = ErrorGraph(scheme)
    distance = info["free_distance"] = graph.free_distance
    info["errors_corrected"] = max(0, (distance - 1) // 2)
    info["decision_depth"] = graph.decision_depth()
    if distance > 0:
        info["asymptotic_gain_db"] = {
            "soft": round(10 * math.log10(scheme.rate * distance), 2),
            "hard": round(10 * math.log10(scheme.rate * math.ceil(distance / 2)), 2),
        }
    summed = bound_terms(scheme)
    spectrum = spectrum_of(graph, max(terms, summed))
    info["distance_spectrum"] = spectrum[:terms]
    info["union_bound"] = {"terms": summed, "ebn0_db": [float(level) for level in ebn0_db]}
    for decisions in ("soft", "hard"):
        bound = functools.partial(bound_of, scheme, spectrum[:summed], decisions=decisions)
        info["union_bound"][decisions] = [bound(level) for level in ebn0_db]
        info["union_bound"][f"{decisions}_ebn0_db_at_1e-5"] = (
            round(ebn0_db_at(bound, TARGET_BER), 2) if distance > 0 else None
        )


def _suits_gr_fec(code: Code) -> bool:
    return code.inputs == 1 and code.generators is not None and code.feedback is None


def _is_transparent(code: Code, pattern: Puncture) -> bool | None:
    """Whether inverting all the symbols gives the code word of the inverted bits.

    So it is when ones in the registers stay there on an input of ones, and send ones.
    None for a table.
    """
    if code.generators is None:
        return None
    rows, _, feedbacks = zip(*code._registers(), strict=True)
    if any(feedback and feedback.bit_count() % 2 == 0 for feedback in feedbacks):
        return False
    sends_ones = [
        sum(taps.bit_count() for taps in column) % 2 for column in zip(*rows, strict=True)
    ]
    mask = pattern.mask
    period = math.lcm(len(mask), code.outputs)
    return bool(np.resize(sends_ones, period)[np.resize(mask, period) == 1].all())
