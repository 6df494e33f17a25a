# SPDX-License-Identifier: GPL-3.0-or-later
"""Links in YAML files, named ones included. docs/link-files.md specifies the format."""

from __future__ import annotations

import codecs
import json
import os
import re
import warnings
from pathlib import Path
from typing import Any

from .bounded_yaml import Node, read_pairs
from .fields import LinkFields
from .settings import SETTINGS, VERSIONS, AnyLink, link_from, read_setting, settings_of, version_for
from .stages import to_yaml_item

FOLDER = Path(__file__).parent.parent / "links"
_MAX_SIZE = 2**20
_NEEDS_NO_QUOTES = re.compile(r"[\w~][\w~,;/=.() -]*(?<! )")


def names() -> list[str]:
    """Of the links that come with the module."""
    return sorted(path.stem for path in FOLDER.glob("*.yml"))


class UnknownLink(ValueError):
    """Text that is neither a link's name nor like that of a file."""


def usual_spelling(name: str) -> str:
    return name.strip("\ufeff \t\r\n").lower().replace("_", "-").replace(" ", "-")


def load(name: str | os.PathLike[str], link_type: type[AnyLink]) -> AnyLink:
    """A named link comes before a file of that name, for which ./NAME will do."""
    text = os.fspath(name)
    # GRC can pass only text, so it passes that of to_yaml.
    if text.startswith(tuple(f"version: {number}\n" for number in VERSIONS)):
        return link_from(_read(text.encode()), link_type)
    listed = usual_spelling(text)
    path = FOLDER / f"{listed}.yml" if listed in names() else Path(text).expanduser()
    try:
        with path.open("rb") as file:
            stored = file.read(_MAX_SIZE + 1)
    except OSError as error:
        if os.path.lexists(path) or path.suffix or os.sep in text:
            raise ValueError(f"cannot read the link file {text}: {error.strerror}") from None
        raise UnknownLink(text) from None
    try:
        return link_from(_read(stored), link_type)
    except ValueError as error:
        raise ValueError(f"link file {text}: {error!s:.800}") from None


def to_yaml(link: LinkFields) -> str:
    lines = [f"version: {version_for(link)}"]
    for key, text in settings_of(link).items():
        if key == "stages":
            lines += ["stages:", *(f"  - {to_yaml_item(stage)}" for stage in link.stages)]
            continue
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
            name, read = read_setting(pair.key, _text_of(pair.key, pair.value))
            if name in values:
                raise ValueError(f"{name} is given twice")
        except ValueError as error:
            raise ValueError(f"line {pair.line}: {error}") from None
        values[name] = read
    return values


def _text_of(key: str, value: Node) -> str:
    """A list, as in ``code: [171, 133]``, is its items with commas between them."""
    if key.strip().lower() == "stages":
        return json.dumps(value)
    items = value if isinstance(value, list) else [value]
    if not all(isinstance(item, str) for item in items):
        raise ValueError(f"{key:.40} takes one value; only the stages are nested")
    return ",".join(map(str, items))
