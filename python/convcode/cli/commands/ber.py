# SPDX-License-Identifier: GPL-3.0-or-later
"""convcode ber: simulated error rates against Eb/N0."""

from __future__ import annotations

import itertools
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from ...analysis.ber_curve import BerCurve
from ...analysis.ber_setup import ALGORITHMS, EFFORTS, OUTER_CODES, TURBO_ALGORITHMS
from ...analysis.notation import aligned
from ...analysis.plots import plot_ber
from ...analysis.simulation import DEFAULT_ERRORS, DEFAULT_MAX_BITS, simulate_ber
from ...frame_format import FrameFormat
from ...io.quantities import parse_frequency
from ...link.description import Link
from ...link.parts import parse_code
from ...turbo import turbo_name
from ..ber_monitor import BerMonitor
from ..clusters import cluster
from ..ebn0_list import EBN0_LIST
from ..files import are_distinct, open_input, open_output, refuse_same_file
from ..link_options import LINK
from ..options import CODE_HELP, TERMINATION, Parsed, checking_usage, puncture_option
from ..pictures import PICTURE, save_picture

_Command = Callable[..., Any]

_MOST_SAVED_BYTES = 1 << 24
_CODE_OR_NONE = Parsed("code", lambda text: turbo_name(text) or parse_code(text))


def _one_of(name: str, choices: tuple[str, ...], help: str) -> Callable[[_Command], _Command]:
    kind = click.Choice(choices, case_sensitive=False)
    return click.option(name, type=kind, default=choices[0], help=help)


