# SPDX-License-Identifier: GPL-3.0-or-later
"""convcode plot: diagrams of a code."""

from __future__ import annotations

import click

from ...analysis.plots import plot_encoder, plot_state_diagram, plot_tree, plot_trellis
from ...code import Code
from ..options import CODE, CODE_HELP, checking_usage
from ..pictures import PICTURE, save_picture

_WHOLE = {"encoder": plot_encoder, "states": plot_state_diagram}
_IN_STEPS = {"trellis": plot_trellis, "tree": plot_tree}


@click.command()
@click.argument("diagram", type=click.Choice([*_WHOLE, *_IN_STEPS], case_sensitive=False))
@click.argument("out", type=PICTURE)
@click.option("--code", type=CODE, required=True, help=CODE_HELP)
@click.option("--steps", type=click.IntRange(1), help="The length of a trellis or a tree.")
@click.option("--bits", help="Highlight the path of these input bits in a trellis or a tree.")
def command(diagram: str, out: str, code: Code, steps: int | None, bits: str | None) -> None:
    """Draw a code's encoder, state diagram, trellis or tree.

    OUT ends in .svg, .png or .pdf.

    \b
    convcode plot encoder encoder.svg --code ccsds
    convcode plot trellis trellis.pdf --code 7,5 --bits 1101000
    """
    if diagram in _WHOLE and (steps is not None or bits is not None):
        raise click.UsageError("--steps and --bits are for a trellis or a tree")
    with checking_usage():
        figure = (
            _WHOLE[diagram](code) if diagram in _WHOLE else _IN_STEPS[diagram](code, steps, bits)
        )
    save_picture(figure, out)
