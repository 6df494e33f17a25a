# SPDX-License-Identifier: GPL-3.0-or-later
"""Satellites by name, from links/satellites.csv."""

from __future__ import annotations

import csv
import difflib
import functools
import itertools
import os
import re
from dataclasses import dataclass

from . import link_file
from .settings import AnyLink, read_setting, with_settings


@dataclass(frozen=True)
class Transmitter:
    mhz: str
    link: str  # empty if no link here receives it
    rates: tuple[str, ...]  # empty for the link's own
    settings: tuple[str, ...]  # each is key=value

    def links(self, link_type: type[AnyLink]) -> list[AnyLink]:
        """One for each rate."""
        if not self.link:
            return []
        named = link_file.load(self.link, link_type)
        values = dict(read_setting(*setting.split("=")) for setting in self.settings)
        rates = map(float, self.rates) if self.rates else [named.symbol_rate]
        return [with_settings(named, values | {"symbol-rate": rate}) for rate in rates]


@dataclass(frozen=True)
class Satellite:
    names: tuple[str, ...]
    norad: int
    transmitters: tuple[Transmitter, ...]

    def links(self, link_type: type[AnyLink]) -> list[AnyLink]:
        """One for each transmitter and rate."""
        return [
            with_settings(link, {"description": f"{self.names[0]}, on {each.mhz} MHz"})
            for each in self.transmitters
            for link in each.links(link_type)
        ]


@functools.cache
def satellites() -> list[Satellite]:
    with (link_file.FOLDER / "satellites.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(line for line in file if not line.startswith("#")))
    found = []
    for name, group in itertools.groupby(rows, lambda row: row["satellite"]):
        own = list(group)
        others = [other.strip() for row in own for other in row["other names"].split(";")]
        transmitters = [
            Transmitter(
                row["mhz"], row["link"], tuple(row["baud"].split()), tuple(row["settings"].split())
            )
            for row in own
        ]
        names = tuple(dict.fromkeys(each for each in (name, *others) if each))
        found.append(Satellite(names, int(own[0]["norad"]), tuple(transmitters)))
    return found


def named(text: str) -> Satellite | None:
    """By any of its names, or by its NORAD number."""
    key = _key(text)
    number = re.fullmatch(r"(?:norad)?0*(\d{1,9})", key)
    for each in satellites():
        if key in map(_key, each.names) or (number and int(number[1]) == each.norad):
            return each
    return None


def matching(part: str) -> list[Satellite]:
    """Those with this in one of their names."""
    key = _key(part)
    return [each for each in satellites() if key and any(key in _key(name) for name in each.names)]


def load_all(name: str | os.PathLike[str], link_type: type[AnyLink]) -> list[AnyLink]:
    """The links of a satellite, or the one that is named or is in a file.

    A file comes before a satellite of its name. A link that is named as its satellite comes first.
    """
    text = os.fspath(name)
    try:
        link = link_file.load(text, link_type)
    except ValueError as error:
        satellite = None if os.path.isfile(text) else named(text)
        if satellite is None and isinstance(error, link_file.UnknownLink):
            raise link_file.UnknownLink(_describe_unknown(text)) from None
        if satellite is None:
            raise
        if not (links := satellite.links(link_type)):
            raise ValueError(
                f"{satellite.names[0]} sends a format that no link here receives. If you know it, "
                "describe it in a link file"
            ) from None
        return links
    satellite = named(text) if link_file.usual_spelling(text) in link_file.names() else None
    return list(dict.fromkeys([link, *(satellite.links(link_type) if satellite else [])]))


def _key(name: str) -> str:
    """Letter case, spaces and punctuation make no difference."""
    return re.sub(r"[\W_]", "", name[:200].casefold())


def _describe_unknown(text: str) -> str:
    known = {_key(name): name for each in satellites() for name in each.names}
    known |= {_key(name): name for name in link_file.names()}
    close = difflib.get_close_matches(_key(text)[:40], known, 1)
    partial = [each.names[0] for each in matching(text)]
    nearest = ", ".join(partial[:5]) + ", ..." * (len(partial) > 5) or (close and known[close[0]])
    guess = f" (did you mean {nearest}?)" if nearest else ""
    return (
        f"unknown link {text!r:.40}{guess}; give a YAML file, a satellite that 'convcode links' "
        f"lists, or one of {', '.join(link_file.names())}"
    )
