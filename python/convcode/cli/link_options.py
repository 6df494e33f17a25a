# SPDX-License-Identifier: GPL-3.0-or-later
"""The options that ``tx`` and ``rx`` share."""

from __future__ import annotations

import functools
import math
import os
from collections.abc import Callable
from typing import Any

import click

from ..frame_format import FrameFormat, ReedSolomon
from ..link.formats import FORMAT_NAMES, parse_format
from ..link.quantities import parse_frequency, parse_rate
from ..link.settings import MODULATIONS, Link
from .options import CODE, CODE_HELP, Parsed, checking_usage, puncture_option

RATE = Parsed("rate", parse_rate)
HERTZ = Parsed("hz", parse_frequency)


def choice(*names: str) -> click.ParamType:
    return click.Choice(names, case_sensitive=False)


def number(name: str, low: float, high: float) -> Parsed:
    """An option's type for a finite number within limits."""

    def parse(text: str) -> float:
        try:
            value = float(text.strip().lower().removesuffix(name))
        except ValueError:
            value = math.nan
        if not low <= value <= high:
            raise ValueError(f"{text[:40]!r} is not a number from {low:g} to {high:g}")
        return value

    return Parsed(name, parse)


_OPTIONS = [
    click.option("--code", type=CODE, default="ccsds", show_default=True, help=CODE_HELP),
    puncture_option,
    click.option(
        "--modulation",
        type=choice(*MODULATIONS),
        default="bpsk",
        show_default=True,
        help="nrz is FM-discriminator audio, or FSK as IQ; symbols are soft symbols.",
    ),
    click.option("--sample-rate", type=RATE, help="Samples a second, such as 48000 or 2.4M."),
    click.option("--symbol-rate", type=RATE, help="Channel symbols a second.  [default: 9600]"),
    click.option(
        "--rolloff",
        type=number("number", 0.1, 1),
        default=0.35,
        show_default=True,
        help="Of the root-raised-cosine pulses.",
    ),
    click.option(
        "--frame-size",
        type=int,
        metavar="BYTES",
        help="Without marker and RS parity.  [default: 223 for each interleaved word]",
    ),
    click.option(
        "--rs",
        type=choice("dual", "conventional", "none"),
        default="dual",
        show_default=True,
        help="The basis of the Reed-Solomon code.",
    ),
    click.option(
        "--rs-parity",
        type=choice("32", "16"),
        default="32",
        show_default=True,
        help="Parity bytes a word: RS(255,223) or RS(255,239).",
    ),
    click.option(
        "--interleave",
        type=click.IntRange(1, 8),
        default=1,
        metavar="N",
        show_default=True,
        help="RS words a frame.",
    ),
    click.option("--differential", is_flag=True, help="NRZ-M before the encoder."),
    click.option("--crc", is_flag=True, help="A frame's last two bytes are the CCSDS CRC-16."),
    click.option(
        "--marker", default="1ACFFC1D", metavar="HEX", show_default=True, help="Starts each frame."
    ),
    click.option(
        "--scrambler",
        type=choice("ccsds", "ccsds-long", "none"),
        default="ccsds",
        show_default=True,
        help="The sequence of 255 or of 131071 bits.",
    ),
    click.option(
        "--format",
        type=Parsed("format", parse_format),
        help=f"{FORMAT_NAMES}.  [default: from the header or the extension]",
    ),
]


def link_options(command: Callable[..., None]) -> Callable[..., None]:
    """Adds the options. The command gets ``format``, and the others as a checked ``link``."""

    @functools.wraps(command)
    def with_link(**options: Any) -> None:
        os.environ["GR_CONF_LOG_LOG_FILE"] = "stderr"  # else GNU Radio logs among the data
        take = options.pop
        basis, parity = take("rs"), int(take("rs_parity"))
        with checking_usage():
            frame_format = FrameFormat(
                rs=None if basis == "none" else ReedSolomon(basis, parity),
                **{
                    name: take(name)
                    for name in (
                        *("frame_size", "interleave", "differential"),
                        *("marker", "scrambler", "crc"),
                    )
                },
            )
            link = Link(
                take("code"),
                take("puncture"),
                frame_format,
                take("modulation"),
                take("sample_rate"),
                take("symbol_rate"),
                take("rolloff"),
            )
        command(link=link, **options)

    for option in reversed(_OPTIONS):
        with_link = option(with_link)
    return with_link