def _parse_bits(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return parse_frequency(text)


@click.command(context_settings={"show_default": True})
@click.option("--link", type=LINK, help="Take the codes and the frame size from this link.")
@click.option(
    "--code",
    type=_CODE_OR_NONE,
    default="ccsds",
    help=f"{CODE_HELP} Or none, turbo-1/2 to turbo-1/6, or turbo-lte.",
)
@puncture_option
@click.option("--ebn0", type=EBN0_LIST, default="0:5:1", help="In dB: 3,3.5,4 or START:STOP:STEP.")
@click.option("--decisions", default="soft", metavar="soft|hard|BITS", help="The quantiser.")
@_one_of(
    "--algorithm", ALGORITHMS + TURBO_ALGORITHMS, "The decoder; the last two are for turbo codes."
)
@click.option("--iterations", type=int, help="Of a turbo code; by default 10.")
@click.option("--termination", type=TERMINATION, default="terminated")
@click.option("--frame-bits", type=int, help="By default 2048, or the longest frame of --rs.")
@_one_of("--rs", OUTER_CODES, "The RS(255,223) outer code.")
@click.option("--interleave", type=int, default=1, help="The outer code's depth.")
@_one_of("--effort", EFFORTS, "'full' rescues frames as 'convcode rx' does.")
@click.option("--errors", type=int, default=DEFAULT_ERRORS, help="Wrong frames that end a point.")
@click.option(
    "--max-bits",
    type=Parsed("bits", _parse_bits),
    default=f"{DEFAULT_MAX_BITS:g}",
    help="Bits that end a point, such as 1e8 or 100M; or inf.",
)
@click.option("--seed", type=int, default=0, help="The results depend on it, not on the workers.")
@click.option("--workers", type=int, help="By default, one for each core.")
@click.option("--dask", metavar="ADDRESS", help="Run on the cluster of this Dask scheduler.")
@click.option("--json", "json_name", metavar="FILE", help="Save as it goes; resume if FILE exists.")
@click.option("--csv", "csv_name", metavar="FILE", help="Write the points as CSV.")
@click.option("--plot", type=PICTURE, help="Draw the curve: .svg, .png or .pdf.")
@click.option("--compare", metavar="FILE", multiple=True, help="Add a saved curve to the plot.")
@click.option("--quiet", is_flag=True, help="Show no progress.")
def command(
    link: Link | None,
    ebn0: tuple[float, ...],
    dask: str | None,
    json_name: str | None,
    csv_name: str | None,
    plot: str | None,
    compare: tuple[str, ...],
    quiet: bool,
    **options: Any,
) -> None:
    """Simulate bit and frame error rates against Eb/N0.

    With --json, the same command goes on after an interrupt, and one with more points or more
    --errors adds to what is saved.

    \b
    convcode ber --code ccsds --ebn0 0:5:0.5 --json soft.json
    convcode ber --decisions hard --ebn0 2:7:0.5 --compare soft.json --plot ber.svg
    """
    if link is not None:
        options |= _options_from(link)
    outputs = [name for name in (json_name, csv_name, plot) if name is not None]
    _check_outputs(outputs)
    if compare and plot is None:
        raise click.UsageError("--compare adds to a plot; give --plot as well")
    for name, output in itertools.product(compare, filter(None, (csv_name, plot))):
        refuse_same_file(name, output)
    others = [_load(name) for name in compare]
    # Only a plain file can be written again and again, and read back.
    saved = json_name if json_name is not None and _is_plain_file(json_name) else None
    resume = _load(saved) if saved and os.path.exists(saved) and os.path.getsize(saved) else None

    def save(curve: BerCurve) -> None:
        _write(saved, curve.to_json())

    monitor = BerMonitor(options["errors"], options["max_bits"], save, quiet)
    try:
        with cluster(dask, options.pop("workers")) as where, monitor, checking_usage():
            curve = simulate_ber(ebn0_db=ebn0, resume=resume, progress=monitor, **where, **options)
    except BaseException:
        if monitor.curve is not None:
            save(monitor.curve)
            click.echo(_table(monitor.curve), err=True)
            advice = f"Saved in {saved}: the same command" if saved else "With --json FILE, a run"
            click.echo(f"{advice} goes on from where it stopped.", err=True)
        raise
    try:
        _write(json_name, curve.to_json())
    finally:
        click.echo(_table(curve), err="-" in outputs)
    _write(csv_name, curve.to_csv())
    if plot is not None:
        save_picture(plot_ber(curve, *others), plot)


def _options_from(link: Link) -> dict[str, Any]:
    """Those that the user has not given."""
    if link.stages:
        raise click.UsageError(
            "ber cannot take its code from a list of stages; give --code and --frame-bits. To try "
            "the whole link, send it with 'tx --ebn0', and count the frames that rx gives"
        )
    frames = link.frame_format
    basis = frames.rs.basis if frames.rs else "none"
    if frames.rs != FrameFormat(rs=basis).rs:
        raise click.UsageError("ber simulates CCSDS's RS(255,223), and this link has another code")
    taken = {"code": link.code, "puncture": link.puncture, "frame_bits": 8 * frames.frame_size}
    taken |= {"rs": basis, "interleave": frames.interleave}
    source = click.get_current_context().get_parameter_source
    return {
        key: value
        for key, value in taken.items()
        if source(key) == click.core.ParameterSource.DEFAULT
    }


def _is_plain_file(name: str) -> bool:
    return name != "-" and (os.path.isfile(name) or not os.path.exists(name))


def _check_outputs(names: list[str]) -> None:
    """Finds before a long run, not after it, that a file cannot be written."""
    if not are_distinct(names):
        raise click.UsageError("--json, --csv and --plot need different files")
    for name in names:
        path = Path(name).resolve()
        if name != "-" and (path.is_dir() or not path.parent.is_dir()):
            cause = "it is a folder" if path.is_dir() else "there is no such folder"
            raise click.UsageError(f"cannot write {name}: {cause}")
        if name != "-" and not os.access(name if os.path.exists(name) else path.parent, os.W_OK):
            raise click.UsageError(f"cannot write {name}: Permission denied")


def _load(name: str) -> BerCurve:
    with open_input(name) as file:
        try:
            return BerCurve.from_json(file.read(_MOST_SAVED_BYTES))
        except ValueError as error:
            raise click.ClickException(f"{name}: {error}") from None


def _write(name: str | None, text: str) -> None:
    if name is not None:
        with open_output(name) as file:
            file.write(text.encode())


def _table(curve: BerCurve) -> str:
    rows: list[tuple[object, ...]] = [
        (
            "Eb/N0",
            "BER",
            "95% interval",
            "FER",
            "95% interval",
            "Bit errors",
            "Wrong frames",
            "Bits",
        )
    ]
    rows += [
        (
            f"{point.ebn0_db:g} dB",
            f"{point.ber:.2e}",
            "{:.2e} {:.2e}".format(*point.ber_interval),
            f"{point.fer:.2e}",
            "{:.2e} {:.2e}".format(*point.fer_interval),
            point.bit_errors,
            point.frame_errors,
            f"{point.bits:.2e}",
        )
        for point in curve.points
    ]
    return "\n".join([str(curve.setup), *aligned(rows, right=True)])
