# SPDX-License-Identifier: GPL-3.0-or-later
"""Writes docs/reference/ from the docstrings, block definitions, commands and link files."""

from __future__ import annotations

import inspect
import re
import textwrap
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import click
import yaml
from gnuradio import convcode
from gnuradio.convcode.cli import main as cli
from gnuradio.convcode.link import link_file

ROOT = Path(__file__).resolve().parent.parent
_SECTION = re.compile(r"(Args|Attributes|Returns|Raises):")


def page(title: str, purpose: str, source: str, parts: Iterable[str]) -> str:
    origin = f"`./dev generate` writes this page from {source}."
    return "\n\n".join([f"# {title}", f"{purpose} {origin}", *filter(None, parts)]) + "\n"


def table(heads: list[str], rows: Iterable[Iterable[str]]) -> str:
    lines = ["| " + " | ".join(" ".join(cell.split()) for cell in row) + " |" for row in rows]
    return (
        "\n".join(["| " + " | ".join(heads) + " |", "|---" * len(heads) + "|", *lines])
        if lines
        else ""
    )


def prose(docstring: str | None) -> str:
    """Markdown for a docstring's paragraphs, lists of arguments and examples."""
    parts = []
    for paragraph in inspect.cleandoc(docstring or "").split("\n\n"):
        head, _, rest = paragraph.partition("\n")
        text = paragraph.replace("``", "`")
        if paragraph.startswith(">>>"):
            text = f"```pycon\n{paragraph}\n```"
        elif head == "\b":
            text = f"```\n{textwrap.dedent(rest)}\n```"
        elif _SECTION.fullmatch(head):
            items = (
                " ".join(item.split())
                for item in re.split(r"\n(?=\S)", textwrap.dedent(rest).replace("``", "`"))
            )
            if head in ("Args:", "Attributes:"):
                text = "\n".join(re.sub(r"^([\w, ]+):", r"- **\1**:", item) for item in items)
            else:
                text = f"{head} {' '.join(items)}"
        parts.append(text)
    return "\n\n".join(parts)


def signature(name: str, function: Any) -> str:
    """Without the types, which the text gives where they matter."""
    try:
        whole = inspect.signature(function)
    except (TypeError, ValueError):
        return name
    plain = [
        each.replace(annotation=each.empty)
        for each in whole.parameters.values()
        if each.name != "self" and not each.name.startswith("_")
    ]
    return f"{name}{inspect.Signature(plain)}"


def members(kind: type) -> Iterator[list[str]]:
    """Those that this package defines, for the class or a base of it."""
    own = {
        name: value
        for base in reversed(kind.__mro__)
        if base.__module__.startswith(convcode.__name__) and "_native" not in base.__module__
        for name, value in vars(base).items()
    }
    for name, value in sorted(own.items()):
        is_hook = name in ("work", "general_work", "forecast", "start", "stop", "check_topology")
        is_hook |= name.startswith(("consume", "fixed_rate"))
        if not (name.startswith("_") or is_hook) and isinstance(value, property):
            yield [f"`{name}`", prose(value.__doc__).partition("\n\n")[0]]
        elif not (name.startswith("_") or is_hook) and inspect.isroutine(getattr(kind, name)):
            method = getattr(kind, name)
            yield [f"`{signature(name, method)}`", prose(method.__doc__).partition("\n\n")[0]]


def python_names() -> Iterator[str]:
    for name in sorted(convcode.__all__, key=str.lower):
        value = getattr(convcode, name)
        yield f"## {name}"
        call = signature(
            name, value.__init__ if isinstance(value, type) and "__init__" in vars(value) else value
        )
        call = textwrap.fill(call, 90, subsequent_indent="    ", break_on_hyphens=False)
        yield f"```\n{call}\n```"
        yield prose(value.__doc__)
        yield table(["Member", "Meaning"], members(value)) if isinstance(value, type) else ""


def choices_of(parameter: dict[str, Any]) -> str:
    """Each value, with the label that GRC shows for it."""
    values = [f"`{value}`" for value in parameter.get("options", []) if value]
    labels = parameter.get("option_labels")
    return ", ".join(map("{} ({})".format, values, labels) if labels else values)


