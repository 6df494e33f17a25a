# SPDX-License-Identifier: GPL-3.0-or-later
"""What an error-rate curve is a curve of."""

from __future__ import annotations

import operator
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from ..batch import checked_count
from ..code import Code
from ..coding import scheme_of
from ..frame_format import FrameFormat
from ..puncture import Puncture, PunctureLike
from ..turbo import DEFAULT_ITERATIONS, Turbo, turbo_name
from .notation import code_name, pattern_name
from .properties import exact_rate

ALGORITHMS = ("viterbi", "fano", "stack")
TURBO_ALGORITHMS = ("log-map", "max-log")
OUTER_CODES = ("none", "dual", "conventional")
EFFORTS = ("plain", "full")
DEFAULT_FRAME_BITS = 2048
MAX_FRAME_BITS = 1 << 22


@dataclass(frozen=True)
class BerSetup:
    """Everything but Eb/N0 that decides each frame's errors, in the form in which it is saved."""

    code: str | None
    puncture: str | None
    termination: str
    frame_bits: int
    decisions: str
    algorithm: str
    rs: str
    interleave: int
    effort: str
    seed: int
    iterations: int | None = None  # only of a turbo code, and only then saved

    @classmethod
    def checked(
        cls,
        code: Code | str | None,
        puncture: PunctureLike,
        termination: str,
        frame_bits: int | None,
        decisions: str | int,
        algorithm: str,
        rs: str | None,
        interleave: int,
        effort: str,
        seed: int,
        iterations: int | None = None,
    ) -> BerSetup:
        """From what a user gives. Setups that mean the same come out equal."""
        if turbo := turbo_name(code):
            if not Puncture(puncture).mask.all():
                raise ValueError(
                    "a turbo code has its own puncturing; choose another rate in its place"
                )
            if interleave != 1 or str(effort).strip().lower() != "plain":
                raise ValueError(
                    "interleave and effort belong to an outer code, and a turbo code has none"
                )
            plain = cls.checked(
                None,
                puncture,
                termination,
                1,
                decisions,
                "viterbi",
                "none",
                interleave,
                effort,
                seed,
            )
            if rs not in (None, "none") or plain.termination != "terminated":
                raise ValueError("a turbo code is terminated, and has no outer code")
            return plain._with_turbo(turbo, frame_bits, algorithm, iterations)
        if iterations is not None:
            raise ValueError("iterations are for a turbo code, such as turbo-1/3 or turbo-lte")
        algorithm = _choose("algorithm", algorithm, ALGORITHMS)
        rs = _choose("rs", rs or "none", OUTER_CODES)
        effort = _choose("effort", effort, EFFORTS)
        if not 0 <= operator.index(seed) < 1 << 64:
            raise ValueError(f"the seed must be 0 to 2^64 - 1, not {seed}")
        if rs == "none" and (interleave != 1 or effort != "plain"):
            raise ValueError("interleave and effort belong to the outer code; give rs as well")
        if effort == "full" and (code is None or algorithm != "viterbi"):
            raise ValueError("full effort needs a code, and the viterbi algorithm")

        pattern = Puncture(puncture)
        if code is None and (algorithm != "viterbi" or not pattern.mask.all()):
            raise ValueError("without a code there is no puncturing and no algorithm to choose")
        scheme = scheme_of("7,5" if code is None else code, pattern, termination)
        if rs != "none":
            frame_bits = _outer_frame_bits(scheme, rs, interleave, frame_bits)
        elif frame_bits is None:
            frame_bits = DEFAULT_FRAME_BITS - DEFAULT_FRAME_BITS % scheme.code.inputs
        if not 1 <= operator.index(frame_bits) <= MAX_FRAME_BITS:
            raise ValueError(f"a frame has 1 to {MAX_FRAME_BITS} bits, not {frame_bits}")
        if code is not None and rs == "none":
            scheme.frame_steps(frame_bits)
        return cls(
            code=None if code is None else str(scheme.code),
            puncture=None if pattern.mask.all() else "".join(map(str, pattern.mask)),
            termination=scheme.termination,
            frame_bits=int(frame_bits),
            decisions=_read_decisions(decisions),
            algorithm=algorithm,
            rs=rs,
            interleave=int(interleave),
            effort=effort,
            seed=int(seed),
        )

    def _with_turbo(
        self, name: str, frame_bits: int | None, algorithm: str, iterations: int | None
    ) -> BerSetup:
        name = name.replace("ccsds-", "")
        usual = "max-log" if name == "turbo-lte" else "log-map"
        return replace(
            self,
            code=name,
            frame_bits=Turbo(name, frame_bits).frame_bits,
            algorithm=_choose(
                "algorithm", usual if algorithm == "viterbi" else algorithm, TURBO_ALGORITHMS
            ),
            iterations=checked_count(
                "iterations", DEFAULT_ITERATIONS if iterations is None else iterations, 1, 1000
            ),
        )

    @property
    def turbo(self) -> Turbo | None:
        name = turbo_name(self.code)
        return Turbo(name, self.frame_bits) if name else None

    @property
    def decision_bits(self) -> int:
        """0 if unquantised."""
        return int({"soft": "0", "hard": "1"}.get(self.decisions, self.decisions[0]))

    @property
    def frame_format(self) -> FrameFormat:
        """Of the outer code."""
        return FrameFormat(self.frame_bits // 8, self.rs, self.interleave)

    @property
    def inner_rate(self) -> Fraction:
        if turbo := self.turbo:
            return Fraction(turbo.rate).limit_denominator(100)
        return exact_rate(None if self.code is None else Code(self.code), Puncture(self.puncture))

    @property
    def rate(self) -> Fraction:
        """What Eb/N0 is charged with: code, puncturing and RS parity; not tail or marker."""
        if self.rs == "none":
            return self.inner_rate
        return self.inner_rate * Fraction(self.frame_bits, 8 * self.frame_format.codeblock_size)

    def __str__(self) -> str:
        if self.turbo:
            return (
                f"{self.code}, {self.frame_bits} bits, {self.decisions}, {self.iterations} "
                f"iterations of {self.algorithm}"
            )
        parts = ["no code" if self.code is None else code_name(Code(self.code))]
        if self.puncture is not None:
            name = pattern_name(Puncture(self.puncture))
            parts.append(name if len(name) < 16 else f"punctured to {self.inner_rate}")
        parts.append(self.decisions)
        if self.algorithm != "viterbi":
            parts.append(self.algorithm)
        if self.rs != "none":
            parts.append(f"RS depth {self.interleave}" + " (full effort)" * (self.effort == "full"))
        elif self.termination != "terminated" or self.frame_bits < 1000:
            parts.append(f"{self.frame_bits} bits {self.termination}")
        return ", ".join(parts)


def _choose(name: str, value: object, choices: Sequence[str]) -> str:
    if (text := str(value).strip().lower()) not in choices:
        raise ValueError(f"unknown {name} {value!r}; choose from {', '.join(choices)}")
    return text


def _read_decisions(decisions: str | int) -> str:
    text = str(decisions).strip().lower()
    if text in ("soft", "unquantised", "unquantized"):
        return "soft"
    if bits := re.fullmatch(r"([1-8])([- ]?bits?)?", "1" if text == "hard" else text):
        return "hard" if bits[1] == "1" else f"{bits[1]}-bit"
    raise ValueError(f"unknown decisions {decisions!r}; choose from soft, hard, or 2 to 8 bits")


def _outer_frame_bits(scheme: Any, rs: str, interleave: int, frame_bits: int | None) -> int:
    if scheme.termination != "terminated":
        raise ValueError(f"frames with an outer code are terminated, not {scheme.termination}")
    if frame_bits is not None and frame_bits % 8:
        raise ValueError(f"the outer code takes whole bytes, and {frame_bits} bits are not")
    size = None if frame_bits is None else frame_bits // 8
    return 8 * int(FrameFormat(size, rs, interleave).frame_size)
