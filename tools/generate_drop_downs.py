# SPDX-License-Identifier: GPL-3.0-or-later
"""Rewrites each list of options in grc/ that is marked `# generated: TABLE` from that table,
and the line of each block's help that says which parameters are fixed at start."""

from __future__ import annotations

import re
import textwrap
from pathlib import Path

import yaml
from gnuradio.convcode import Code, _native
from gnuradio.convcode.io.formats import LISTED_FORMATS
from gnuradio.convcode.link import link_file
from gnuradio.convcode.link.parts import MODULATIONS

MAX_VITERBI_MEMORY = 15
MARKED = re.compile(
    r"    options: \[[^\]]*\]  # generated: (?P<table>[\w-]+)\n"
    r"(?:    option_(?:labels|attributes):.*\n(?:        .*\n)*)*"
)


def port(is_complex: bool) -> str:
    return "complex" if is_complex else "float"


def tables() -> dict[str, dict[str, list[str]]]:
    """By table: the options, and any labels and attributes."""
    codes = [name for name, *_ in _native.code_presets()]
    tcm = [*_native.TcmCode.preset_names(), "custom"]
    return {
        "all-codes": {"options": codes},
        "codes": {"options": [name for name in codes if Code(name).memory <= MAX_VITERBI_MEMORY]},
        "patterns": {"options": ["none", *(name for name, *_ in _native.puncture_presets())]},
        "crcs": {"options": _native.Crc.names()},
        "scramblers": {"options": _native.scramblers()},
        "tcm": {
            "options": tcm,
            "option_labels": [name.upper().replace("CUSTOM", "Custom") for name in tcm],
        },
        "turbo": {"options": [*_native.TurboCode.preset_names(), "custom"]},
        "crcs-or-none": {"options": ["none", *_native.Crc.names()]},
        "links": {"options": link_file.names()},
        "links-or-none": {"options": ["''", *link_file.names()]},
        "formats": {"options": ["auto", *LISTED_FORMATS]},
        "modulations": {
            "options": list(MODULATIONS),
            "option_labels": [
                name.upper() + " (FSK)" * fm for name, (_, fm) in MODULATIONS.items()
            ],
            "samples": [port(not fm) for _, fm in MODULATIONS.values()],
            "symbols": [port(bits == 2) for bits, _ in MODULATIONS.values()],
        },
    }


def with_fixed_parameters(text: str) -> str:
    block = yaml.safe_load(text)
    callbacks = " ".join(block["templates"].get("callbacks", []))
    live = set(re.findall(r"(?:\$\{ ?|else )(\w+)(?! ==)\b", callbacks)) | {"show_cmd"}
    fixed = dict.fromkeys(row["label"] for row in block["parameters"] if row["id"] not in live)
    line = f"    Fixed at start, so that a slider or a chooser has no effect: {', '.join(fixed)}.\n"
    return re.sub(r"(?:\n    Fixed at start.*\n)?\nfile_format", f"\n{line}\nfile_format", text)


def regenerated(text: str) -> str:
    def listed(start: str, values: list[str]) -> str:
        line = f"{start}: [{', '.join(values)}]"
        return textwrap.fill(line, 100, subsequent_indent=" " * 8, break_on_hyphens=False)

    def rewrite(match: re.Match[str]) -> str:
        lists = tables()[match["table"]]
        lines = [f"{listed('    options', lists.pop('options'))}  # generated: {match['table']}"]
        if labels := lists.pop("option_labels", None):
            lines.append(listed("    option_labels", labels))
        if lists:
            lines += [
                "    option_attributes:",
                *(listed(f"        {key}", lists[key]) for key in lists),
            ]
        return "\n".join(lines) + "\n"

    return with_fixed_parameters(MARKED.sub(rewrite, text))


if __name__ == "__main__":
    for path in (Path(__file__).resolve().parent.parent / "grc").glob("*.block.yml"):
        path.write_text(regenerated(path.read_text()))
