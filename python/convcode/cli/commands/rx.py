# SPDX-License-Identifier: GPL-3.0-or-later
"""``convcode rx``: a recording or a live signal becomes frames."""

from __future__ import annotations

import itertools
import os
import signal
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, nullcontext
from typing import Any, BinaryIO

import click

from ...link import report
from ...link.byte_sources import UnusableInput
from ...link.formats import files_of, open_recording
from ...link.radio import is_radio, open_radio
from ...link.receiver import Receiver
from ...link.recording import Recording
from ...link.sample_types import CF32, F32
from ...link.settings import DEFAULT_SAMPLE_RATE, Link
from ...link.sockets import is_address
from ..files import are_distinct, open_output, refuse_same_file
from ..frame_output import FrameOutput, open_frame_output
from ..link_options import HERTZ, RATE, choice, link_options, number
from ..options import checking_usage
from ..status import StatusLine, say


@click.command()
@click.argument("input_name", metavar="IN")
@click.argument("output_name", metavar="OUT")
@link_options
@click.option("--hex", "as_hex", is_flag=True, help="Write each frame as a line of hex.")
@click.option("--raw", is_flag=True, help="Write each frame as it is, even those of 'convcode tx'.")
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
    help="Where the signal is, if over half the symbol rate from the centre.",
)
@click.option(
    "--timeout",
    type=number("seconds", 0.001, 1e9),
    help="End when a pipe or a socket has sent nothing for this long.",
)
@click.option(
    "--save-symbols",
    metavar="FILE",
    help="Also write the soft symbols, as f32, for 'convcode identify' or 'convcode decode'.",
)
@click.option("--frequency", type=RATE, metavar="HZ", help="What a radio is tuned to.")
@click.option("--gain", type=number("db", -200, 200), help="Of a radio.  [default: automatic]")
@click.option("--antenna", metavar="NAME", help="Of a radio.")
def command(as_hex: bool, raw: bool, channel: int | None, **options: Any) -> None:
    """Find the signal in a recording or a live stream, and write its frames.

    IN is a file, '-', a ZeroMQ sender (tcp://HOST:PORT) or a radio (soapy:DRIVER). OUT is a file,
    '-', or tcp://:PORT to publish PDUs on loopback. A file from 'convcode tx' is restored; other
    frames are written as they are. Ctrl-C keeps all that was decoded.

    \b
      convcode rx photo.sigmf-meta photo.jpg
      convcode rx pass.wav - --hex --symbol-rate 9600 --rs conventional --frame-size 114
      convcode rx soapy:rtlsdr frames.hex --hex --frequency 437.2M --sample-rate 240k
    """
    if (as_hex and raw) or ((as_hex or raw) and is_address(options["output_name"])):
        raise click.UsageError("choose one of --hex, --raw and a ZeroMQ output")
    style = "hex" if as_hex else "raw" if raw else "payload"
    try:
        _run(style, channel, **options)
    except _MonoAudio as audio:
        say(f"no frames as IQ, and the channels hold one signal: reading channel {audio.channel}")
        _run(style, audio.channel, **options)


class _MonoAudio(Exception):
    """A stereo file gave nothing as IQ, and seems to be audio."""

    def __init__(self, channel: int) -> None:
        super().__init__(channel)
        self.channel = channel


def _run(
    style: str,
    channel: int | None,
    input_name: str,
    output_name: str,
    link: Link,
    format: str | None,
    save_symbols: str | None,
    frequency: float | None,
    gain: float | None,
    antenna: str | None,
    **receiving: Any,
) -> None:
    outputs = [name for name in (output_name, save_symbols) if name is not None]
    if not are_distinct(outputs):
        raise click.UsageError("--save-symbols needs another file than OUT")
    with ExitStack() as stack:
        if is_radio(input_name):
            source = _open_radio(input_name, link, frequency, gain, antenna)
            sample_rate = source.get_sample_rate(0)
        elif any(option is not None for option in (frequency, gain, antenna)):
            raise click.UsageError(
                "--frequency, --gain and --antenna are for a radio (soapy:DRIVER); "
                "--frequency-offset says where in a recording the signal is"
            )
        else:
            for name, output_file in itertools.product(files_of(input_name), outputs):
                refuse_same_file(name, output_file)
            source = stack.enter_context(closing(_open(input_name, link, format, channel)))
            sample_rate = _sample_rate(source, link)
        with checking_usage():
            receiver = Receiver(link, source, sample_rate, **receiving)
        is_live = is_radio(input_name) or is_address(input_name)
        with open_frame_output(output_name, style, receiver, is_live) as output:
            until_whole = is_live and output.restores_files
            with open_output(save_symbols) if save_symbols else nullcontext() as symbols:
                interrupted = _receive(receiver, output, symbols, until_whole)
                if symbols and isinstance(receiver.error, OSError):
                    raise receiver.error
            if not receiver.deframer.status().frames:
                may_retry = os.path.isfile(input_name) and not receiving["frequency_offset"]
                if may_retry and not interrupted and (mono := source.mono_channel()):
                    raise _MonoAudio(mono)
                raise receiver.error or ValueError(f"no frames: {report.diagnosis(receiver)}")
    _conclude(receiver, output, interrupted)


