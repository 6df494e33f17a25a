# SPDX-License-Identifier: GPL-3.0-or-later
"""Picture files of the commands."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from .files import open_output
from .options import Parsed

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Without a date in it, a picture's file changes only when the picture does.
_METADATA = {"svg": {"Date": None}, "png": {}, "pdf": {"CreationDate": None}}


def format_of(name: str) -> str:
    return "svg" if name == "-" else Path(name).suffix[1:].lower()


def _check_name(name: str) -> str:
    if format_of(name) not in _METADATA:
        raise ValueError(f"the name of a picture ends in .svg, .png or .pdf, and {name!r} does not")
    return name


PICTURE = Parsed("picture", _check_name)


def save_picture(figure: Figure, name: str, dpi: int = 150) -> None:
    """Write it in the format that the name ends in; '-' gets SVG."""
    import matplotlib

    format = format_of(name)
    with open_output(name) as file, matplotlib.rc_context({"svg.hashsalt": "convcode"}):
        figure.savefig(file, format=format, dpi=dpi, metadata=_METADATA[format])