def blocks() -> Iterator[str]:
    found = (yaml.safe_load(path.read_text()) for path in (ROOT / "grc").glob("*.block.yml"))
    for block in sorted(found, key=lambda block: block["label"]):
        yield f"## {block['label']}"
        group = block["category"].partition("/")[2]
        yield f"Its ID is `{block['id']}`, and it is in the group **{group}**."
        yield block["documentation"].replace("<", "&lt;")
        rows = (
            [
                each["label"],
                f"`{each['id']}`",
                f"`{each['default']}`" * bool(each.get("default")) if "default" in each else "",
                choices_of(each),
            ]
            for each in block["parameters"]
        )
        yield table(["Parameter", "ID", "Default", "Choices"], rows)


def option_row(option: click.Option) -> list[str]:
    choices = ", ".join(f"`{name}`" for name in getattr(option.type, "choices", ()))
    value = (
        ""
        if option.is_flag
        else " " + (option.metavar or option.type.name).upper().replace("|", "/")
    )
    is_shown = "default" not in (option.help or "").lower() and (
        isinstance(option.default, str | int | float) and not option.is_flag and option.default
    )
    meaning = (
        (option.help or "").replace("[default: ", "Default: ").replace("]", ".").replace("|", "or")
    )
    return [
        ", ".join(f"`{flag}{value}`" for flag in option.opts + option.secondary_opts),
        meaning + f" Default: {option.default}." * bool(is_shown),
        choices,
    ]


def commands() -> Iterator[str]:
    group = next(value for value in vars(cli).values() if isinstance(value, click.Group))
    context = click.Context(group)
    for name in sorted(group.list_commands(context)):
        command = group.get_command(context, name)
        assert command is not None
        arguments = [
            each.metavar or str(each.name).upper()
            for each in command.params
            if isinstance(each, click.Argument)
        ]
        yield f"## {name}"
        yield f"```\n{' '.join(['convcode', name, *arguments])} [OPTIONS]\n```"
        yield prose(command.help)
        yield table(
            ["Option", "Meaning", "Choices"],
            (
                option_row(each)
                for each in command.params
                if isinstance(each, click.Option) and not each.hidden
            ),
        )


def links() -> Iterator[str]:
    for name in link_file.names():
        link = convcode.Link.load(name)
        lines = (re.sub(r" +# .*", "", line) for line in link.to_yaml().splitlines())
        yield f"## {name}"
        yield f"{link.description}."
        yield (
            "```yaml\n"
            + "\n".join(line for line in lines if not line.startswith(("description", "version")))
            + "\n```"
        )


def stages() -> Iterator[str]:
    for name, meaning, parameters in convcode._native.stage_types():
        yield f"## {name}"
        yield meaning
        if parameters:
            yield table(
                ["Parameter", "Default", "Limits", "Meaning"],
                (
                    [
                        f"`{key}`",
                        f"`{usual}`" * bool(usual),
                        f"{low} to {high}" * (high > low),
                        text,
                    ]
                    for key, usual, text, low, high in parameters
                ),
            )


def pages() -> dict[str, str]:
    return {
        "python.md": page(
            "Python reference",
            "This lists every public name of `gnuradio.convcode`.",
            "the docstrings",
            python_names(),
        ),
        "blocks.md": page(
            "Block reference",
            "This lists every block that GNU Radio Companion shows under **Convolutional Coding**. "
            "[Which block do I need?](../blocks.md#which-block-do-i-need) helps you choose.",
            "the definitions in `grc/`",
            blocks(),
        ),
        "commands.md": page(
            "Command reference",
            "This lists every subcommand of `convcode`, with its options.",
            "the commands' help",
            commands(),
        ),
        "stages.md": page(
            "Stage reference",
            "This lists every [stage of a link](../stages.md), with its parameters. A stage before "
            "a `length` also takes [`if-flag`](../stages.md#frames-of-different-sizes).",
            "the table in `lib/core/stages/`",
            stages(),
        ),
        "links.md": page(
            "Link reference",
            "This gives the settings of every [named link](../links.md).",
            "the files in `links/`",
            links(),
        ),
    }


if __name__ == "__main__":
    (ROOT / "docs/reference").mkdir(exist_ok=True)
    for name, text in pages().items():
        (ROOT / "docs/reference" / name).write_text(text, encoding="utf-8")
