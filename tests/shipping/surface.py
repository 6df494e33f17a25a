# SPDX-License-Identifier: GPL-3.0-or-later
"""Lists the public surface, a promise a line. As a script, it adds what is new to surface.txt."""

import dataclasses
import inspect
import re
from pathlib import Path

import click
import yaml
from gnuradio import convcode
from gnuradio.convcode.cli.main import convcode as command_line

RECORD = Path(__file__).with_name("surface.txt")
GRC = Path(__file__).resolve().parents[2] / "grc"
# Called by GNU Radio's scheduler, or by rx.
INTERNAL = {
    "work",
    "forecast",
    "start",
    "stop",
    "consume_items",
    "fixed_rate_noutput_to_ninput",
    "end",
}


def _native_parameters(function):
    """pybind11 gives a signature only as the first line of the docstring."""
    listed = re.search(r"\(self: [^,)]*(.*)\) ->", function.__doc__ or "")
    found = re.findall(r", (\w+): [^=,]+(?:= ([^,]+))?", listed[1] if listed else "")
    return [(name, True, default or None) for name, default in found]


def _parameters(function):
    if not (inspect.isfunction(function) or inspect.ismethod(function)):
        return _native_parameters(function)
    return [
        (p.name, p.kind != p.KEYWORD_ONLY, None if p.default is p.empty else _shown(p.default))
        for p in inspect.signature(function).parameters.values()
        if p.name != "self"
    ]


def _shown(default):
    return getattr(default, "name", None) or repr(default)


def _signature(name, function):
    """The line of required arguments changes if one is added, which breaks callers too."""
    parameters = _parameters(function)
    yield f"{name}({', '.join(key for key, _, default in parameters if default is None)})"
    for place, (key, is_positional, default) in enumerate(parameters):
        if default is not None:
            yield f"{name} {place if is_positional else '*'} {key}={default}"


def _members(name, kind):
    if "__init__" in vars(kind) and not (
        dataclasses.is_dataclass(kind) and kind.__dataclass_params__.init
    ):
        yield from _signature(name, kind.__init__)
    members = (
        {field.name for field in dataclasses.fields(kind)}
        if dataclasses.is_dataclass(kind)
        else set()
    )
    for base in kind.__mro__:
        if base.__module__.startswith(convcode.__name__):
            members |= set(vars(base))
    for key in (key for key in members - INTERNAL if not key.startswith("_")):
        member = getattr(kind, key, None)
        yield from _signature(f"{name}.{key}", member) if callable(member) else [f"{name}.{key}"]


def python_surface():
    for name in convcode.__all__:
        value = getattr(convcode, name)
        yield name
        yield from _members(name, value) if inspect.isclass(value) else _signature(name, value)
    # Compiled flowgraphs call these.
    for path in [*GRC.glob("*.yml"), *GRC.parent.glob("apps/**/*.grc")]:
        for name in re.findall(r"convcode\.grc\.(\w+)", path.read_text()):
            yield from _signature(f"grc.{name}", getattr(convcode.grc, name))


def grc_surface():
    for path in GRC.glob("*.yml"):
        block = yaml.safe_load(path.read_text())
        for parameter in block.get("parameters", []):
            yield f"{block['id']} {parameter['id']}={parameter.get('default', '')}"
            if parameter.get("dtype") == "enum":
                yield from (f"{block['id']} {parameter['id']}: {o}" for o in parameter["options"])
        for side in ("inputs", "outputs"):
            for place, port in enumerate(block.get(side, [])):
                yield f"{block['id']} {side} {port.get('id', place)}"


def command_surface():
    context = click.Context(command_line)
    for name in command_line.list_commands(context):
        parameters = command_line.get_command(context, name).params
        yield name
        for parameter in parameters:
            is_option = isinstance(parameter, click.Option)
            flags = parameter.opts + parameter.secondary_opts if is_option else []
            yield from (f"{name} {flag}" for flag in flags)
            for choice in getattr(parameter.type, "choices", []):
                yield f"{name} {parameter.opts[0]} {choice}"


def surface():
    parts = {"python": python_surface(), "grc": grc_surface(), "convcode": command_surface()}
    return {f"{part} {line}".strip() for part, lines in parts.items() for line in lines}


def recorded():
    return set(RECORD.read_text().splitlines())


if __name__ == "__main__":
    RECORD.write_text("".join(f"{line}\n" for line in sorted(recorded() | surface())))
