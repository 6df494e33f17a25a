# SPDX-License-Identifier: GPL-3.0-or-later
"""Links in YAML files, named ones included. docs/link-files.md specifies the format."""

from __future__ import annotations

import codecs
import difflib
import json
import os
import re
from pathlib import Path
from typing import Any

from .description import Link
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
    listed = text.strip("\ufeff \t\r\n").lower().replace("_", "-").replace(" ", "-")
    path = _FOLDER / f"{listed}.yml" if listed in names() else Path(text).expanduser()
    try:
        with path.open("rb") as file:
            stored = file.read(_MAX_SIZE + 1)
    except OSError as error:
        if os.path.lexists(path) or path.suffix or os.sep in text:
            raise ValueError(f"cannot read the link file {text}: {error.strerror}") from None
        close = difflib.get_close_matches(listed, names(), 1)
        guess = f" (did you mean {close[0]}?)" if close else ""
        raise ValueError(
            f"unknown link {text!r:.40}{guess}; give a YAML file, or one of {', '.join(names())}"
        ) from None
    try:
        return link_from(_read(stored))
    except ValueError as error:
        raise ValueError(f"link file {text}: {error}") from None


def to_yaml(link: Link) -> str:
    lines = [f"version: {VERSION}"]
    for key, text in settings_of(link).items():
        value = text if _NEEDS_NO_QUOTES.fullmatch(text) else json.dumps(text, ensure_ascii=False)
        line = f"{key}: {value}"
        lines.append(line if key == "description" else f"{line:25} # {SETTINGS[key].meaning}")
    return "\n".join(lines) + "\n"


def _read(stored: bytes) -> dict[str, Any]:
    """Values are taken as text, since YAML's own types would make 03915ED3 or 171 a number."""
    import yaml

    if len(stored) > _MAX_SIZE:
        raise ValueError("it is too large to be one; a link file is a few lines of YAML")
    encoding = "utf-16" if stored.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else None
    text = stored.decode(encoding or json.detect_encoding(stored), errors="replace")
    try:
        whole = yaml.compose(text.replace("\t", " ").replace("\xa0", " "), yaml.BaseLoader)
    except (yaml.YAMLError, RecursionError) as error:
        mark = getattr(error, "problem_mark", None)
        place = f"line {mark.line + 1}: " if mark else ""
        raise ValueError(
            f"{place}this is not YAML ({getattr(error, 'problem', 'not text')})"
        ) from None
    if not isinstance(whole, yaml.MappingNode):
        raise ValueError("it must hold lines of 'key: value'; 'convcode links ccsds' prints some")

    values: dict[str, Any] = {}
    # The version first, since a newer file may have keys that this release does not know.
    for key, value in sorted(whole.value, key=lambda pair: str(pair[0].value).lower() != "version"):
        try:
            name, read = read_setting(str(key.value), _scalar(key, value))
            if name in values:
                raise ValueError(f"{name} is given twice")
        except ValueError as error:
            raise ValueError(f"line {key.start_mark.line + 1}: {error}") from None
        values[name] = read
    return values


def _scalar(key: Any, node: Any) -> str:
    """A list, as in `code: [171, 133]`, is its items with commas between them."""
    items = [node] if isinstance(node.value, str) else node.value
    if not all(isinstance(getattr(item, "value", None), str) for item in items):
        raise ValueError(f"{key.value!s:.40} takes one value; keys are not nested")
    return ",".join(item.value for item in items)
