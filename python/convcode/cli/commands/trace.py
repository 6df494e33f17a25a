# SPDX-License-Identifier: GPL-3.0-or-later
"""convcode trace: the Viterbi algorithm, step by step."""

from __future__ import annotations

import re

import click

from ...analysis.plots import plot_trace
from ...analysis.trace import trace
from ...code import Code
from ...puncture import Puncture
from ..files import open_input
from ..options import CODE, CODE_HELP, TERMINATION, checking_usage, puncture_option
from ..pictures import PICTURE, save_picture

_MOST_TEXT = 1 << 20


# Negative soft values look like options.
@click.command(context_settings={"ignore_unknown_options": True})
@click.argument("word", nargs=-1, required=True)
@click.option("--code", type=CODE, required=True, help=CODE_HELP)
@puncture_option
@click.option("--termination", type=TERMINATION, default="terminated", show_default=True)
@click.option("--plot", type=PICTURE, help="Also draw it on the trellis: .svg, .png or .pdf.")
def command(
    word: tuple[str, ...], code: Code, puncture: Puncture | None, termination: str, plot: str | None
) -> None:
    """Decode a short word, and show every step of the Viterbi algorithm.

    WORD is what was received: bits (11 01 01, 110101, '[1, 1, 0]'; x is an erasure) or soft
    values, positive for 1 (+0.9 -1.2 0.1). '-' reads it from standard input.

    \b
    convcode trace --code 7,5 11 00 01 00 10 11 00 --plot trace.svg
    """
    for item in word:
        if re.match(r"--\w", item):
            raise click.NoSuchOption(item)
    text = " ".join(word)
    if text == "-":
        with open_input(text) as file:
            text = file.read(_MOST_TEXT).decode(errors="replace")
    with checking_usage():
        result = trace(code, text, termination, puncture)
        figure = plot_trace(result) if plot else None
    click.echo(str(result), err=plot == "-")
    if plot and figure:
        save_picture(figure, plot)
