# SPDX-License-Identifier: GPL-3.0-or-later
"""``convcode rx``: a recording or a live signal becomes frames."""

from __future__ import annotations

from typing import Any

import click

from ...io.sockets import is_address
from ...link.frame_styles import TIMED_KISS, style_for
from ...link.reception import MAX_DELAY
from ..link_options import HERTZ, RATE, TIME, choice, link_options, number
from ..pass_reports import REPORT
from ..receiving import receive_input


@click.command()
@click.argument("input_name", metavar="IN")
@click.argument("output_name", metavar="[OUT]", required=False)
@link_options
@click.option("--hex", is_flag=True, help="Write each frame as a line of hex, as OUT.hex does.")
@click.option("--raw", is_flag=True, help="Write each frame as it is, even those of 'convcode tx'.")
@click.option("--cadu", is_flag=True, help="Write frames with marker and parity, as OUT.cadu does.")
@click.option("--kiss", is_flag=True, help="Write KISS frames, as OUT.kiss does.")
@click.option("--json", is_flag=True, help="Write a line of JSON for each frame, with its time.")
@click.option(
    "--start-time",
    type=TIME,
    help="Of the first sample, in ISO 8601. It adds timestamps to KISS.  [default: from the "
    "metadata, the file's name, or a live input's clock]",
)
@click.option(
    "--max-delay",
    type=number("seconds", 0.01, 1e9),
    default=MAX_DELAY,
    show_default=True,
    help="How soon a live input's frame comes out, after its last sample.",
)
@click.option(
    "--effort",
    type=choice("plain", "full"),
    default="full",
    show_default=True,
    help="full goes on where Viterbi and RS decoding alone lose a frame.",
)
@click.option(
    "--marker-errors",
    type=click.IntRange(0, 64),
    metavar="BITS",
    help="Wrong bits to allow in a marker.  [default: to suit the frames]",
)
@click.option(
    "--channel",
    type=click.IntRange(1),
    metavar="N",
    help="Which channel of the file, from 1. Without it, stereo is IQ.",
)
@click.option(
    "--frequency-offset",
    type=HERTZ,
    default=0.0,
    help="Where in IQ the signal is.  [default: it is sought everywhere]",
)
@click.option(
    "--timeout",
    type=number("seconds", 0.001, 1e9),
    help="End when a pipe or a socket has sent nothing for this long, or a radio no signal.",
)
@click.option(
    "--save-symbols",
    metavar="FILE",
    help="Also write the soft symbols, as f32, for 'convcode identify' or 'convcode decode'.",
)
@click.option(
    "--save-link", metavar="FILE", help="Write the link as a link file, once it has given frames."
)
@click.option(
    "--report",
    "report_name",
    type=REPORT,
    metavar="FILE",
    help="Draw the pass as .png, .svg or .pdf, even if nothing decodes; .json gives its numbers.",
)
@click.option("--frequency", type=RATE, metavar="HZ", help="What a radio is tuned to.")
@click.option(
    "--gain",
    type=number("db", -200, 200),
    help="Of a radio.  [default: automatic, or else half its range]",
)
@click.option("--antenna", metavar="NAME", help="Of a radio.")
def command(channel: int | None, **options: Any) -> None:
    """Find the signal in a recording or a live stream, and write its frames.

    IN is a file, '-', a ZeroMQ sender (tcp://HOST:PORT), UDP audio (udp://:PORT) or a radio
    (soapy:DRIVER). OUT is a file, '-', or tcp://:PORT to publish PDUs on loopback; without it,
    frames are printed as hex. A file from 'convcode tx' is restored; other frames are written as
    they are. Ctrl-C keeps all that was decoded.

    \b
      convcode rx photo.sigmf-meta photo.jpg
      convcode rx pass.wav frames.hex --hex --link auto
      convcode rx pass.cu8 pass.cadu --link meteor-m2-lrpt --sample-rate 300k
      convcode rx pass.wav --symbol-rate 9600 --rs conventional --frame-size 114
      convcode rx udp://:7355 --json --link AO-73
      convcode rx soapy:rtlsdr frames.hex --hex --frequency 437.2M --sample-rate 240k
    """
    styles = [style for style in ("hex", "raw", "cadu", "kiss", "json") if options.pop(style)]
    if options["output_name"] is None:
        options["output_name"], styles = "-", styles or ["hex"]
    if len(styles) + is_address(options["output_name"]) > 1:
        raise click.UsageError(
            "choose one of --hex, --raw, --cadu, --kiss, --json and a ZeroMQ output"
        )
    style = style_for(options["output_name"], *styles)
    if style == "kiss" and options["start_time"] is not None:
        style = TIMED_KISS
    receive_input(style, channel, options)
