# SPDX-License-Identifier: GPL-3.0-or-later
"""The convolutional codes that fit some symbols, and the bits that each gives."""

from __future__ import annotations

import itertools
import zlib
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ... import _native
from ...analysis.identify import cleanest_symbols, identify
from ...analysis.identify_candidates import Candidate, family, presets
from ...analysis.identify_evidence import cleanness, weigh
from ...code import Code
from ...coding import encode
from ...turbo import turbo_name
from .markers import Bits

Symbols = NDArray[np.float32]

#: The standard code of K=7 in each order and inversion, which nearly all links use.
_USUAL_CODES = ("ccsds", "nasa-dsn", "dvb", "wifi")
_MOST_FITS = 4
_TESTED_SYMBOLS = 20 * _native.round_symbols
#: Uncoded symbols that are this clean have about one error in a thousand.
_CLEAN = 0.74


class Stream(NamedTuple):
    """One reading of the symbols."""

    code: Code | None
    puncture: str | None
    bits: Bits
    is_clean: bool  # so few bits are wrong that any Reed-Solomon code would pass


def _pairings(symbols: Symbols, modulation: str) -> list[Symbols]:
    """A demodulator may take either rail of OQPSK for the early one."""
    return [symbols, symbols[1:-1]] if modulation == "oqpsk" else [symbols]


def coded_streams(
    symbols: Symbols, modulation: str, given: Mapping[str, Any], is_thorough: bool
) -> Iterator[Stream]:
    """By the listed codes, or if ``is_thorough`` by any that ``identify`` knows."""
    if "code" in given and (is_thorough or given["code"] is None or turbo_name(given["code"])):
        return
    qpsk = modulation in ("qpsk", "oqpsk")
    for paired in _pairings(symbols, modulation):
        for code, pattern in (
            _any_fit(paired, qpsk) if is_thorough else _usual_fits(paired, qpsk, given)
        ):
            scheme = _native.Scheme(code, pattern, "stream")
            for reading in range(min(_native.readings(scheme, qpsk), 8)):
                decoder = _native.SyncDecoder(scheme, qpsk=qpsk, reading=reading + 1)
                bits = np.concatenate([decoder.push(paired, "f32"), decoder.finish()])
                yield Stream(code, pattern, bits, decoder.status.ebn0_db > 1 + 6 * scheme.rate)


def is_credible(stream: Stream, symbols: Symbols) -> bool:
    """Whether its code may be named.

    Scrambled idle data obeys the scrambler's polynomial, and repeating data a binomial. Those have
    few terms for their length, and so pass for a code whose free distance is far under the best.
    A demodulator at a wrong rate gives symbols that are much alike, and those fit many codes too.
    """
    if (code := stream.code) is None:
        return False
    signs = np.sign(_tested(symbols))
    rows = signs[: len(signs) // 256 * 256].reshape(-1, 256)
    likeness = np.abs([(rows[:, lag:] * rows[:, :-lag]).mean(axis=1) for lag in (1, 2)]).max(axis=0)
    if np.mean(likeness < 0.15) < 0.5:
        return False
    taps = sum(generator.bit_count() for generator in code.generators)
    return code in presets().values() or (code.memory >= 2 and taps >= code.memory + 3)


def _tested(symbols: Symbols) -> Symbols:
    """The cleanest stretch. If that is very clean, the quarter of it that idles least will do."""
    excerpt = cleanest_symbols(symbols, _TESTED_SYMBOLS)
    if len(excerpt) < _TESTED_SYMBOLS or cleanness(excerpt) < _CLEAN:
        return excerpt
    quarters: list[Symbols] = list(excerpt.reshape(4, -1))
    return max(quarters, key=lambda each: len(zlib.compress(np.packbits(each > 0).tobytes())))


def is_coded_at(symbols: Symbols, code: Code, bits: Bits, places: list[int]) -> bool:
    """False if the symbols fit the code worse there than further on, as at an uncoded marker."""
    signs = np.sign(symbols)

    def misfit(first: int) -> float:
        sent = encode(code, bits[first : first + 64], "stream")[code.memory * code.outputs :]
        return 1 - np.abs(np.correlate(signs, 2.0 * sent - 1)).max() / len(sent) if len(sent) else 0

    chosen = [max(place - 16, 0) for place in places[:8] if place + 256 < len(bits)]
    return sum(misfit(first) - 2 * misfit(first + 160) for first in chosen) <= 0.06 * len(chosen)


def uncoded_streams(symbols: Symbols, modulation: str) -> Iterator[Stream]:
    """For QPSK, under each turn and mirroring but the inversion."""
    is_clean = bool(cleanness(symbols) > _CLEAN)
    for paired in _pairings(symbols, modulation):
        bits = (paired > 0).astype(np.uint8)
        if modulation not in ("qpsk", "oqpsk"):
            yield Stream(None, None, bits, is_clean)
            continue
        pairs = bits[: len(bits) // 2 * 2].reshape(-1, 2)
        for order, flips in itertools.product((1, -1), (0, 1)):
            yield Stream(
                None, None, (pairs[:, ::order] ^ np.array([0, flips], np.uint8)).ravel(), is_clean
            )


def _usual_fits(
    symbols: Symbols, qpsk: bool, given: Mapping[str, Any]
) -> list[tuple[Code, str | None]]:
    codes = [given["code"]] if "code" in given else [Code(name) for name in _USUAL_CODES]
    patterns = [
        None,
        *(name for name, *_ in _native.puncture_presets() if not name.startswith("m17")),
    ]
    excerpt = _tested(symbols)
    candidates = list(
        itertools.product([given["puncture"]] if "puncture" in given else patterns, codes)
    )
    if not given.keys() & {"code", "puncture"}:
        others = {
            family(code): code
            for code in reversed(presets().values())
            if code.feedback is None and code.memory < 9
        }
        candidates += [
            (None, code) for code in others.values() if sorted(code.generators) != [0o133, 0o171]
        ]
    fits = []
    for pattern, code in candidates:
        is_possible = pattern is None or "puncture" in given or code.outputs == 2
        if (
            is_possible
            and not _native.is_catastrophic(code, pattern)
            and (fit := weigh(Candidate(code, pattern, qpsk), excerpt))
        ):
            fits.append(fit)
            if pattern is None and fit.is_conclusive():
                break
    best = max((fit.margin for fit in fits), default=0)
    return [(fit.code, fit.puncture) for fit in fits if fit.margin > 0.7 * best][:_MOST_FITS]


def _any_fit(symbols: Symbols, qpsk: bool) -> list[tuple[Code, str | None]]:
    """With the listed code that it is, but for polarity, in front."""
    excerpt = _tested(symbols)
    found = identify(excerpt)
    if found is None or (found.qpsk and not qpsk):
        return []
    codes = [presets()[found.preset]] if found.preset else []
    if found.code.outputs == 2:
        codes += [
            Code(found.code.generators, inverted=flags)
            for flags in itertools.product((False, True), repeat=2)
        ]
    fits = dict.fromkeys([*codes, found.code])
    return [
        (code, found.puncture)
        for code in fits
        if weigh(Candidate(code, found.puncture, qpsk), excerpt)
    ]
