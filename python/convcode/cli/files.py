# SPDX-License-Identifier: GPL-3.0-or-later
"""Input and output files of the commands, where '-' is a standard stream."""

from __future__ import annotations

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import BinaryIO, cast

import click

from ..io.byte_sources import FileSource, UnusableInput
from ..io.outputs import OutputFile, holds_data, is_same_file
from .status import say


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
def open_output(
    name: str,
    input_name: str = "",
    *,
    grows: bool = False,
    keeps_if_empty: bool = False,
    is_signal: bool = False,
    supersedes: Callable[[int], bool] = lambda _: True,
) -> Iterator[BinaryIO]:
    """Open a file to write. It gets its name only if the block ends without an exception.

    Until then an existing file of that name is untouched. Devices and pipes are written
    directly.

    Args:
        input_name, is_signal: a file that ``may_be_a_recording`` is kept beside the new one.
        grows: it gets its name at the first write, and keeps it whatever happens then.
        keeps_if_empty: replacing a file by nothing is an error.
        supersedes: is asked at the end, of the earlier file's size. If not, that is kept too.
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
            return
        with closing(_created(name, grows, input_name, is_signal)) as output:
            try:
                yield cast(BinaryIO, output if grows else output.begin())
                if keeps_if_empty and not output.tell() and holds_data(path):
                    raise click.ClickException(
                        f"the input gave nothing to write; {name} is unchanged"
                    )
                output.show()
            finally:
                if earlier := output.settle(supersedes):
                    say(f"the earlier {name} is kept as {earlier}")
    except OSError as error:
        error.filename = error.filename or name
        raise


def _created(name: str, grows: bool, input_name: str, is_signal: bool) -> OutputFile:
    try:
        output = OutputFile(name, grows, input_name, is_signal)
        if not grows:
            output.begin()
    except OSError as error:
        raise click.UsageError(f"cannot write {name}: {error.strerror}") from None
    return output
