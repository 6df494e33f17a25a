# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads the lines of 'key: value' of a YAML file, in bounded time and memory.

Values stay text, since YAML's own types would make 03915ED3 or 171 a number. The parser's events
are read one by one: a whole document may nest without end, or grow without end by its aliases.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

#: The longest table that fits a link file has about 170,000 places.
_MOST_ITEMS = 200_000
_MOST_KEYS = 1000
_DEEPEST = 16
_NO_PAIRS = "it must hold lines of 'key: value'; 'convcode links ccsds' prints some"


class Pair(NamedTuple):
    line: int
    key: str
    #: A list, as in `code: [171, 133]`, is its items with commas between them. None if nested.
    value: str | None


def read_pairs(text: str, most_characters: int) -> list[Pair]:
    """Raises ``ValueError``. With its aliases spelt out, the text may have ``most_characters``."""
    import yaml

    try:
        events = yaml.parse(text, getattr(yaml, "CBaseLoader", yaml.BaseLoader))
        return _Reader(events, most_characters).pairs()
    except yaml.YAMLError as error:
        # A bracket or a quote that is never closed shows only at the end of the text.
        mark = getattr(error, "problem_mark", None)
        if mark and not text[mark.index :].strip():
            mark = getattr(error, "context_mark", None) or mark
        place = f"line {mark.line + 1}: " if mark else ""
        raise ValueError(
            f"{place}this is not YAML ({getattr(error, 'problem', 'not text')})"
        ) from None


class _Reader:
    def __init__(self, events: Iterator[Any], most_characters: int) -> None:
        self._events, self._most_characters = events, most_characters
        self._items = self._characters = self._line = 0
        self._anchors: dict[str, str | None] = {}
        self._event: Any = None

    def pairs(self) -> list[Pair]:
        if any(self._next() != kind for kind in ("StreamStart", "DocumentStart", "MappingStart")):
            raise ValueError(_NO_PAIRS)
        pairs: list[Pair] = []
        while (kind := self._next()) != "MappingEnd":
            line, key = self._line, self._value(kind)
            if kind not in ("Scalar", "Alias") or key is None:
                raise self._error("a key is one word, such as symbol-rate")
            if len(pairs) == _MOST_KEYS:
                raise self._error(f"it has more than the limit of {_MOST_KEYS} keys")
            pairs.append(Pair(line, key, self._value(self._next())))
        if self._next() == "DocumentEnd" and self._next() != "StreamEnd":
            raise self._error("a second YAML document begins here, and a file holds one link")
        return pairs

    def _next(self) -> str:
        self._event = next(self._events)
        self._line = self._event.start_mark.line + 1
        self._items += 1
        if self._items > _MOST_ITEMS:
            raise self._error(f"it has more than the limit of {_MOST_ITEMS} items")
        return type(self._event).__name__.removesuffix("Event")

    def _value(self, kind: str, depth: int = 0) -> str | None:
        """Of the node that the latest event begins."""
        anchor, value = self._event.anchor, None
        if kind == "Alias":
            if anchor not in self._anchors:
                raise self._error(f"this is not YAML (there is no anchor {anchor!r:.40})")
            return self._counted(self._anchors[anchor])
        if depth == _DEEPEST:
            raise self._error(f"keys are not nested, and the limit is {_DEEPEST} levels")
        if kind == "Scalar":
            value = self._counted(self._event.value)
        else:
            items = []
            while not (inner := self._next()).endswith("End"):
                item = self._value(inner, depth + 1)
                items.append(item if inner in ("Scalar", "Alias") else None)
            if kind == "SequenceStart" and None not in items:
                value = ",".join(map(str, items))
        if anchor:
            self._anchors[anchor] = value
        return value

    def _counted(self, value: str | None) -> str | None:
        self._characters += len(value or "") + 1
        if self._characters > self._most_characters:
            raise self._error(
                f"with its aliases, it is over the limit of {self._most_characters >> 20} MiB"
            )
        return value

    def _error(self, cause: str) -> ValueError:
        return ValueError(f"line {self._line}: {cause}")
