# SPDX-License-Identifier: GPL-3.0-or-later
"""How states, bits and codes are written in tables and pictures."""

from __future__ import annotations

from collections.abc import Iterable

from .. import _native
from ..code import Code
from ..puncture import Puncture


def binary(value: int, width: int) -> str:
    return f"{value:0{width}b}"


def state_name(code: Code, state: int) -> str:
    """The register's bits, the newest first; a table's states keep their numbers."""
    return str(state) if code.generators is None else binary(state, code.memory)


def branch_name(code: Code, inputs: int, outputs: int) -> str:
    return f"{binary(inputs, code.inputs)}/{binary(outputs, code.outputs)}"


def spaced(values: Iterable[object]) -> str:
    return " ".join(map(str, values))


def code_name(code: Code) -> str:
    """The generators; a table's text is too long for a heading."""
    return f"table of {code.states} states" if code.generators is None else str(code)


def preset_names(code: Code) -> list[str]:
    return [name for name, text, *_ in _native.code_presets() if Code(text) == code]


def pattern_name(pattern: Puncture) -> str:
    """The preset's name, if it has one."""
    presets = _native.puncture_presets()
    return next((name for name, text, *_ in presets if Puncture(text) == pattern), str(pattern))


def aligned(rows: Iterable[Iterable[object]], right: bool = False, gap: int = 2) -> list[str]:
    """The lines of a table whose columns are as wide as their contents."""
    cells = [[str(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    pad = str.rjust if right else str.ljust
    return [(" " * gap).join(map(pad, row, widths)).rstrip() for row in cells]
