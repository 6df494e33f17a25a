# SPDX-License-Identifier: GPL-3.0-or-later
"""The encoder as a circuit.

The registers stand in one row. Each output is a rail that runs to the right and gathers its
taps; the first of a plain register is above the row, and the others are below. Feedback is a
rail above the row that runs to the left.
"""

from __future__ import annotations

from dataclasses import dataclass, field

from matplotlib.figure import Figure
from matplotlib.patches import Polygon, Rectangle

from ...code import Code
from .canvas import COLOURS, FILL, INK, MUTED, Canvas, Point, title_of

MAX_CELLS = 16

_PITCH = 1.25  # from tap to tap
_CELL = 0.62
_ADDER = 0.16  # radius
_FIRST_RAIL = 1.15
_RAIL_GAP = 0.85
_SIDESTEP = 0.45  # from a tap's wire to an adder, where the wire goes on past it


@dataclass
class _Register:
    generators: list[int]
    length: int
    feedback: int
    left: float  # where its input begins

    @property
    def first_tap(self) -> float:
        return self.left + (1.9 if self.feedback else 0.7)

    def taps(self, polynomial: int) -> list[float]:
        digits = f"{polynomial:0{self.length}b}"
        return [self.first_tap + _PITCH * delay for delay, bit in enumerate(digits) if bit == "1"]

    @property
    def right(self) -> float:
        return self.first_tap + _PITCH * (self.length - 1)


@dataclass
class _Rail:
    height: float
    colour: str
    taps: list[float] = field(default_factory=list)


def draw_encoder(code: Code) -> Figure:
    if code.generators is None:
        raise ValueError("a code given as a table has no shift register; draw its trellis")
    if code.memory > MAX_CELLS:
        raise ValueError(
            f"this code is too large to draw: its encoder has {code.memory} cells, "
            f"and the limit is {MAX_CELLS}"
        )
    registers: list[_Register] = []
    for generators, length, feedback in code._registers():
        left = registers[-1].right + 1.3 if registers else 0
        registers.append(_Register(generators, length, feedback, left))
    rails = _lay_rails(code, registers)
    end = registers[-1].right + (2.0 if any(code.inverted) else 1.3)
    names = [",".join(f"{r.generators[n]:o}" for r in registers) for n in range(code.outputs)]
    canvas = Canvas(
        title_of("Encoder", code),
        (-0.8, rails[-1].height - 0.55),
        (
            end + 1.2 + 0.13 * max(map(len, names)),
            (_FIRST_RAIL if code.feedback or rails[0].height > 0 else 0.2) + 0.4,
        ),
    )
    for index, register in enumerate(registers):
        name = f"$u_{index + 1}$" if len(registers) > 1 else "$u$"
        _draw_register(canvas, register, name, rails)
    _draw_tap_wires(canvas, rails)
    for index, rail in enumerate(rails):
        _draw_rail(canvas, rail, rails, end, code.inverted[index])
        canvas.text((end + 0.1, rail.height), f"$c_{{{index + 1}}}$", 19, ha="left")
        canvas.text((end + 0.6, rail.height), f"({names[index]})", 14, ha="left", color=MUTED)
    return canvas.figure


def _lay_rails(code: Code, registers: list[_Register]) -> list[_Rail]:
    one_above = len(registers) == 1 and code.feedback is None
    heights = [_FIRST_RAIL] * one_above
    heights += [-_FIRST_RAIL - _RAIL_GAP * index for index in range(code.outputs - one_above)]
    rails = [_Rail(height, COLOURS[index % len(COLOURS)]) for index, height in enumerate(heights)]
    for register in registers:
        for rail, generator in zip(rails, register.generators, strict=True):
            is_systematic = generator == register.feedback != 0
            rail.taps += [register.left + 0.4] if is_systematic else register.taps(generator)
    return rails


