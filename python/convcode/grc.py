# SPDX-License-Identifier: GPL-3.0-or-later
"""What the block descriptions in grc/ call, in the editor and in the scripts that it writes."""

from __future__ import annotations

import os
import sys
from collections.abc import Callable
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

from gnuradio import gr

from .code import Code
from .coding import scheme_of
from .io.formats import files_of, open_recording
from .io.outputs import is_same_file
from .io.sockets import is_address
from .link.description import DEFAULT_SAMPLE_RATE, Link
from .link.settings import read_setting, with_settings
from .puncture import PunctureLike


def code_from_fields(generators: str, feedback: str, constraint_lengths: str) -> Code:
    """The code in the three fields of a Code Definition. The last two may be empty."""
    rows = generators.split(";")
    if feedback.strip():
        polynomials = feedback.replace(",", " ").split()
        if len(polynomials) != len(rows):
            raise ValueError(f"feedback needs a value for each of the {len(rows)} row(s)")
        rows = [f"{row}/{polynomial}" for row, polynomial in zip(rows, polynomials, strict=True)]
    prefix = f"K={constraint_lengths}:" if constraint_lengths.strip() else ""
    return Code(prefix + ";".join(rows))


def code_rate(code: Code | str, puncture: PunctureLike = None) -> float:
    """Bits for each symbol that is sent, as Eb/N0 needs it."""
    return float(scheme_of(code, puncture, "stream").rate)


def builds() -> bool:
    """An assert that makes the block as the script will, and shows why if that fails."""
    block = _block_in_editor()
    if block is None or not all(parameter.is_valid() for parameter in block.params.values()):
        return True
    return accepts(
        block.parent_flowgraph.evaluate,
        block.templates.render("make").strip(),
        block.parent_flowgraph.namespace,
    )


def accepts(function: Callable[..., object], *arguments: object) -> bool:
    """An assert that shows the exception of a call."""
    try:
        function(*arguments)
    except Exception as error:
        return holds(False, str(error))
    return True


def holds(condition: object, message: str) -> bool:
    """An assert with a message. GRC's own can say only that they failed."""
    if condition or (block := _block_in_editor()) is None:
        return bool(condition)
    block.add_error_message(message)
    return True


def _block_in_editor() -> Any:
    """The block whose asserts are being evaluated. GRC does not pass it to them."""
    frame: Any = sys._getframe()
    while frame := frame.f_back:
        owner = frame.f_locals.get("self")
        if hasattr(owner, "asserts") and hasattr(owner, "add_error_message"):
            return owner
    return None


def change(block: Any, code: Code | str | None, puncture: PunctureLike = None) -> None:
    """A callback that sets both at once. It logs a bad value, since an exception would end Qt."""
    settings = {"code": code, "puncture": puncture}
    try:
        block._change(**{key: value for key, value in settings.items() if value is not None})
    except (ValueError, TypeError) as error:
        gr.logger(block.alias()).error(f"nothing is changed: {error}")


def input_file(path: str, output: str = "") -> str:
    """The path, if there is something to read and the output is elsewhere; or else exits."""
    if path == "-" or is_address(path):
        return path
    files = files_of(path)
    if not any(map(os.path.exists, files)):
        sys.exit(f"there is no file {path}: set the input file in the flowgraph, or see --help")
    if output and any(is_same_file(name, output) for name in files):
        sys.exit(f"the output {output} is the input file; choose another name")
    if Path(path).is_dir() or (Path(path).is_file() and not Path(path).stat().st_size):
        sys.exit(f"{path} is empty or a folder, so there is nothing to read")
    return path


def sample_rate_of(path: str, given: float = 0) -> float:
    """The rate that is given, or else a recording's own, or else that of ``convcode tx``."""
    if not given and Path(path).is_file():
        with suppress(ValueError, OSError), closing(open_recording(path)) as recording:
            given = recording.sample_rate or recording.hinted_rate or 0
    return given or DEFAULT_SAMPLE_RATE


def link_with(name: str, symbol_rate: float, code: str, puncture: str, frame_size: int) -> str:
    """A link for a block's field, with each setting overridden that is not 0 or empty."""
    values = {
        "symbol-rate": symbol_rate,
        "code": code,
        "puncture": puncture,
        "frame-size": frame_size,
    }
    given = dict(read_setting(key, str(value)) for key, value in values.items() if value)
    return with_settings(Link.load(name), given).to_yaml() if given else name


def antenna_of(names: dict[str, Any], wanted: str) -> str:
    """The antenna that is wanted, or else the one that the flowgraph's ``radio`` starts with.

    ``names`` are the ``locals()`` of the script. The editor has no radio to ask.
    """
    radio = getattr(names.get("self"), "radio", None)
    if wanted or radio is None or not (antennas := radio.list_antennas(0)):
        return wanted
    return str(now if (now := radio.get_antenna(0)) in antennas else antennas[0])
