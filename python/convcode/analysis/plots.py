# SPDX-License-Identifier: GPL-3.0-or-later
"""Pictures, as matplotlib figures: they show in a notebook, and ``savefig`` writes them.

The drawing itself is in ``drawing/``, which loads matplotlib and so is imported on first use.
A code too large to be legible raises ``ValueError``.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from numpy.typing import ArrayLike

from ..code import Code

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from .ber_curve import BerCurve
    from .trace import ViterbiTrace


def plot_encoder(code: Code | str) -> Figure:
    """The shift registers with their taps and adders; up to 16 cells."""
    from .drawing.encoder import draw_encoder

    return draw_encoder(Code.parse(code))


def plot_state_diagram(code: Code | str) -> Figure:
    """The states, and the input and output of each transition; up to K = 5."""
    from .drawing.states import draw_states

    return draw_states(Code.parse(code))


def plot_trellis(
    code: Code | str, steps: int | None = None, bits: str | ArrayLike | None = None
) -> Figure:
    """The trellis from state 0, solid for 0 and dashed for 1; up to K = 5.

    ``bits`` highlights their path. By default there are just enough steps to show the bits
    and every branch.
    """
    from .drawing.trellis import draw_trellis

    return draw_trellis(Code.parse(code), steps, bits)


def plot_tree(
    code: Code | str, steps: int | None = None, bits: str | ArrayLike | None = None
) -> Figure:
    """The code tree, up for 0 and down for 1; up to 64 leaves. ``bits`` highlights their path."""
    from .drawing.tree import draw_tree

    return draw_tree(Code.parse(code), steps, bits)


def plot_trace(result: ViterbiTrace) -> Figure:
    """A trace on its trellis: metrics, survivors, ties and the traceback; up to K = 5."""
    from .drawing.trace import draw_trace

    return draw_trace(result)


def plot_ber(*curves: BerCurve) -> Figure:
    """Simulated curves, with uncoded BPSK, their union bounds and the Shannon limit."""
    from .drawing.ber import draw_ber

    return draw_ber(curves)
