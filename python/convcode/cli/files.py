# SPDX-License-Identifier: GPL-3.0-or-later
"""Input and output files of the commands, where '-' is a standard stream."""

from __future__ import annotations

import os
import stat
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

import click


@contextmanager
def open_input(name: str) -> Iterator[BinaryIO]:
    """Open a file to read. One that cannot be opened is wrong usage."""
    if name == "-":
        yield sys.stdin.buffer
        return
    try:
        file = Path(name).open("rb")  # noqa: SIM115 (only the opening is guarded)
    except OSError as error:
        raise click.UsageError(f"cannot read {name}: {error.strerror}") from None
    with file:
        yield file


def refuse_same_file(input_name: str, output_name: str) -> None:
    """Stop if the output is the input, by whatever link or redirection."""
    try:
        source = os.stat(0 if input_name == "-" else input_name)
        target = os.stat(1 if output_name == "-" else output_name)
    except OSError:
        return
    if stat.S_ISREG(source.st_mode) and os.path.samestat(source, target):
        raise click.UsageError(f"the output {output_name} is the input file; choose another name")


def are_distinct(names: list[str]) -> bool:
    """Whether no two outputs, which need not exist yet, have the same path."""
    return len({os.path.realpath(name) for name in names}) == len(names)


@contextmanager
def open_output(name: str) -> Iterator[BinaryIO]:
    """Open a file to write. It gets its name only if the block ends without an exception.

    Until then an existing file of that name is untouched. Devices and pipes are written
    directly.
    """
    if name == "-":
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()
        return
    path = Path(name)
    if path.is_dir() or name.endswith(os.sep):
        raise click.UsageError(f"cannot write {name}: it is a folder")
    if path.exists() and not os.access(path, os.W_OK):
        raise click.UsageError(f"cannot write {name}: Permission denied")
    try:
        if path.exists() and not path.is_file():
            with path.open("wb") as device:
                yield device
        else:
            with _replacing(path.resolve(), name) as file:
                yield file
    except OSError as error:
        error.filename = error.filename or name
        raise


@contextmanager
def _replacing(path: Path, name: str) -> Iterator[BinaryIO]:
    try:
        descriptor, partial = tempfile.mkstemp(".partial", f".{path.name[:50]}.", path.parent)
    except OSError as error:
        raise click.UsageError(f"cannot write {name}: {error.strerror}") from None
    try:
        with os.fdopen(descriptor, "wb") as file:
            os.fchmod(descriptor, stat.S_IMODE(path.stat().st_mode) if path.exists() else _mode())
            yield file
        os.replace(partial, path)
    finally:
        Path(partial).unlink(missing_ok=True)


def _mode() -> int:
    """The permissions that a new file gets."""
    mask = os.umask(0)
    os.umask(mask)
    return 0o666 & ~mask
