# SPDX-License-Identifier: GPL-3.0-or-later
"""Input and output files of the commands, where '-' is a standard stream."""

from __future__ import annotations

import os
import stat
import sys
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import BinaryIO

import click

from ..io.byte_sources import FileSource, UnusableInput
from ..io.outputs import holds_data, is_same_file


@contextmanager
def open_input(name: str) -> Iterator[FileSource]:
    """Open a file to read. One that cannot be opened is wrong usage."""
    try:
        file = FileSource(name)
    except UnusableInput as error:
        raise click.UsageError(str(error)) from None
    with closing(file):
        yield file


def refuse_same_file(input_name: str, output_name: str) -> None:
    """Stop if the output is the input, by whatever link or redirection."""
    if is_same_file(
        0 if input_name == "-" else input_name, 1 if output_name == "-" else output_name
    ):
        raise click.UsageError(f"the output {output_name} is the input file; choose another name")


def are_distinct(names: list[str]) -> bool:
    """Whether no two outputs, which need not exist yet, have the same path."""
    return len({os.path.realpath(name) for name in names}) == len(names)


@contextmanager
def open_output(name: str, keeps_if_empty: bool = False) -> Iterator[BinaryIO]:
    """Open a file to write. It gets its name only if the block ends without an exception.

    Until then an existing file of that name is untouched. Devices and pipes are written
    directly. With ``keeps_if_empty``, replacing a file by nothing is an error.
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
                if keeps_if_empty and not file.tell() and holds_data(path):
                    raise click.ClickException(
                        f"the input gave nothing to write; {name} is unchanged"
                    )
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
