# SPDX-License-Identifier: GPL-3.0-or-later
"""Names the convolutional code in symbols of unknown origin."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _native
from ..arrays import as_soft
from ..code import Code
from .identify_candidates import Candidate, candidate_stages, family, presets, qpsk_rivals
from .identify_evidence import Evidence, cleanness, weigh

FEWEST_SYMBOLS = 256
# Candidates are tried on a few blocks, each a whole number of the search's rounds.
_BLOCK = 10 * _native.round_symbols
_BLOCKS = 8
# How far before the best stretch the signal's start is looked for.
_LOOK_BACK = 1 << 18
# More than the candidates times the stretches in which each can stand out by chance.
_CHANCES = 1e5


@dataclass(frozen=True)
class Identification:
    """What ``identify`` found.

    Attributes:
        code: decodes the symbols as they are, in their polarity.
        preset: the name of the listed code that this is, perhaps but for polarity; or None.
        puncture: the pattern's name, or None.
        offset: leading symbols to skip, to reach the start of a step at the start of the
            pattern. It holds until the first slip.
        confidence: 0 to 1; at most ``1 - confidence`` of such fits are chance.
        margin: the same in standard deviations, which goes on growing.
        symbol_error_rate: of the channel.
        ebn0_db: estimated.
        ambiguities: sentences on what no receiver can tell from these symbols.
        qpsk: the code fits only once the symbols are taken as I and Q in turn, and turned.
    """

    code: Code
    preset: str | None
    puncture: str | None
    offset: int
    confidence: float
    margin: float
    symbol_error_rate: float
    ebn0_db: float
    ambiguities: tuple[str, ...]
    qpsk: bool = False


def identify(soft: ArrayLike, *, format: str | None = None) -> Identification | None:
    """Find the code of a stream, or return None if it shows none.

    It tries every Viterbi preset and standard pattern, their outputs also reordered and
    inverted, and finds the generators of any unpunctured rate-1/2 code up to K=10. The symbols
    may be those of QPSK in any rotation: complex, or I and Q in turn.

    Args:
        soft: symbols, as ``decode`` takes them. They may start anywhere, and slip.
        format: ``f32``, ``s8``, ``u8`` or ``hard``, where the type misleads.

    >>> from gnuradio import convcode
    >>> bits = np.random.default_rng(0).integers(0, 2, 3000)
    >>> found = identify(convcode.encode("wifi", bits, "stream", "wifi-3/4")[1:])
    >>> found.code, found.puncture, found.offset
    (Code('133,171'), 'wifi-3/4', 3)
    """
    if not isinstance(soft, bytes) and np.iscomplexobj(soft):
        soft = np.ascontiguousarray(soft, np.complex64).view(np.float32)
    symbols = as_soft(soft, format)
    if symbols.ndim != 1:
        raise ValueError("identify takes one stream of symbols, not a 2-D batch")
    if symbols.size < FEWEST_SYMBOLS:
        return None
    positions = _excerpt(symbols)
    excerpt = _finite(symbols[positions])
    fitting: list[Evidence] = []
    for stage in candidate_stages(excerpt):
        fitting += filter(None, (weigh(candidate, excerpt) for candidate in stage))
        fitting.sort(key=_preference)
        if fitting and fitting[0].is_conclusive():
            break
    for evidence in fitting:
        if lock := _first_lock(evidence, symbols, positions[evidence.stretch]):
            return _describe(evidence, fitting, excerpt[evidence.stretch], *lock)
    return None


def _preference(evidence: Evidence) -> float:
    """Of fits that are about equal, the one that needs no turn, and then no inversion, is first."""
    may_have_twin = any(evidence.code.inverted) and (evidence.qpsk or evidence.puncture is not None)
    return -evidence.margin * (1 - 0.1 * evidence.qpsk - 0.3 * may_have_twin)


def _finite(symbols: NDArray[np.float32]) -> NDArray[np.float32]:
    return np.nan_to_num(symbols, posinf=0, neginf=0)


def _excerpt(symbols: NDArray[np.float32]) -> NDArray[np.int64]:
    """The positions to work on: the cleanest blocks, and in case those idle, some from all over."""
    count = symbols.size // _BLOCK
    if count <= _BLOCKS:
        return np.arange(symbols.size)
    blocks = symbols[: count * _BLOCK].reshape(count, _BLOCK)
    ranking = np.argsort([-cleanness(_finite(block)) for block in blocks], kind="stable")
    spread = (np.arange(_BLOCKS // 2) * 2 + 1) * count // _BLOCKS
    chosen = sorted(list(dict.fromkeys([*spread, *ranking]))[:_BLOCKS])
    return np.concatenate([np.arange(block * _BLOCK, (block + 1) * _BLOCK) for block in chosen])


def cleanest_symbols(symbols: NDArray[np.float32], count: int) -> NDArray[np.float32]:
    """The ``count`` in a row that look most like a signal, from the start of a pair."""
    if symbols.size <= count:
        return symbols
    size = _native.round_symbols
    scores = cleanness(symbols[: symbols.size // size * size].reshape(-1, size))
    first = size * int(np.convolve(scores, np.ones(count // size), "valid").argmax())
    return symbols[first : first + count]


def _first_lock(
    evidence: Evidence, symbols: NDArray[np.float32], stretch: NDArray[np.int64]
) -> tuple[int, Any, Any] | None:
    """Decodes up to the stretch; gives the offset, the status at the first lock, and the last."""
    scheme = _native.Scheme(evidence.code, evidence.puncture, "stream")
    first = max(0, int(stretch[0]) - _LOOK_BACK)
    decoder = _native.SyncDecoder(scheme, qpsk=evidence.qpsk)
    decoder.push(symbols[first : min(stretch[-1] + 1, stretch[0] + _LOOK_BACK)], "f32")
    decoder.finish()
    locks = [status for _, _, status in decoder.take_events() if status.locked]
    return ((first + locks[0].offset) % decoder.period, locks[0], decoder.status) if locks else None


def _describe(
    evidence: Evidence,
    fitting: list[Evidence],
    stretch: NDArray[np.float32],
    offset: int,
    first: Any,
    last: Any,
) -> Identification:
    code = evidence.code
    names = [name for name, listed in presets().items() if family(listed) == family(code)]
    if first.inverted and not evidence.qpsk:
        code = _with_inversion(code, [not flag for flag in code.inverted])
    return Identification(
        code=code,
        preset=names[0] if names else None,
        puncture=evidence.puncture,
        offset=offset,
        confidence=1 - _CHANCES * math.erfc(evidence.margin / math.sqrt(2)) / 2,
        margin=evidence.margin,
        symbol_error_rate=last.symbol_error_rate,
        ebn0_db=last.ebn0_db,
        ambiguities=_ambiguities(code, evidence.puncture, names[1:])
        + _inverted_twins(evidence, fitting)
        + _qpsk_ambiguities(evidence, stretch),
        qpsk=evidence.qpsk,
    )


def _inverted_twins(found: Evidence, fitting: list[Evidence]) -> tuple[str, ...]:
    """Under some patterns, inverting one output adds a codeword, and so fits just as well."""
    return tuple(
        f"With this pattern {other.code} fits as well, and gives other bits. "
        "Only a marker shows which was sent."
        for other in fitting
        if (other.code.generators, other.puncture) == (found.code.generators, found.puncture)
        and other.code != found.code
        and not (other.qpsk or found.qpsk)
        and other.margin > found.margin / 2
    )


def _qpsk_ambiguities(evidence: Evidence, stretch: NDArray[np.float32]) -> tuple[str, ...]:
    """What else the symbols may be, if they are I and Q."""
    own = Candidate(evidence.code, evidence.puncture, True)
    rivals = qpsk_rivals(own)
    condition = "As QPSK," if evidence.qpsk else "If these are the I and Q of QPSK,"
    notes = []
    weighed = ((name, rival, weigh(rival, stretch[:_BLOCK])) for name, rival in rivals)
    if equals := [
        name
        for name, rival, fit in weighed
        if fit and rival != own and fit.saving > evidence.saving / 2
    ]:
        notes.append(f"{condition} turned or mirrored they fit {', '.join(equals)} as well.")
    scheme = _native.Scheme(evidence.code, evidence.puncture, "stream")
    if rivals and (readings := _native.readings(scheme, True)) > 1:
        notes.append(
            f"{condition} they have {readings} readings under this code, with other bits in each. "
            "Only a marker shows which was sent; 'convcode decode --qpsk --reading' chooses."
        )
    return tuple(notes)


def _with_inversion(code: Code, inverted: list[bool]) -> Code:
    words = (
        "~" * flag + f"{taps:#o}" for flag, taps in zip(inverted, code.generators, strict=True)
    )
    return Code(",".join(words))


def _ambiguities(code: Code, puncture: str | None, recursive: list[str]) -> tuple[str, ...]:
    odd = [taps.bit_count() % 2 == 1 for taps in code.generators]
    twin = _with_inversion(code, [a != b for a, b in zip(code.inverted, odd, strict=True)])
    cause = ", as does the opposite polarity" if all(odd) else ""
    known = f" (such as {', '.join(recursive)})" if recursive else ""
    notes = [
        f"The bits may all be inverted: {twin} sends the same symbols for inverted bits{cause}.",
        f"A recursive code with these generators{known} has the same codewords, and "
        "differential coding or a scrambler ahead of the encoder does not show.",
    ]
    if code.outputs == 2 and puncture is None and code.generators[0] % 2 == 0:
        shifted = [code.generators[1], code.generators[0] >> 1]
        words = ("~" * f + f"{g:o}" for f, g in zip(code.inverted[::-1], shifted, strict=True))
        notes.append(f"{','.join(words)}, paired one symbol later, sends the same symbols.")
    return tuple(notes)
