# SPDX-License-Identifier: GPL-3.0-or-later
"""convcode info: the properties of a code, or the list of presets."""

from __future__ import annotations

import json
from collections.abc import Iterator
from typing import Any

import click

from ... import _native
from ...analysis.distance import MAX_TERMS
from ...analysis.notation import aligned, binary, code_name, preset_names, state_name
from ...analysis.properties import DEFAULT_EBN0_DB, code_info, exact_rate
from ...arrays import as_list
from ...code import Code
from ...puncture import Puncture
from ..ebn0_list import EBN0_LIST
from ..options import checking_usage, puncture_option

_MOST_BRANCHES_SHOWN = 128  # K = 7


@click.command()
@click.argument("words", metavar="[CODE]", nargs=-1)
@puncture_option
@click.option(
    "--terms", type=click.IntRange(1, MAX_TERMS), default=5, help="Of the spectrum (default 5)."
)
@click.option("--ebn0", type=EBN0_LIST, help="Points of the union bounds in dB (default 3:8:1).")
@click.option(
    "--state-table/--no-state-table", default=None, help="By default it is shown up to K = 7."
)
@click.option("--json", "as_json", is_flag=True, help="Write JSON.")
def command(
    words: tuple[str, ...],
    puncture: Puncture | None,
    terms: int,
    ebn0: tuple[float, ...] | None,
    state_table: bool | None,
    as_json: bool,
) -> None:
    """Show a code's properties and distances, or list the presets.

    CODE is a preset (ccsds) or octal generators (171,~133).
    """
    if not words:
        if puncture is not None:
            raise click.UsageError("--puncture needs a code, as in 'info dvb --puncture dvb-3/4'")
        click.echo(json.dumps(_presets()) if as_json else "\n".join(_preset_lines()))
        return
    with checking_usage():
        code = Code.parse(" ".join(words))
    if state_table is None:
        state_table = code.states << code.inputs <= _MOST_BRANCHES_SHOWN
    with checking_usage():
        info = code_info(code, puncture, terms, ebn0 or DEFAULT_EBN0_DB)
        tables = [as_list(table) for table in code.tables()] if state_table else None
    if as_json:
        info["state_table"] = tables and {"next_states": tables[0], "outputs": tables[1]}
        click.echo(json.dumps(info))
        return
    sections = [_state_lines(code, *tables)] if tables else []
    if info["distance_spectrum"]:
        sections += [_spectrum_lines(info), _bound_lines(info["union_bound"])]
    sections.append(aligned(_summary(code, info)))  # last, to stay on the screen
    click.echo("\n\n".join("\n".join(lines) for lines in sections))


def _presets() -> dict[str, list[dict[str, Any]]]:
    return {
        "codes": [
            {
                "name": name,
                "rate": str(Code(text).rate),
                "constraint_length": Code(text).constraint_length,
                "code": text,
                "used_by": used_by,
                "aliases": aliases,
            }
            for name, text, used_by, aliases in _native.code_presets()
        ],
        "punctures": [
            {
                "name": name,
                "rate": str(exact_rate(Code("7,5"), Puncture(text))),
                "puncture": text,
                "used_by": used_by,
                "aliases": aliases,
            }
            for name, text, used_by, aliases in _native.puncture_presets()
        ],
    }


def _preset_lines() -> list[str]:
    presets = _presets()
    codes = [("Code", "Rate", "K", "Generators", "Used by")] + [
        (row["name"], row["rate"], row["constraint_length"], row["code"], row["used_by"])
        for row in presets["codes"]
    ]
    patterns = [("Puncturing", "Rate from 1/2", "Used by", "Pattern")] + [
        (row["name"], row["rate"], row["used_by"], row["puncture"]) for row in presets["punctures"]
    ]
    return [*aligned(codes), "", *aligned(patterns)]


def _summary(code: Code, info: dict[str, Any]) -> Iterator[tuple[str, object]]:
    yield "Generators", code_name(code) + "".join(f" ({name})" for name in preset_names(code))
    if info["gr_fec"]:
        yield (
            "In gr-fec",
            f"k={code.constraint_length}, rate={code.outputs}, polys={info['gr_fec']}",
        )
    else:
        yield "In gr-fec", "no form: it has only feed-forward codes of rate 1/n"
    if info["puncture"]:
        yield "Puncturing", info["puncture"]
    yield "Rate", info["rate"] + (f", from {code.rate}" if info["puncture"] else "")
    if code.constraint_length:
        yield "Constraint length", str(code.constraint_length).strip("()")
    yield "States", info["states"]
    if info["free_distance"] is not None:
        yield "Free distance", info["free_distance"]
        yield "Errors corrected", f"{info['errors_corrected']}, however close together"
    if gain := info["asymptotic_gain_db"]:
        yield "Asymptotic coding gain", f"{gain['soft']:.2f} dB soft, {gain['hard']:.2f} dB hard"
    yield "Recursive", "yes" if info["recursive"] else "no"
    yield (
        "Catastrophic",
        "yes: a few errors can spoil all later bits" if info["catastrophic"] else "no",
    )
    if info["transparent"]:
        yield "Transparent", "yes: inverted symbols decode to inverted bits"
    elif info["transparent"] is not None:
        yield "Transparent", "no: inverted symbols do not decode to inverted bits"
    if info["traceback_depth"]:
        depth = info["decision_depth"]
        least = f" ({depth} keep the whole free distance)" if depth else ""
        yield "Traceback depth", f"{info['traceback_depth']} steps{least}"
    if info["note"]:
        yield "Note", info["note"]


def _spectrum_lines(info: dict[str, Any]) -> list[str]:
    title = "Distance spectrum" + (", summed over the pattern's phases" if info["puncture"] else "")
    rows = [("Distance", "Paths", "Bit errors"), *info["distance_spectrum"]]
    return [title, *aligned(rows, right=True)]


def _bound_lines(bound: dict[str, Any]) -> list[str]:
    points = zip(bound["ebn0_db"], bound["soft"], bound["hard"], strict=True)
    rows = [("Eb/N0", "Soft", "Hard")]
    rows += [(f"{level:g} dB", f"{soft:.2e}", f"{hard:.2e}") for level, soft, hard in points]
    if (soft := bound["soft_ebn0_db_at_1e-5"]) is not None:
        rows.append(("1e-5 at", f"{soft:.2f} dB", f"{bound['hard_ebn0_db_at_1e-5']:.2f} dB"))
    return [
        f"Union bound on the bit error rate, from {bound['terms']} terms",
        *aligned(rows, right=True),
    ]


def _state_lines(code: Code, next_states: list[list[int]], outputs: list[list[int]]) -> list[str]:
    heading = ["State", *(f"Input {binary(bits, code.inputs)}" for bits in range(1 << code.inputs))]
    rows = [
        [state_name(code, state)]
        + [
            f"{state_name(code, following)} / {binary(output, code.outputs)}"
            for following, output in zip(next_states[state], outputs[state], strict=True)
        ]
        for state in range(code.states)
    ]
    heading_line, *lines = aligned([heading, *rows], gap=3)
    if len(lines) >= 32 and len(lines) % 2 == 0 and code.inputs == 1:
        half = len(lines) // 2
        halves = zip([heading_line, *lines[:half]], [heading_line, *lines[half:]], strict=True)
        heading_line, *lines = aligned(halves, gap=8)
    return ["State table: next state / output", heading_line, *lines]
