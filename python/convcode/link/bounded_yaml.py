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

Node = str | list[Any] | dict[str, Any]


class Pair(NamedTuple):
    line: int
    key: str
    value: Node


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
        self._anchors: dict[str, tuple[Node, int, int]] = {}  # with its characters and its items
        self._event: Any = None

    def pairs(self) -> list[Pair]:
        if any(self._next() != kind for kind in ("StreamStart", "DocumentStart", "MappingStart")):
            raise ValueError(_NO_PAIRS)
        pairs: list[Pair] = []
        while (kind := self._next()) != "MappingEnd":
            line, key = self._line, self._key(kind)
            if len(pairs) == _MOST_KEYS:
                raise self._error(f"it has more than the limit of {_MOST_KEYS} keys")
            pairs.append(Pair(line, key, self._value(self._next())))
        if self._next() == "DocumentEnd" and self._next() != "StreamEnd":
            raise self._error("a second YAML document begins here, and a file holds one link")
        return pairs

    def _next(self) -> str:
        self._event = next(self._events)
        self._line = self._event.start_mark.line + 1
        self._count(0, 1)
        return type(self._event).__name__.removesuffix("Event")

    def _key(self, kind: str) -> str:
        if kind not in ("Scalar", "Alias") or not isinstance(key := self._value(kind), str):
            raise self._error("a key is one word, such as symbol-rate")
        return key

    def _value(self, kind: str, depth: int = 0) -> Node:
        """Of the node that the latest event begins."""
        anchor, characters, items = self._event.anchor, self._characters, self._items
        if kind == "Alias":
            if anchor not in self._anchors:
                raise self._error(f"this is not YAML (there is no anchor {anchor!r:.40})")
            value, characters, items = self._anchors[anchor]
            self._count(characters, items)
            return value
        if depth == _DEEPEST:
            raise self._error(f"it is nested deeper than the limit of {_DEEPEST} levels")
        if kind == "Scalar":
            value = str(self._event.value)
            self._count(len(value) + 1, 0)
        else:
            value = self._list(depth + 1) if kind == "SequenceStart" else self._mapping(depth + 1)
        if anchor:
            self._anchors[anchor] = value, self._characters - characters, self._items - items
        return value

    def _list(self, depth: int) -> list[Node]:
        return [self._value(kind, depth) for kind in iter(self._next, "SequenceEnd")]

    def _mapping(self, depth: int) -> dict[str, Node]:
        pairs: dict[str, Node] = {}
        for kind in iter(self._next, "MappingEnd"):
            if (key := self._key(kind)) in pairs:
                raise self._error(f"{key:.40} is given twice")
            pairs[key] = self._value(self._next(), depth)
        return pairs

    def _count(self, characters: int, items: int) -> None:
        self._characters += characters
        self._items += items
        if self._items > _MOST_ITEMS:
            raise self._error(f"it has more than the limit of {_MOST_ITEMS} items")
        if self._characters > self._most_characters:
            raise self._error(
                f"with its aliases, it is over the limit of {self._most_characters >> 20} MiB"
            )

    def _error(self, cause: str) -> ValueError:
        return ValueError(f"line {self._line}: {cause}")
