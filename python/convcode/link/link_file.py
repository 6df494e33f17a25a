# SPDX-License-Identifier: GPL-3.0-or-later
"""Links in YAML files, named ones included. docs/link-files.md specifies the format."""

from __future__ import annotations

import codecs
import difflib
import json
import os
import re
import warnings
from pathlib import Path
from typing import Any

from .description import Link
from .flat_yaml import read_pairs
from .settings import SETTINGS, VERSION, link_from, read_setting, settings_of

_FOLDER = Path(__file__).parent.parent / "links"
_MAX_SIZE = 2**20
_NEEDS_NO_QUOTES = re.compile(r"[\w~][\w~,;/=.() -]*(?<! )")


def names() -> list[str]:
    """Of the links that come with the module."""
    return sorted(path.stem for path in _FOLDER.glob("*.yml"))


def load(name: str | os.PathLike[str]) -> Link:
    """A named link comes before a file of that name, for which ./NAME will do."""
    text = os.fspath(name)
    if text.startswith(f"version: {VERSION}\n"):  # from to_yaml: GRC can pass only text
        return link_from(_read(text.encode()))
    listed = text.strip("\ufeff \t\r\n").lower().replace("_", "-").replace(" ", "-")
    path = _FOLDER / f"{listed}.yml" if listed in names() else Path(text).expanduser()
    try:
        with path.open("rb") as file:
            stored = file.read(_MAX_SIZE + 1)
    except OSError as error:
        if os.path.lexists(path) or path.suffix or os.sep in text:
            raise ValueError(f"cannot read the link file {text}: {error.strerror}") from None
        close = difflib.get_close_matches(listed[:40], names(), 1)
        guess = f" (did you mean {close[0]}?)" if close else ""
        raise ValueError(
            f"unknown link {text!r:.40}{guess}; give a YAML file, or one of {', '.join(names())}"
        ) from None
    try:
        return link_from(_read(stored))
    except ValueError as error:
        raise ValueError(f"link file {text}: {error!s:.800}") from None


def to_yaml(link: Link) -> str:
    lines = [f"version: {VERSION}"]
    for key, text in settings_of(link).items():
        value = text if _NEEDS_NO_QUOTES.fullmatch(text) else json.dumps(text, ensure_ascii=False)
        line = f"{key}: {value}"
        lines.append(line if key == "description" else f"{line:25} # {SETTINGS[key].meaning}")
    return "\n".join(lines) + "\n"


def _read(stored: bytes) -> dict[str, Any]:
    if len(stored) > _MAX_SIZE:
        raise ValueError(f"it is too large to be one; the limit is {_MAX_SIZE >> 20} MiB")
    encoding = "utf-16" if stored.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else None
    text = stored.decode(encoding or json.detect_encoding(stored), errors="replace")
    if "\ufffd" in text and "\ufffd".encode() not in stored:
        warnings.warn(
            "the link file is not UTF-8, so some letters of its description or comments are lost",
            stacklevel=1,
        )
    pairs = read_pairs(text.replace("\t", " ").replace("\xa0", " "), _MAX_SIZE)

    values: dict[str, Any] = {}
    # The version first, since a newer file may have keys that this release does not know.
    for pair in sorted(pairs, key=lambda pair: pair.key.lower() != "version"):
        try:
            if pair.value is None:
                raise ValueError(f"{pair.key:.40} takes one value; keys are not nested")
            name, read = read_setting(pair.key, pair.value)
            if name in values:
                raise ValueError(f"{name} is given twice")
        except ValueError as error:
            raise ValueError(f"line {pair.line}: {error}") from None
        values[name] = read
    return values