def _draw_adder(canvas: Canvas, at: Point, colour: str) -> None:
    x, y = at
    canvas.circle(at, _ADDER, facecolor="white", edgecolor=colour, linewidth=1.8)
    canvas.line([(x - _ADDER, y), (x + _ADDER, y)], color=colour, linewidth=1.4, zorder=6)
    canvas.line([(x, y - _ADDER), (x, y + _ADDER)], color=colour, linewidth=1.4, zorder=6)


def _draw_register(canvas: Canvas, register: _Register, name: str, rails: list[_Rail]) -> None:
    canvas.text((register.left - 0.1, 0), name, 19, ha="right")
    start = _draw_feedback(canvas, register) if register.feedback else register.left
    for cell in range(register.length - 1):
        middle = register.first_tap + _PITCH * (cell + 0.55)
        canvas.arrow([(start, 0), (middle - _CELL / 2, 0)])
        corner = (middle - _CELL / 2, -_CELL / 2)
        canvas.axes.add_patch(Rectangle(corner, _CELL, _CELL, fc=FILL, ec=INK, lw=1.8, zorder=5))
        canvas.text((middle, 0), "D", 17)
        start = middle + _CELL / 2
    if register.feedback & 1 or any(register.right in rail.taps for rail in rails):
        canvas.line([(start, 0), (register.right, 0)])


def _draw_feedback(canvas: Canvas, register: _Register) -> float:
    """Returns where the register's own input leaves the adder."""
    adder, height = register.first_tap - 0.75, _FIRST_RAIL
    canvas.arrow([(register.left, 0), (adder - _ADDER, 0)])
    _draw_adder(canvas, (adder, 0), INK)
    last, *others = reversed(register.taps(register.feedback)[1:])
    canvas.dot((last, 0))
    wire = [(last, 0.0), (last, height)]
    for tap in others:
        canvas.arrow([*wire, (tap + _ADDER, height)])
        canvas.arrow([(tap, 0), (tap, height - _ADDER)])
        canvas.dot((tap, 0))
        _draw_adder(canvas, (tap, height), INK)
        wire = [(tap - _ADDER, height)]
    canvas.arrow([*wire, (adder, height), (adder, _ADDER)])
    canvas.text((adder - 0.15, height), f"({register.feedback:o})", ha="right", color=MUTED)
    return adder + _ADDER


def _goes_past(tap: float, rail: _Rail, rails: list[_Rail]) -> bool:
    return any(tap in other.taps and other.height / rail.height > 1 for other in rails)


def _draw_tap_wires(canvas: Canvas, rails: list[_Rail]) -> None:
    """Each runs from the row to the farthest rail that takes it."""
    for rail in rails:
        for tap in rail.taps:
            if _goes_past(tap, rail, rails):
                continue
            canvas.dot((tap, 0))
            if tap == rail.taps[0]:
                canvas.line([(tap, 0), (tap, rail.height)])
            else:
                canvas.arrow([(tap, 0), (tap, rail.height * (1 - _ADDER / abs(rail.height)))])


def _draw_rail(canvas: Canvas, rail: _Rail, rails: list[_Rail], end: float, inverts: bool) -> None:
    y, start = rail.height, rail.taps[0]
    if _goes_past(start, rail, rails):
        canvas.dot((start, y))
    for tap in rail.taps[1:]:
        x = tap
        if _goes_past(tap, rail, rails):
            x += _SIDESTEP
            canvas.dot((tap, y + _SIDESTEP))
            canvas.arrow([(tap, y + _SIDESTEP), (x, y + _SIDESTEP), (x, y + _ADDER)])
        canvas.arrow([(start, y), (x - _ADDER, y)], color=rail.colour)
        _draw_adder(canvas, (x, y), rail.colour)
        start = x + _ADDER
    canvas.arrow([(start, y), (end, y)], color=rail.colour)
    if inverts:
        corners = [(end - 0.95, y - 0.2), (end - 0.95, y + 0.2), (end - 0.6, y)]
        canvas.axes.add_patch(Polygon(corners, fc="white", ec=rail.colour, lw=1.8, zorder=5))
        canvas.circle((end - 0.54, y), 0.055, facecolor="white", edgecolor=rail.colour)
