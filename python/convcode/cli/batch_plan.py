# SPDX-License-Identifier: GPL-3.0-or-later
"""The files of a batch, the names of their outputs, and the journal of those that are done."""

from __future__ import annotations

import contextlib
import json
import os
import re
import zlib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from ..io import sigmf
from ..io.formats import files_of, is_recording

JOURNAL, SUMMARY = ".convcode-batch.jsonl", "summary.csv"
_VERSION = 1
_LONGEST_STEM = 180  # in bytes, which leaves room for what is added


class Outcome(NamedTuple):
    """What one file gave."""

    link: str = ""
    frames: int = 0
    ebn0_db: float | None = None
    cause: str = ""
    #: It says something of the recording, and not only of this run.
    is_final: bool = False


def recordings_in(names: Sequence[str], out: Path) -> list[Path]:
    """The named files, and those in the named folders that look like recordings, each once."""
    found: dict[str, Path] = {}
    for name in names:
        for path in _below(Path(name), out) if os.path.isdir(name) else [Path(name)]:
            parts = [str(path)]
            with contextlib.suppress(OSError, ValueError):
                parts = sorted(files_of(str(path)))
            found.setdefault(os.path.realpath(parts[-1]), path)
    return list(found.values())


def _below(folder: Path, out: Path) -> Iterator[Path]:
    for parent, folders, files in os.walk(folder):
        folders[:] = sorted(
            name
            for name in folders
            if not (name.startswith(".") or Path(parent, name).resolve() == out.resolve())
        )
        for path in (Path(parent, name) for name in sorted(files) if not name.startswith(".")):
            is_twin = path.suffix == ".sigmf-data" and path.with_suffix(sigmf.META).exists()
            with contextlib.suppress(OSError):  # one that cannot be read is reported later
                if is_twin or not (path.is_file() and is_recording(path)):
                    continue
            yield path


class Journal:
    """Each line is about one input: the stem of its outputs, and its outcome once that is known."""

    def __init__(self, out: Path, options: str) -> None:
        self._out, self._options = out, f"{zlib.crc32(options.encode(errors='replace')):08x}"
        self._entries: dict[str, dict[str, Any]] = {}
        with contextlib.suppress(FileNotFoundError):
            for line in (out / JOURNAL).read_text(errors="replace").splitlines():
                with contextlib.suppress(
                    ValueError, KeyError, TypeError
                ):  # a line may be cut short
                    entry = json.loads(line)
                    if entry["version"] == _VERSION and entry["stem"] == Path(entry["stem"]).name:
                        self._entries[entry["input"]] = entry
        self._taken = {entry["stem"].casefold() for entry in self._entries.values()}

    def stem_for(self, path: Path, endings: Sequence[str]) -> str:
        """An input keeps its stem from run to run. No new stem names a file that is there."""
        if entry := self._entries.get(os.path.realpath(path)):
            return str(entry["stem"])
        plain = (
            re.sub(r"(\.[\w-]{1,10})?(\.(gz|zst|xz|bz2))?$", "", path.name, count=1) or path.name
        )
        stem = plain = os.fsdecode(os.fsencode(plain)[:_LONGEST_STEM])
        number = 1
        while stem.casefold() in self._taken or any(
            os.path.lexists(self._out / (stem + end)) for end in endings
        ):
            number += 1
            stem = f"{plain}-{number}"
        self._taken.add(stem.casefold())
        self._write({"input": os.path.realpath(path), "stem": stem})
        return stem

    def outcome_of(self, path: Path, output: Path) -> Outcome | None:
        """If this input, as it now is, was decoded with these options, and its frames are there."""
        entry = self._entries.get(os.path.realpath(path), {})
        with contextlib.suppress(KeyError, TypeError):
            outcome = Outcome(*entry["outcome"])
            if (
                entry["state"] == self.state_of(path)
                and outcome.is_final
                and (not outcome.frames or output.exists())
            ):
                return outcome
        return None

    def record(self, path: Path, state: list[Any], outcome: Outcome) -> None:
        self._write(self._entries[os.path.realpath(path)] | {"state": state, "outcome": outcome})

    def state_of(self, path: Path) -> list[Any]:
        state: list[Any] = [self._options]
        with contextlib.suppress(OSError, ValueError):
            for status in map(os.stat, filter(os.path.exists, files_of(str(path)))):
                state += [status.st_size, status.st_mtime_ns]
        return state

    def _write(self, entry: dict[str, Any]) -> None:
        self._entries[entry["input"]] = entry
        with (self._out / JOURNAL).open("a") as file:
            file.write("\n" + json.dumps(entry | {"version": _VERSION}))
