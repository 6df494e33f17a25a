# SPDX-License-Identifier: GPL-3.0-or-later
"""A list of stages, from Python values or from a link file, and back to text. The core reads it."""

from __future__ import annotations

import contextlib
import json
import re
from collections.abc import Iterable, Mapping
from typing import Any

from .. import _native

#: A name, and pairs of a key and a value. An empty key stands for the stage's first parameter.
Stage = tuple[str, tuple[tuple[str, str], ...]]
Stages = tuple[Stage, ...]

_FIRST_KEYS = {name: keys[0][0] for name, _, keys in _native.stage_types() if keys}
_PLAIN_SCALAR = re.compile(r"[\w~-][\w~/=.;() -]*(?<! )")
_FORMS = "a stage is a name, 'name: value', or 'name: {key: value, ...}'"


def parse_stages(given: str | Iterable[Any]) -> Stages:
    """From a list as a link file has it, or from that list as JSON."""
    if isinstance(given, str):
        with contextlib.suppress(ValueError, RecursionError):
            given = json.loads(given)
    if isinstance(given, str | Mapping) or not isinstance(given, Iterable):
        raise ValueError("stages are a list; in a link file, each has a line that starts with '- '")
    stages = []
    for number, stage in enumerate(given, 1):
        try:
            stages.append(_parse_stage(stage))
        except ValueError as error:
            raise ValueError(f"stage {number}: {error}") from None
    return tuple(stages)


def to_json(stages: Stages) -> str:
    return json.dumps([{name: dict(pairs)} if pairs else name for name, pairs in stages])


def to_yaml_item(stage: Stage) -> str:
    def scalar(text: str) -> str:
        return text if _PLAIN_SCALAR.fullmatch(text) else json.dumps(text)

    name, pairs = stage
    if [key for key, _ in pairs] == [_FIRST_KEYS.get(name)] and name not in ("length", "hdlc"):
        return f"{name}: {scalar(pairs[0][1])}"
    listed = ", ".join(f"{key}: {scalar(value)}" for key, value in pairs)
    return f"{name}: {{{listed}}}" if pairs else name


def _parse_stage(stage: Any) -> Stage:
    if isinstance(stage, str):
        stage = {stage: ""}
    elif isinstance(stage, tuple) and len(stage) == 2 and isinstance(stage[1], tuple | list):
        stage = {stage[0]: dict(stage[1])}
    if not isinstance(stage, Mapping) or not stage:
        raise ValueError(_FORMS)
    (given_name, first), *others = stage.items()
    name = _word(given_name)
    if isinstance(first, Mapping):
        pairs = list(first.items())
    else:
        pairs = [(_FIRST_KEYS.get(name, ""), first)] * (first not in ("", None))
    return name, tuple((_word(key), _text(value)) for key, value in pairs + others)


def _word(text: Any) -> str:
    return str(text).strip().lower().replace("_", "-").replace(" ", "-")


def _text(value: Any, is_item: bool = False) -> str:
    if isinstance(value, Mapping) or (is_item and isinstance(value, list | tuple)):
        raise ValueError("the value of a parameter is text, a number or a flat list")
    if isinstance(value, list | tuple):
        return ",".join(_text(item, True) for item in value)
    if isinstance(value, bytes | bytearray):
        return f"0x{value.hex().upper()}"
    text = str(value).lower() if isinstance(value, bool) else str(value).strip()
    return text.encode(errors="replace").decode()
