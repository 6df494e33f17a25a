# SPDX-License-Identifier: GPL-3.0-or-later
"""``convcode batch``: many recordings, each to a file of its own."""

from __future__ import annotations

import csv
import io
import os
import sys
from collections.abc import Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any, NamedTuple

import click
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn

from ...link.frame_styles import check_style
from ...link.report import counted
from .. import batch_job
from ..batch_plan import SUMMARY, Journal, Outcome, recordings_in
from ..clusters import cluster
from ..files import open_output
from ..link_options import HERTZ, LinkOptions, choice, link_options
from ..options import checking_usage
from ..pass_reports import FORMATS
from ..status import say
from ..tables import aligned

_ENDINGS = {"hex": ".hex", "raw": ".frames", "cadu": ".cadu", "kiss": ".kiss", "json": ".jsonl"}
_LIVE_OPTIONS = ("save_symbols", "save_link", "frequency", "gain", "antenna", "timeout")


class _Job(NamedTuple):
    path: Path
    output: Path
    options: dict[str, Any]


@click.command("batch", short_help="Decode files and folders into a folder, on all cores.")
@click.argument("names", metavar="FILE|FOLDER...", nargs=-1, required=True)
@click.option(
    "--out",
    required=True,
    metavar="FOLDER",
    help="Gets a file for each recording, and summary.csv.",
)
@link_options
@click.option("--hex", is_flag=True, help="Write each frame as a line of hex. This is the default.")
@click.option("--raw", is_flag=True, help="Write each frame as it is.")
@click.option("--cadu", is_flag=True, help="Write frames with marker and parity.")
@click.option("--kiss", is_flag=True, help="Write KISS frames.")
@click.option("--json", is_flag=True, help="Write a line of JSON for each frame, with its time.")
@click.option(
    "--report", type=choice(*FORMATS), help="Also write a report of each pass, in this format."
)
@click.option(
    "--effort", type=choice("plain", "full"), default="full", show_default=True, help="As for rx."
)
@click.option("--channel", type=click.IntRange(1), metavar="N", help="As for rx.")
@click.option("--frequency-offset", type=HERTZ, default=0.0, help="As for rx.")
@click.option(
    "--jobs",
    type=click.IntRange(1, 4096),
    metavar="N",
    help="Files at a time.  [default: one for each core]",
)
@click.option(
    "--dask",
    metavar="ADDRESS",
    help="Run on the cluster of this Dask scheduler, which must see the same files.",
)
def command(
    names: Sequence[str],
    out: str,
    report: str | None,
    jobs: int | None,
    dask: str | None,
    **options: Any,
) -> None:
    """Decode recordings as rx does, each into a file of its own, and end with a table.

    Folders are searched for recordings at any depth. A bad file does not stop the others. Run the
    same command again, and only new, changed and unfinished files are decoded. The exit status is
    1 if any file gave no frames.

    \b
      convcode batch passes --out frames --link AO-73 --report png
    """
    styles = [style for style in _ENDINGS if options.pop(style)] or ["hex"]
    if len(styles) > 1:
        raise click.UsageError("choose one of --hex, --raw, --cadu, --kiss and --json")
    style, folder = styles[0], Path(out)
    _check_link(options["given"], style)
    if not (paths := recordings_in(names, folder)):
        raise click.UsageError(
            f"there is no recording in {', '.join(names)}; name any other file itself"
        )
    try:
        folder.mkdir(parents=True, exist_ok=True)
        journal = Journal(folder, repr((style, report, sorted(options.items()))))
        todo = [_job_for(path, folder, journal, _ENDINGS[style], report, options) for path in paths]
    except OSError as error:
        raise click.UsageError(f"cannot write into {out}: {error.strerror}") from None

    outcomes = {job.path: journal.outcome_of(job.path, job.output) for job in todo}
    states = {job.path: journal.state_of(job.path) for job in todo}
    fresh = [job for job in todo if outcomes[job.path] is None]
    if len(fresh) < len(todo):
        say(f"already done: {len(todo) - len(fresh)} of {counted(len(todo), 'file')}")
    columns = "decoding", BarColumn(), MofNCompleteColumn(), TimeRemainingColumn()
    with (
        Progress(
            *columns, console=Console(stderr=True), transient=True, disable=not sys.stderr.isatty()
        ) as bar,
        closing(_decoded(fresh, style, jobs, dask)) as decoded,
    ):
        task = bar.add_task("", total=len(fresh))
        for count, (job, outcome) in enumerate(decoded, 1):
            outcomes[job.path] = outcome
            journal.record(job.path, states[job.path], outcome)
            bar.advance(task)
            if not sys.stderr.isatty():
                say(
                    f"{count}/{len(fresh)} {_printable(job.path)}: "
                    f"{counted(outcome.frames, 'frame')}"
                )
    _conclude([(job, outcomes[job.path] or Outcome()) for job in todo], folder)


