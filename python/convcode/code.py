# SPDX-License-Identifier: GPL-3.0-or-later
"""Convolutional codes."""

from __future__ import annotations

import operator
import warnings
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native


class Code(_native.Code):
    """An immutable convolutional code.

    Generators are octal and in transmit order, and their most significant bit taps the
    newest input, as in textbooks and MATLAB. One list makes a code of rate 1/n; a row for
    each input makes one of rate k/n, as ``poly2trellis`` does.

    Args:
        generators: the polynomials, such as ``(0o171, 0o133)``.
        constraint_length: K, or one for each row. By default the longest polynomial's.
        feedback: the feedback polynomial of a recursive code, or one for each row. A
            generator that equals it gives the systematic output.
        inverted: a flag for each output that is complemented.

    >>> Code((0o171, 0o133), inverted=(False, True)) == Code.parse("ccsds")
    True
    >>> print(Code([[0o23, 0o35, 0], [0, 0o5, 0o13]]).rate)
    2/3
    """

    def __init__(
        self,
        generators: Iterable[int] | Iterable[Iterable[int]] | Code | str,
        constraint_length: int | Sequence[int] | None = None,
        feedback: int | Sequence[int] | None = None,
        inverted: Sequence[bool] | None = None,
    ) -> None:
        if not isinstance(generators, str | _native.Code):
            generators = _to_text(_rows(generators), constraint_length, feedback, inverted)
        elif any(option is not None for option in (constraint_length, feedback, inverted)):
            raise TypeError("the text of a code holds its options, as in 'K=3:7,~5/7'")
        super().__init__(generators)

    @classmethod
    def parse(cls, text: str | Code) -> Code:
        """Read a preset (``ccsds``), generators (``171,~133``) or whatever ``str(code)`` gave."""
        return cls(_native.Code(text))

    @classmethod
    def from_gr_fec(cls, constraint_length: int, polynomials: Iterable[int]) -> Code:
        """Convert gr-fec's polynomials, which are bit-reversed, and negative if inverted.

        >>> Code.from_gr_fec(7, [79, -109])
        Code('171,~133')
        """
        whole = [operator.index(polynomial) for polynomial in polynomials]
        return cls(_native.code_from_gr_fec(operator.index(constraint_length), whole))

    @classmethod
    def from_tables(cls, next_states: ArrayLike, outputs: ArrayLike, output_bits: int) -> Code:
        """Make a code of any trellis, linear or not.

        Both tables have a row for each state and a column for each input. The first bit of
        an input or an output is its most significant.
        """
        tables = [
            ";".join(",".join(map(str, row)) for row in _rows(table))
            for table in (next_states, outputs)
        ]
        return cls(":".join(["table", str(output_bits), *tables]))

    def tables(self) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """The next states and the outputs, by state and input, as ``from_tables`` takes them."""
        next_states, outputs = self._tables()
        return next_states, outputs

    @property
    def generators(self) -> Any:
        """A tuple of polynomials; a tuple of those for several inputs; None for a table."""
        return self._per_input([tuple(register[0]) for register in self._registers()])

    @property
    def constraint_length(self) -> Any:
        """K; a tuple for several inputs; None for a table."""
        return self._per_input([register[1] for register in self._registers()])

    @property
    def feedback(self) -> Any:
        """The feedback polynomial; a tuple for several inputs; None if there is none."""
        polynomials = [register[2] for register in self._registers()]
        return self._per_input(polynomials) if any(polynomials) else None

    @property
    def inverted(self) -> tuple[bool, ...]:
        """Whether each output is complemented."""
        return tuple(self._is_inverted(output) for output in range(self.outputs))

    @property
    def rate(self) -> Fraction:
        """k/n, before any puncturing."""
        return Fraction(self.inputs, self.outputs)

    @property
    def states(self) -> int:
        """The number of states of the trellis."""
        return 1 << int(self.memory) if self._registers() else len(self.tables()[0])

    @staticmethod
    def _per_input(values: list[Any]) -> Any:
        return values[0] if len(values) == 1 else tuple(values) or None

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("a Code is immutable")

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Code) and str(self) == str(other)

    def __hash__(self) -> int:
        return hash(str(self))

    def __repr__(self) -> str:
        return f"Code({str(self)!r})"

    def __reduce__(self) -> tuple[type[Code], tuple[str]]:
        return type(self), (str(self),)


def _rows(matrix: Any) -> list[list[int]]:
    """One row or several, as lists of Python integers."""
    try:
        rows = list(matrix)
        if not rows or not isinstance(rows[0], Iterable):
            rows = [rows]
        return [[operator.index(value) for value in row] for row in rows]
    except TypeError:
        raise TypeError(
            f"expected integers such as (0o171, 0o133), or rows of them, not {matrix!r:.80}"
        ) from None


def _one_per_row(value: int | Sequence[int], rows: int, name: str) -> list[int]:
    values = _rows(value)[0] if isinstance(value, Iterable) else [operator.index(value)] * rows
    if len(values) != rows:
        raise ValueError(f"{name} needs a value for each of the {rows} row(s) of generators")
    return values


def _to_text(
    rows: list[list[int]],
    constraint_length: int | Sequence[int] | None,
    feedback: int | Sequence[int] | None,
    inverted: Sequence[bool] | None,
) -> str:
    if len(rows[0]) < 2:
        raise ValueError("a code needs at least two generators")
    if any(value < 0 for row in rows for value in row):
        raise ValueError(
            "generators cannot be negative: use inverted=, or Code.from_gr_fec for gr-fec's form"
        )
    _warn_of_missing_octal_prefix(rows[0])
    words = [[f"{value:o}" for value in row] for row in rows]
    if inverted is not None:
        if len(inverted) != len(rows[0]) or any(flag not in (0, 1) for flag in inverted):
            raise ValueError(f"inverted needs True or False for each of {len(rows[0])} outputs")
        words[0] = ["~" * int(flag) + word for flag, word in zip(inverted, words[0], strict=True)]
    polynomials = _one_per_row(0 if feedback is None else feedback, len(rows), "feedback")
    text = ";".join(f"{','.join(row)}/{fed:o}" for row, fed in zip(words, polynomials, strict=True))
    if constraint_length is None:
        return text
    lengths = _one_per_row(constraint_length, len(rows), "constraint_length")
    return f"K={','.join(map(str, lengths))}:{text}"


def _warn_of_missing_octal_prefix(generators: list[int]) -> None:
    typed = ",".join(map(str, generators))
    known = (text.replace("~", "") for _, text, *_ in _native.code_presets())
    if max(generators) > 0o77 and typed in known:
        warnings.warn(
            f"generators {typed} were given in decimal; for the well-known octal code write "
            f"Code.parse('{typed}'), or put 0o before each",
            stacklevel=4,
        )
