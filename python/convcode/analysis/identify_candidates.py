# SPDX-License-Identifier: GPL-3.0-or-later
"""The codes worth trying on unknown symbols: listed ones, and those their parity checks reveal."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import _native
from ..code import Code


class Candidate(NamedTuple):
    code: Code
    puncture: str | None = None
    qpsk: bool = False  # the symbols are I and Q in turn, perhaps turned or mirrored


# The transform has 4^K bins.
LONGEST_UNLISTED = 10
_LONGEST_VITERBI = 16
# Longer codes are too slow to try in every variant.
_LONGEST_VARIED = 9
# The highest of a million bins of noise, in standard deviations.
_NOISE_PEAK = 4.5
_PEAKS = 64
_CODES_A_SPECTRUM = 6


@functools.cache
def presets() -> dict[str, Code]:
    """The presets that Viterbi can decode, by name."""
    codes = {name: Code(name) for name, *_ in _native.code_presets()}
    return {name: code for name, code in codes.items() if code.memory < _LONGEST_VITERBI}


def family(code: Code) -> tuple[tuple[int, ...], tuple[bool, ...]]:
    """Equal for codes that differ only in feedback, in polarity or in inverted data."""
    odd = [generator.bit_count() % 2 == 1 for generator in code.generators]
    masks = [
        tuple(
            bool(flag ^ polarity ^ (data and flips))
            for flag, flips in zip(code.inverted, odd, strict=True)
        )
        for polarity, data in itertools.product((False, True), repeat=2)
    ]
    return code.generators, min(masks)


def candidate_stages(symbols: NDArray[np.float32]) -> Iterator[list[Candidate]]:
    """Candidates in groups, the likely and cheap ones first. None is tried twice."""
    listed = [code for code in presets().values() if code.feedback is None]
    short = [code for code in listed if code.constraint_length <= _LONGEST_VARIED]
    halves = [code for code in short if code.outputs == 2]
    patterns = [name for name, *_ in _native.puncture_presets()]
    masks = [name for name in patterns if name.startswith("m17")]
    matrices = [name for name in patterns if name not in masks]
    variants = [variant for code in listed for variant in _variants(code)]

    def stages() -> Iterator[list[Any]]:
        yield [
            *itertools.product(listed + unlisted_codes(symbols), [None]),
            *itertools.product(halves, matrices),
            *itertools.product([Code("m17")], masks),
        ]
        # A turn of QPSK only reorders and inverts the outputs of a code that is not punctured.
        yield [(code, name, True) for code in halves for name in matrices if code.memory == 6]
        yield [(code, None) for code in variants]
        yield list(itertools.product((code for code in variants if code.outputs == 2), matrices))
        yield list(itertools.product(short, masks))

    seen = set()
    for stage in stages():
        fresh = []
        for candidate in itertools.starmap(Candidate, stage):
            code, pattern, qpsk = candidate
            if (key := (family(code), pattern, qpsk)) not in seen:
                seen.add(key)
                if not _native.is_catastrophic(code, pattern):
                    fresh.append(candidate)
        yield fresh


def qpsk_rivals(found: Candidate) -> list[tuple[str, Candidate]]:
    """The listed codes and patterns, with their names, that a turn of QPSK might make of this."""
    code, pattern, _ = found
    if code.outputs != 2:
        return []
    patterns = [name for name, *_ in _native.puncture_presets() if name[-3:] == str(pattern)[-3:]]
    return [
        (name if other is None else f"{name} with {other}", Candidate(listed, other, True))
        for name, listed in presets().items()
        if sorted(listed.generators) == sorted(code.generators) and listed.feedback is None
        for other in (patterns if pattern else [None])
        if not _native.is_catastrophic(listed, other)
    ]


def _variants(code: Code) -> Iterator[Code]:
    """The code with its outputs inverted and reordered, as far as there are few ways to."""
    if code.constraint_length > _LONGEST_VARIED:
        yield Code(code.generators)
        return
    orders = itertools.permutations(code.generators) if code.outputs <= 3 else [code.generators]
    for order in orders:
        for inverted in itertools.product((False, True), repeat=code.outputs - 1):
            yield Code(order, inverted=(False, *inverted))


def unlisted_codes(symbols: NDArray[np.float32]) -> list[Code]:
    """Rate-1/2 codes whose parity check the symbols obey more often than chance.

    Each output filtered by the other's generator gives the same sequence, so one fixed set of
    nearby symbols has even parity at every step. The Walsh-Hadamard transform of the
    histogram of all runs of 2K signs tests every such set at once.
    """
    width = 2 * LONGEST_UNLISTED
    if symbols.size <= width:
        return []
    signs = (symbols > 0).astype(np.int32)
    runs = sum(signs[width - 1 - age : signs.size - age] << age for age in range(width))
    even, odd = (
        _walsh_hadamard(np.bincount(np.asarray(runs)[phase::2], minlength=1 << width))[1::2]
        for phase in (0, 1)
    )
    codes: list[Code] = []
    # Idle data obeys many checks, but at both phases alike: hence the difference.
    for spectrum in (even, odd, (even - odd) // 2):
        strength = np.abs(spectrum)
        peaks = np.argpartition(-strength, _PEAKS)[:_PEAKS]
        found = (
            _code_of_check(2 * int(peak) + 1)
            for peak in sorted(peaks, key=lambda peak: (-strength[peak], peak))
            if strength[peak] > _NOISE_PEAK * np.sqrt(symbols.size / 4)
        )
        for generators in list(dict.fromkeys(filter(None, found)))[:_CODES_A_SPECTRUM]:
            codes += [Code(f"{generators[0]:#o},{sign}{generators[1]:#o}") for sign in ("", "~")]
    return codes


def _walsh_hadamard(values: NDArray[np.int64]) -> NDArray[np.int32]:
    spectrum = values.astype(np.int32)
    for _ in range(values.size.bit_length() - 1):
        first, second = spectrum[0::2], spectrum[1::2]
        spectrum = np.concatenate([first + second, first - second])
    return spectrum


def _code_of_check(check: int) -> tuple[int, int] | None:
    """The shortest generators with this check, whose bit i takes the symbol i before the last."""
    digits = f"{check:b}"[::-1]
    first, second = (int(digits[phase::2][::-1] or "0", 2) for phase in (0, 1))  # bit i: delay i
    if second == 0:
        return None
    divisor, rest = first, second
    while rest:
        divisor, rest = rest, _divide(divisor, rest)[1]
    first, second = _divide(first, divisor)[0], _divide(second, divisor)[0]
    length = max(first.bit_length(), second.bit_length())
    if length < 2:
        return None
    return int(f"{first:0{length}b}"[::-1], 2), int(f"{second:0{length}b}"[::-1], 2)


def _divide(dividend: int, divisor: int) -> tuple[int, int]:
    """The quotient and remainder of polynomials over GF(2)."""
    quotient = 0
    while (shift := dividend.bit_length() - divisor.bit_length()) >= 0:
        quotient |= 1 << shift
        dividend ^= divisor << shift
    return quotient, dividend
