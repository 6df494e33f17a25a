# SPDX-License-Identifier: GPL-3.0-or-later
"""``convcode combine``: several recordings of one transmission become its frames."""

from __future__ import annotations

import functools
import os
import warnings
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

import click

from ...io.formats import files_of, holds_samples
from ...io.outputs import holds_data
from ...io.recording import Recording
from ...link.combining.combination import Combination
from ...link.combining.station import Source
from ...link.description import Link
from ...link.frame_styles import check_style, style_for
from ...link.report import diagnosis
from ..files import refuse_same_file
from ..frame_output import open_frame_output
from ..link_options import LinkOptions, choice, link_options
from ..options import checking_usage
from ..receiving import links_and_rate, open_named
from ..status import StatusLine, say


@click.command(
    "combine", short_help="Add recordings of one transmission, for frames that none holds alone."
)
@click.argument("names", metavar="FILE...", nargs=-1, required=True)
@click.option("--out", metavar="OUT", help="A file, or '-'. Without it, frames are printed as hex.")
@link_options
@click.option("--hex", is_flag=True, help="Write each frame as a line of hex, as OUT.hex does.")
@click.option("--raw", is_flag=True, help="Write each frame as it is, even those of 'convcode tx'.")
@click.option("--cadu", is_flag=True, help="Write frames with marker and parity, as OUT.cadu does.")
@click.option("--kiss", is_flag=True, help="Write KISS frames, as OUT.kiss does.")
@click.option("--json", is_flag=True, help="Write a line of JSON for each frame.")
@click.option(
    "--effort", type=choice("plain", "full"), default="full", show_default=True, help="As for rx."
)
def command(
    names: Sequence[str],
    out: str | None,
    given: LinkOptions,
    format: str | None,
    effort: str,
    **flags: Any,
) -> None:
    """Align the soft symbols of several recordings of one transmission, add them, and decode.

    The recordings may come from different stations, and need no timestamps. OUT gets every frame
    that any of them gives alone, and those that only their sum gives. It is written as by rx.

    \b
      convcode combine north.wav south.cu8 --out frames.hex --link AO-73
    """
    styles = [style for style, is_set in flags.items() if is_set]
    if len(styles) > 1:
        raise click.UsageError("choose one of --hex, --raw, --cadu, --kiss and --json")
    style = style_for(out, *styles) if out else [*styles, "hex"][0]
    out = out or "-"
    _check_usage(names, out, given)

    def opened(name: str) -> tuple[Recording, Sequence[Link], float | None]:
        recording = open_named(name, given, format, None)
        recording.holds_symbols |= given.as_symbols
        links, rate = links_and_rate(recording, given)
        with checking_usage():
            check_style(style, links[0])
        return recording, links, rate

    doing = [""]
    with StatusLine(lambda: doing[0], logged_after=5) as status:

        def show(text: str) -> None:
            doing[0] = text
            status.update()

        sources = [Source(name, functools.partial(opened, name)) for name in names]
        with closing(Combination(sources, effort, show)) as combination:
            best = combination.stations[0].reception
            with open_frame_output(out, style, combination.link, best.recording, False) as output:
                for frame in combination.frames():
                    status.clear()
                    output.write([frame])
                status.clear()
                for line in combination.summary():
                    say(line)
                for doubt in combination.doubts():
                    warnings.warn(doubt, stacklevel=1)
                if not combination.total:
                    raise ValueError(f"no frames. Of {names[0]} alone: {diagnosis(best)}")
    losses = output.frames.losses()
    for line in (*output.frames.notes(), *(f"convcode: incomplete: {loss}" for loss in losses)):
        say(line)
    if losses:
        raise click.exceptions.Exit(1)


def _check_usage(names: Sequence[str], out: str, given: LinkOptions) -> None:
    if given.is_auto:
        raise click.UsageError(
            "combine needs the link; 'convcode identify' finds it in the strongest recording"
        )
    for name in names:
        if not os.path.isfile(name):
            raise click.UsageError(f"{name} is not a file; combine reads each recording twice")
        for part in files_of(name):
            refuse_same_file(part, out)
    if len({os.path.realpath(name) for name in names}) < len(names):
        raise click.UsageError("a recording is named twice; its noise would not average out")
    if holds_samples(out) and holds_data(Path(out)):
        raise click.UsageError(
            f"{out} looks like a recording, and would be replaced by frames; choose another name"
        )
