# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds the subcommand, and turns every failure into one line and an exit status.

A command raises ``click.UsageError`` for wrong usage (status 2). ``click.ClickException``,
``ValueError`` and ``OSError`` mean that the input could not be handled (status 1).
"""

from __future__ import annotations

import importlib
import os
import pkgutil
import signal
import sys
import warnings
from collections.abc import Callable, Sequence

import click

from .. import __version__, _native
from . import commands


class _Subcommands(click.Group):
    """Imports a subcommand only when it is used, so that each starts quickly."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return sorted(module.name for module in pkgutil.iter_modules(commands.__path__))

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in self.list_commands(ctx):
            return None
        command: click.Command = importlib.import_module(f"{commands.__name__}.{cmd_name}").command
        return command


@click.group(
    cls=_Subcommands,
    invoke_without_command=True,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, prog_name="convcode")
@click.pass_context
def convcode(context: click.Context) -> None:
    """Convolutional coding for GNU Radio: files, recordings and link design.

    '-' stands for standard input or output. Exit status: 0 done, 1 the input could not be
    decoded or was incomplete, 2 wrong usage.
    """
    if context.invoked_subcommand is None:
        click.echo(context.get_help(), err=True)
        context.exit(2)


def _report(message: object) -> None:
    click.echo(f"convcode: {' '.join(str(message).split())}", err=True)


def _describe(error: OSError) -> str:
    if error.strerror is None:
        return " ".join(map(str, error.args))
    return error.strerror if error.filename is None else f"{error.filename}: {error.strerror}"


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command line and return its exit status."""

    def run() -> None:
        words = list(sys.argv[1:] if arguments is None else arguments)
        with convcode.make_context("convcode", words) as context:
            convcode.invoke(context)

    return run_reporting_failure(run)


def run_reporting_failure(work: Callable[[], None]) -> int:
    """Returns the exit status."""
    from .. import system

    _stand_in_for_closed_streams()
    if os.path.expanduser("~") == "~":  # matplotlib copes with a missing home, but not with none
        os.environ["HOME"] = "/nonexistent"
    warnings.showwarning = lambda message, *_, **__: _report(f"warning: {message}")
    # Ending as Ctrl-C does lets a command keep its results and remove its temporary files.
    for kind in system.ending_signals():
        signal.signal(kind, signal.default_int_handler)
    _native.keep_log_off_standard_output()
    try:
        work()
        sys.stdout.flush()
    except click.exceptions.Exit as request:
        return request.exit_code
    except click.ClickException as error:
        _report(error.format_message())
        return error.exit_code
    except (KeyboardInterrupt, click.Abort):
        _report("interrupted")
        return 128 + signal.SIGINT
    except OSError as error:
        _abandon_stuck_output()
        if isinstance(error, BrokenPipeError):
            return system.BROKEN_PIPE_STATUS
        _report(_describe(error))
        return 1
    except ModuleNotFoundError as error:
        package = str(error.name).partition(".")[0]
        _report(f"this needs the Python package {package} (on Debian: python3-{package})")
        return 1
    except (ValueError, MemoryError) as error:
        _report(error if isinstance(error, ValueError) else "out of memory")
        return 1
    return 0


def _abandon_stuck_output() -> None:
    """Python flushes standard output as it exits, and would report the failure again."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _stand_in_for_closed_streams() -> None:
    """Python leaves them None. Opened the wrong way, they fail as any bad file does."""
    if sys.stdin is None:
        sys.stdin = os.fdopen(os.open(os.devnull, os.O_WRONLY))
    if sys.stdout is None:
        sys.stdout = os.fdopen(os.open(os.devnull, os.O_RDONLY), "w")
    if sys.stderr is None:
        sys.stderr = os.fdopen(os.open(os.devnull, os.O_WRONLY), "w")
