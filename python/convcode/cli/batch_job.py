# SPDX-License-Identifier: GPL-3.0-or-later
"""Decodes one file of a batch in a process of its own, so that no file can harm another."""

from __future__ import annotations

import json
import math
import os
import pickle
import subprocess
import sys
from pathlib import Path
from typing import Any

import click

from ..link.reception import Reception
from .batch_plan import Outcome
from .main import run_reporting_failure
from .receiving import NoFrames, receive_input

_INTERRUPTED = 130


def decode(style: str, options: dict[str, Any], running: set[Any] | None = None) -> Outcome:
    """``options`` are those of ``receive_input``. The process is in ``running`` while it lives."""
    running = set() if running is None else running
    pipe = subprocess.PIPE
    site = os.path.abspath(Path(__file__).parents[__name__.count(".")])  # Python may not look there
    paths = os.pathsep.join(filter(None, [site, os.environ.get("PYTHONPATH")]))
    environment = {"OPENBLAS_NUM_THREADS": "1", **os.environ, "PYTHONPATH": paths}
    with subprocess.Popen(
        [sys.executable, "-P", "-m", __name__],
        stdin=pipe,
        stdout=pipe,
        stderr=pipe,
        env=environment,
    ) as process:
        running.add(process)
        told, said = process.communicate(pickle.dumps((style, options)))
        running.discard(process)
    lines = said.decode(errors="replace").splitlines()
    if process.returncode < 0 or not told.strip():
        return Outcome(
            cause=": ".join([f"the decoder ended with status {process.returncode}", *lines[-1:]])
        )
    outcome = Outcome(*json.loads(told.splitlines()[-1]))
    if process.returncode == 0:
        return outcome._replace(is_final=True)
    cause = "".join(lines[-1:]).removeprefix("convcode: ")
    has_output = process.returncode != _INTERRUPTED and os.path.exists(options["output_name"])
    return outcome._replace(cause=cause, frames=outcome.frames * has_output)


def _serve() -> int:
    """Standard input has the job, and standard output gets its outcome."""
    style, options = pickle.load(sys.stdin.buffer)
    outcome = Outcome()

    def tell(reception: Reception) -> None:
        nonlocal outcome
        status = reception.status().deframer
        ebn0_db = round(status.mean_ebn0_db, 1) if math.isfinite(status.mean_ebn0_db) else None
        outcome = (
            Outcome(str(reception.link), status.frames, ebn0_db) if status.frames else Outcome()
        )

    def work() -> None:
        nonlocal outcome
        try:
            receive_input(style, options.pop("channel"), options | {"tell": tell})
        except (NoFrames, click.exceptions.Exit):
            outcome = outcome._replace(is_final=True)
            raise

    exit_status = run_reporting_failure(work)
    click.echo(json.dumps(outcome))
    return exit_status


if __name__ == "__main__":
    sys.exit(_serve())