def _open_radio(
    name: str, link: Link, frequency: float | None, gain: float | None, antenna: str | None
) -> Any:
    if frequency is None or link.given_sample_rate is None:
        raise click.UsageError("a radio needs --frequency and --sample-rate")
    if not link.is_modulated:
        raise click.UsageError("a radio gives samples, so --modulation cannot be symbols")
    with checking_usage():
        return open_radio(name, link.given_sample_rate, frequency, gain, antenna)


def _open(name: str, link: Link, format: str | None, channel: int | None) -> Recording:
    if name == "-" and sys.stdin.isatty():
        raise click.UsageError("standard input is a terminal; name a recording, or use a pipe")
    stream_type = F32 if link.modulation in ("nrz", "symbols") else CF32
    try:
        return open_recording(name, format, channel, stream_type)
    except UnusableInput as error:
        raise click.UsageError(str(error)) from None


def _sample_rate(recording: Recording, link: Link) -> float:
    given, stated = link.given_sample_rate, recording.sample_rate
    if given and stated and given != stated and link.is_modulated:
        warnings.warn(f"{recording.name} states a sample rate of {stated:.10g}", stacklevel=1)
    if rate := given or stated:
        return rate
    if link.is_modulated and link.given_symbol_rate:
        raise click.UsageError(f"{recording.name} does not state its rate; give --sample-rate")
    return DEFAULT_SAMPLE_RATE  # with neither rate given, it may come from 'convcode tx'


def _receive(
    receiver: Receiver, output: FrameOutput, symbols: BinaryIO | None, until_whole: bool
) -> bool:
    """Returns whether Ctrl-C ended it."""
    shares_terminal = output.name == "-" and sys.stdout.isatty()
    with (
        _ending_on_signals(receiver.end) as signals,
        StatusLine(lambda: report.status_line(receiver), receiver.is_endless) as status,
        closing(receiver.receive(symbols)) as pdus,
    ):
        for pdu in pdus:
            if until_whole and output.frames.has_whole_files:
                break
            if pdu is not None:
                if shares_terminal:
                    status.clear()
                output.write(pdu)
            status.update()
    return bool(signals)


@contextmanager
def _ending_on_signals(end: Callable[[], None]) -> Iterator[list[int]]:
    """The first signal ends the input, so that the rest can flush. A third gives that up.

    The second is let pass because ``timeout`` and some shells send each signal twice.
    """
    received: list[int] = []

    def handle(kind: int, _: object) -> None:
        received.append(kind)
        if len(received) > 2:
            raise KeyboardInterrupt
        end()

    caught: list[int] = [signal.SIGINT, signal.SIGTERM]
    if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # nohup
        caught.append(signal.SIGHUP)
    before = {kind: signal.signal(kind, handle) for kind in caught}
    try:
        yield received
    finally:
        if not received:  # else the count goes on, while the output is closed
            for kind, handler in before.items():
                signal.signal(kind, handler)


def _conclude(receiver: Receiver, output: FrameOutput, interrupted: bool) -> None:
    for line in (report.summary(receiver), *output.frames.notes()):
        say(line)
    if doubt := report.doubt(receiver):
        warnings.warn(doubt, stacklevel=1)
    losses = output.frames.losses()
    for line in losses:
        say(f"convcode: incomplete: {line}")
    if receiver.error:
        raise receiver.error
    if interrupted and not receiver.is_endless:
        raise KeyboardInterrupt  # only for a live input is that the ordinary end
    if losses:
        raise click.exceptions.Exit(1)
