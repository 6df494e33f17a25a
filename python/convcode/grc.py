# SPDX-License-Identifier: GPL-3.0-or-later
"""What the block descriptions in grc/ call, in the editor and in the scripts that it writes."""

from __future__ import annotations

from .code import Code
from .coding import scheme_of
from .puncture import PunctureLike


def code_from_fields(generators: str, feedback: str, constraint_lengths: str) -> Code:
    """The code in the three fields of a Code Definition. The last two may be empty."""
    rows = generators.split(";")
    if feedback.strip():
        polynomials = feedback.replace(",", " ").split()
        if len(polynomials) != len(rows):
            raise ValueError(f"feedback needs a value for each of the {len(rows)} row(s)")
        rows = [f"{row}/{polynomial}" for row, polynomial in zip(rows, polynomials, strict=True)]
    prefix = f"K={constraint_lengths}:" if constraint_lengths.strip() else ""
    return Code(prefix + ";".join(rows))


def code_rate(code: Code | str, puncture: PunctureLike = None) -> float:
    """Bits for each symbol that is sent, as Eb/N0 needs it."""
    return float(scheme_of(code, puncture, "stream").rate)