def _check_link(given: LinkOptions, style: str) -> None:
    """Options that suit no file are refused once."""
    if given.named:
        with checking_usage():
            check_style(style, given.links()[0])


def _job_for(
    path: Path,
    folder: Path,
    journal: Journal,
    ending: str,
    report: str | None,
    options: dict[str, Any],
) -> _Job:
    endings = [ending, *([f".report.{report}"] if report else [])]
    stem = journal.stem_for(path, endings)
    output, *picture = (os.path.abspath(folder / (stem + each)) for each in endings)
    own = {
        "input_name": os.path.abspath(path),
        "output_name": output,
        "report_name": next(iter(picture), None),
    }
    return _Job(path, folder / (stem + ending), dict.fromkeys(_LIVE_OPTIONS) | options | own)


def _decoded(
    jobs: list[_Job], style: str, workers: int | None, address: str | None
) -> Generator[tuple[_Job, Outcome], None, None]:
    """In the order in which they end. If it is closed early, it stops those under way."""
    waiting, futures = jobs[::-1], dict["Future[Outcome]", _Job]()
    running: set[Any] = set()
    with ExitStack() as stack:
        where = stack.enter_context(cluster(address, workers, "--jobs"))
        count = where["workers"] or os.cpu_count() or 1
        executor = where.get("executor") or stack.enter_context(ThreadPoolExecutor(count))
        try:
            while waiting or futures:
                while waiting and len(futures) < count:
                    job = waiting.pop()
                    futures[
                        executor.submit(
                            batch_job.decode, style, job.options, None if address else running
                        )
                    ] = job
                for future in wait(futures, return_when=FIRST_COMPLETED).done:
                    error = future.exception()
                    yield (
                        futures.pop(future),
                        Outcome(cause=f"its worker failed: {error}") if error else future.result(),
                    )
        finally:
            for process in list(running):
                process.terminate()


def _printable(text: object) -> str:
    return "".join(each if each.isprintable() else "?" for each in str(text))


def _as_text(cell: object) -> str:
    """A spreadsheet would take other names for numbers, dates or formulas."""
    text = os.fsencode(str(cell)).decode(errors="replace")
    is_safe = text[:1].isalpha() and ("." in text or " " in text)
    return text if is_safe or not text or text.startswith(("/", "./", "../")) else f"./{text}"


def _conclude(results: list[tuple[_Job, Outcome]], folder: Path) -> None:
    rows = [("File", "Link", "Frames", "Eb/N0", "Cause")]
    sheet = io.StringIO()
    writer = csv.writer(sheet)
    writer.writerow(["file", "link", "frames", "ebn0_db", "cause", "output"])
    for job, outcome in results:
        level = "" if outcome.ebn0_db is None else f"{outcome.ebn0_db:.1f}"
        output = _as_text(job.output) if outcome.frames else ""
        writer.writerow(
            [
                _as_text(job.path),
                outcome.link,
                outcome.frames,
                level,
                _as_text(outcome.cause),
                output,
            ]
        )
        rows.append(
            (
                _printable(job.path),
                outcome.link,
                str(outcome.frames),
                level,
                _printable(outcome.cause),
            )
        )
    click.echo(aligned(rows, right={2, 3}))
    with open_output(str(folder / SUMMARY)) as file:
        file.write(sheet.getvalue().encode())
    good = sum(bool(outcome.frames) for _, outcome in results)
    total = sum(outcome.frames for _, outcome in results)
    say(
        f"{counted(total, 'frame')} from {good} of {counted(len(results), 'file')}; "
        f"the table is in {folder / SUMMARY}"
    )
    if good < len(results):
        raise click.exceptions.Exit(1)
