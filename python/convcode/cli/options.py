# SPDX-License-Identifier: GPL-3.0-or-later
"""Types of the options that several commands share."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import click

from ..arrays import SYMBOL_TYPES
from ..blocks.rational import MAX_FRAME_BITS
from ..code import Code
from ..io.formats import extension_of
from ..io.sample_types import SYMBOL_EXTENSIONS
from ..puncture import Puncture


class Parsed(click.ParamType):
    """An option whose text a function reads; its ``ValueError`` is wrong usage."""

    def __init__(self, name: str, parse: Callable[[str], object]) -> None:
        self.name = name
        self._parse = parse

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        try:
            return self._parse(value) if isinstance(value, str) else value
        except ValueError as error:
            self.fail(str(error), param, ctx)


class _Terminations(click.Choice):  # type: ignore[type-arg]  # generic only from click 8.2 on
    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        return super().convert(value.strip().replace("-", ""), param, ctx)


CODE = Parsed("code", Code.parse)
PUNCTURE = Parsed("pattern", Puncture)
TERMINATION = _Terminations(
    ["stream", "terminated", "truncated", "tailbiting"], case_sensitive=False
)

CODE_HELP = "A preset (ccsds) or octal generators (171,~133); 'convcode info' lists the presets."
puncture_option = click.option(
    "--puncture", type=PUNCTURE, help="A preset (dvb-3/4), a matrix (101,110) or a mask (110110)."
)
symbol_format_option = click.option(
    "--format",
    type=click.Choice(list(SYMBOL_TYPES), case_sensitive=False),
    help="Of the symbols: floats, signed bytes, offset-binary bytes, or a byte a bit. "
    "By default the file's extension if it is one of these, or else f32.",
)


def symbol_format(name: str, given: str | None) -> str:
    """The format of a file of symbols."""
    extension = extension_of(name)
    if extension in SYMBOL_EXTENSIONS:
        return given or "s8"
    return given or (extension if extension in SYMBOL_TYPES else "f32")


def coding_options(function: Callable[..., None]) -> Callable[..., None]:
    """The arguments and options that encode and decode have in common."""
    decorators = [
        click.argument("source", metavar="IN"),
        click.argument("target", metavar="OUT"),
        click.option("--code", type=CODE, required=True, help=CODE_HELP),
        puncture_option,
        click.option(
            "--termination",
            type=TERMINATION,
            default="terminated",
            show_default=True,
            help="How a frame starts and ends; stream for a recording, where neither is known.",
        ),
        click.option(
            "--frame-bits",
            type=click.IntRange(1, MAX_FRAME_BITS),
            metavar="N",
            help="Bits in each frame, without the tail. By default the whole file is one frame.",
        ),
    ]
    for decorator in reversed(decorators):
        function = decorator(function)
    return function


@contextmanager
def checking_usage() -> Iterator[None]:
    """Inside, a ``ValueError`` means that the options do not go together."""
    try:
        yield
    except ValueError as error:
        raise click.UsageError(str(error)) from None
