# SPDX-License-Identifier: GPL-3.0-or-later
"""convcode doctor: checks the installation, and shows it to GNU Radio Companion."""

from __future__ import annotations

import shutil
import subprocess
from pathlib import Path

import click

from ... import _native
from .. import diagnosis


def _places() -> tuple[Path, Path]:
    """Where this user's GRC finds block definitions, and where its Python finds the package."""
    python = diagnosis.gnuradio_python()
    facts = diagnosis.probe(python)
    if "user_blocks" not in facts:
        raise click.ClickException(f"{python} cannot load GRC: {facts['error']}")
    ask = [python, "-c", "import site; print(site.getusersitepackages(), end='')"]
    user_site = subprocess.check_output(ask, text=True)
    return Path(facts["user_blocks"], "convcode"), Path(user_site, "gnuradio", "convcode")


def _unregister(blocks: Path, link: Path) -> None:
    for file in blocks.glob(diagnosis.BLOCK_PATTERN):
        file.unlink()
    if blocks.is_dir() and not any(blocks.iterdir()):
        blocks.rmdir()
    if link.is_symlink():
        link.unlink()


def _register(blocks: Path, link: Path) -> None:
    """Only the package is linked, so the rest of its environment stays out of the system's."""
    package = Path(_native.__file__).parent.resolve()
    files = diagnosis.block_files()
    if not files:
        raise click.ClickException("the block definitions are missing; install the module again")
    if link.exists() and not link.is_symlink() and link.resolve() != package:
        raise click.ClickException(f"another copy is installed in {link}; uninstall it first")
    _unregister(blocks, link)
    blocks.mkdir(parents=True, exist_ok=True)
    for file in files:
        shutil.copyfile(file, blocks / file.name)
    if not link.exists():
        link.parent.mkdir(parents=True, exist_ok=True)
        link.symlink_to(package)
    click.echo(f"Copied {len(files)} blocks to {blocks}, and linked {link}.", err=True)


@click.command("doctor")
@click.option(
    "--register", is_flag=True, help="Show this installation to this user's GNU Radio Companion."
)
@click.option("--unregister", is_flag=True, help="Undo --register.")
@click.pass_context
def command(context: click.Context, register: bool, unregister: bool) -> None:
    """Check the installation, and say how to mend it.

    Prints versions, the instruction set and GRC's block path. Exits 1 if it finds a fault.
    """
    if register and unregister:
        raise click.UsageError("give --register or --unregister, not both")
    if unregister:
        _unregister(*_places())
        return
    if register:
        _register(*_places())
    context.exit(0 if diagnosis.report() else 1)
