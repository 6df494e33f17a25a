# SPDX-License-Identifier: GPL-3.0-or-later
"""The options that describe a link, which several commands share."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import click

from .. import _native
from ..io.formats import FORMAT_NAMES, parse_format
from ..io.quantities import parse_frequency, parse_rate
from ..io.times import parse_time
from ..link.description import Link, as_links
from ..link.parts import usual_name
from ..link.settings import SETTINGS, Setting, each_with_settings, parse_flag, settings_of
from .options import Parsed, checking_usage

RATE = Parsed("rate", parse_rate)
HERTZ = Parsed("hz", parse_frequency)
TIME = Parsed("time", parse_time)
LINK = Parsed("name|file", Link.load)

_LINKS_OR_AUTO = Parsed(
    "name|file", lambda text: "auto" if text.strip().lower() == "auto" else as_links(text)
)
_SYMBOLS = "symbols"  # not a modulation, but the lack of one
_CHOICES = {
    "modulation": (*SETTINGS["modulation"].choices, _SYMBOLS),
    "rs-parity": ("32", "16"),
}


class _OpenChoice(click.Choice):  # type: ignore[type-arg]  # generic only from click 8.2 on
    """Lists the usual values. The setting itself reads the text, and knows more forms."""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        return value


class _Modulations(click.Choice):  # type: ignore[type-arg]
    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        return super().convert(usual_name(value), param, ctx)


def choice(*names: str) -> click.ParamType:
    return click.Choice(names, case_sensitive=False)


def number(name: str, low: float, high: float) -> Parsed:
    """An option's type for a finite number within limits."""

    def parse(text: str) -> float:
        try:
            value = float(text.strip().lower().removesuffix(name))
        except ValueError:
            value = math.nan
        if not low <= value <= high:
            raise ValueError(f"{text[:40]!r} is not a number from {low:g} to {high:g}")
        return value

    return Parsed(name, parse)


@dataclass(frozen=True)
class LinkOptions:
    """What the user has said of the link and the signal."""

    named: list[Link]  # a satellite may have several
    settings: dict[str, Any]
    as_symbols: bool
    sample_rate: float | None
    is_auto: bool = False

    def links(self, recorded: Link | None = None) -> list[Link]:
        """The options override ``--link``, which overrides a recording's own."""
        if self.is_auto:
            raise click.UsageError("--link auto is for rx; a sender must name its link")
        with checking_usage():
            return each_with_settings(self.named or [recorded or Link()], self.settings)


def _option(setting: Setting, default: str) -> Any:
    flag, help = f"--{setting.key}", f"{setting.meaning}  [default: {default}]"
    if setting.parse is parse_flag:
        return click.option(f"{flag}/--no-{setting.key}", default=None, help=help)
    if setting.key == "modulation":
        help = help.replace("  [", " symbols are soft symbols.  [")
    choices = _CHOICES.get(setting.key, setting.choices)
    kind = (
        _Modulations(choices, case_sensitive=False)
        if setting.key == "modulation"
        else _OpenChoice(_native.scramblers())
        if setting.key == "scrambler"
        else choice(*choices)
        if choices
        else str
    )
    return click.option(flag, type=kind, metavar=setting.metavar, help=help)


def _options() -> list[Any]:
    defaults = settings_of(Link()) | {
        "frame-size": "223 for each interleaved word",
        "framing": "continuous",
        "modulation-index": "1 for PM, 0.5 for FSK",
    }
    return [
        click.option(
            "--link",
            "named",
            type=_LINKS_OR_AUTO,
            help="A link or a satellite that 'convcode links' lists, a link file, or for rx 'auto' "
            "to search. "
            "Other options override it.",
        ),
        *(_option(s, defaults.get(s.key, "none")) for s in SETTINGS.values() if s.is_option),
        click.option("--sample-rate", type=RATE, help="Samples per second, such as 48000 or 2.4M."),
        click.option(
            "--format",
            type=Parsed("format", parse_format),
            help=f"{FORMAT_NAMES}.  [default: from the header or the extension]",
        ),
    ]


def _read(setting: Setting, text: str | bool) -> Any:
    try:
        return setting.read(str(text))
    except ValueError as error:
        raise click.BadParameter(str(error), param_hint=f"'--{setting.key}'") from None


def link_options(command: Callable[..., None]) -> Callable[..., None]:
    """Adds the options. The command gets ``format``, and the others as ``given``."""

    @functools.wraps(command)
    def with_link(
        named: list[Link] | str | None, sample_rate: float | None, **options: Any
    ) -> None:
        typed = {
            s.key: options.pop(s.key.replace("-", "_")) for s in SETTINGS.values() if s.is_option
        }
        as_symbols = typed["modulation"] == _SYMBOLS
        if as_symbols:
            typed["modulation"] = None
        settings = {
            key: _read(SETTINGS[key], text) for key, text in typed.items() if text is not None
        }
        links = named if isinstance(named, list) else []
        command(
            given=LinkOptions(links, settings, as_symbols, sample_rate, named == "auto"), **options
        )

    for option in reversed(_options()):
        with_link = option(with_link)
    return with_link
