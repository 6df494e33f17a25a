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
from dataclasses import replace
from pathlib import Path
from typing import Any, BinaryIO

import click
import numpy as np

from ...io.byte_sources import UnusableInput
from ...io.formats import files_of, holds_samples, open_recording
from ...io.outputs import holds_data
from ...io.radio import is_radio, open_radio
from ...io.recording import Recording
from ...io.sockets import is_address
from ...link import report
from ...link.description import Link
from ...link.frame_styles import TIMED_KISS, check_style, needs_order, style_for
from ...link.receiver import recorded_link, sample_rate_for, stream_type_for
from ...link.reception import MAX_DELAY, Reception
from ...link.search.result import NoLink, Result
from ...link.search.spool import Spool
from .. import link_search
from ..files import are_distinct, open_output, refuse_same_file
from ..frame_output import FrameOutput, open_frame_output
from ..link_options import HERTZ, RATE, TIME, LinkOptions, choice, link_options, number
from ..options import checking_usage
from ..status import StatusLine, say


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
      convcode rx udp://:7355 --json --link funcube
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
    try:
        _run_in_any_form(style, channel, options)
    except _NoFrames as first:
        if not first.may_search:
            raise
        say("no frames with the default link: searching for another")
        try:
            _run_in_any_form(
                style, channel, options | {"given": replace(options["given"], is_auto=True)}
            )
        except (_NoFrames, click.UsageError) as second:
            raise ValueError(f"{first}\n{second}") from None


def _run_in_any_form(style: str, channel: int | None, options: dict[str, Any]) -> None:
    """A file that gives nothing is read again in the other way that it may be meant."""
    try:
        _run(style, channel, **options)
    except _NoFrames as first:
        if channel := first.channel:
            say(f"no frames as IQ, and the channels hold one signal: reading channel {channel}")
            _run(style, channel, **options)
        elif first.iq_format:
            say(f"no frames from real samples: reading them again as IQ ({first.iq_format})")
            try:
                _run(style, None, **options | {"format": first.iq_format})
            except click.UsageError:
                raise first from None
            except _NoFrames as second:
                raise (second if second.stage > first.stage else first) from None
        else:
            raise


class _NoFrames(ValueError):
    """Says how far the signal got, and how else the file may be meant."""

    def __init__(
        self,
        message: str,
        stage: int,
        recording: Recording,
        may_retry: bool,
        offset: float,
        may_search: bool = False,
    ) -> None:
        super().__init__(message)
        self.stage, self.may_search = stage, may_search and may_retry
        # Stereo may be audio. And SatDump 1.1 named its IQ files .s16, .s8 and .f32.
        self.channel = recording.mono_channel() if may_retry and not offset else None
        stored = recording.type_by_name
        self.iq_format = None
        if may_retry and stored and not (stored.is_complex or recording.holds_symbols):
            self.iq_format = replace(stored, is_complex=True).sigmf_name


def _run(
    style: str,
    channel: int | None,
    input_name: str,
    output_name: str,
    given: LinkOptions,
    format: str | None,
    save_symbols: str | None,
    save_link: str | None,
    frequency: float | None,
    gain: float | None,
    antenna: str | None,
    **receiving: Any,
) -> None:
    outputs = [name for name in (output_name, save_symbols, save_link) if name is not None]
    if not are_distinct(outputs):
        raise click.UsageError(
            "--save-symbols needs another file than OUT, and so does --save-link"
        )
    with ExitStack() as stack:
        if not is_radio(input_name):
            if any(option is not None for option in (frequency, gain, antenna)):
                raise click.UsageError(
                    "--frequency, --gain and --antenna are for a radio (soapy:DRIVER); "
                    "--frequency-offset says where in a recording the signal is"
                )
            for name, output_file in itertools.product(files_of(input_name), outputs):
                refuse_same_file(name, output_file)
        if style != "payload" and holds_samples(output_name) and holds_data(Path(output_name)):
            raise click.UsageError(
                f"{output_name} looks like a recording, and would be replaced by frames. rx takes "
                "one IN and one OUT; choose another name for OUT"
            )

        def open_input() -> Recording:
            opened = (
                _open_radio(input_name, given, frequency, gain, antenna)
                if is_radio(input_name)
                else _open(input_name, given, format, channel)
            )
            opened.holds_symbols |= given.as_symbols
            return stack.enter_context(closing(opened))

        source = open_input()
        if given.is_auto:
            can_reopen = os.path.isfile(input_name) or not (input_name == "-" or source.is_endless)
            spool = stack.enter_context(
                closing(Spool(source, not can_reopen, receiving["timeout"]))
            )
            offset = receiving["frequency_offset"]
            with nullcontext() if can_reopen else _ending_on_signals(spool.end_input):
                found = _search(spool, given, offset, can_reopen, save_symbols)
            link, sample_rate = found.finding.link, found.sample_rate
            receiving["frequency_offset"] = offset or found.frequency_offset
            source = open_input() if can_reopen else spool.replay()
        else:
            link, sample_rate = _link_and_rate(source, given)
        with checking_usage():
            check_style(style, link)
            reception = Reception(
                link,
                source,
                sample_rate,
                keep_symbols=bool(save_symbols),
                in_order=needs_order("hex" if is_address(output_name) else style, link),
                **receiving,
            )
        is_live = is_radio(input_name) or is_address(input_name)
        with open_frame_output(output_name, style, reception, is_live) as output:
            until_whole = is_live and output.restores_files
            with (
                open_output(save_symbols, is_signal=not holds_samples(save_symbols))
                if save_symbols
                else nullcontext() as symbols
            ):
                interrupted = _receive(reception, output, symbols, until_whole)
            output.is_cut_off = bool(reception.error) or (interrupted and not source.is_endless)
            if not reception.status().deframer.frames:
                may_retry = os.path.isfile(input_name) and not interrupted
                status = reception.status().deframer
                is_default = not (
                    given.is_auto or given.named or given.settings or source.link_settings
                )
                is_searched = given.is_auto or (is_default and may_retry)
                advice = report.diagnosis(reception) + " Or try --link auto." * bool(
                    source.samples_read and not is_searched
                )
                raise reception.error or _NoFrames(
                    f"no frames: {advice}",
                    2 * bool(status.markers) + status.code_lock_seen,
                    source,
                    may_retry,
                    receiving["frequency_offset"],
                    is_default,
                )
    if save_link:
        with open_output(save_link, input_name) as file:
            file.write(reception.link.to_yaml().encode())
    _conclude(reception, output, interrupted)


def _search(
    spool: Spool, given: LinkOptions, offset: float, may_retry: bool, symbols_name: str | None
) -> Result:
    try:
        found = link_search.search(spool, given.sample_rate, given.settings, offset)
    except NoLink as error:
        unsaved = ". --save-symbols needs a link: name its modulation and symbol rate."
        message = str(error) + unsaved * bool(symbols_name)
        raise _NoFrames(message, error.rank, spool.recording, may_retry, offset) from None
    for line in link_search.describe(found):
        say(line)
    return found


def _open_radio(
    name: str, given: LinkOptions, frequency: float | None, gain: float | None, antenna: str | None
) -> Recording:
    if frequency is None or given.sample_rate is None:
        raise click.UsageError("a radio needs --frequency and --sample-rate")
    if given.as_symbols:
        raise click.UsageError("a radio gives samples, so --modulation cannot be symbols")
    with checking_usage():
        return open_radio(name, given.sample_rate, frequency, gain, antenna, say)


def _open(name: str, given: LinkOptions, format: str | None, channel: int | None) -> Recording:
    if name == "-" and sys.stdin.isatty():
        raise click.UsageError("standard input is a terminal; name a recording, or use a pipe")
    modulation = given.settings.get("modulation") or (given.named or Link()).modulation
    try:
        return open_recording(name, format, channel, stream_type_for(modulation, given.as_symbols))
    except UnusableInput as error:
        raise click.UsageError(str(error)) from None


def _link_and_rate(recording: Recording, given: LinkOptions) -> tuple[Link, float | None]:
    """The rate is None for soft symbols."""
    recorded = None if given.named else recorded_link(recording)
    link = given.link(recorded)
    is_described = bool(given.named or recorded)
    if recording.holds_symbols and not (
        is_described or given.as_symbols or "modulation" in given.settings
    ):
        link = replace(link, modulation="qpsk")  # its turns include those of BPSK
    if is_radio(recording.name):
        return link, recording.sample_rate
    rate = sample_rate_for(
        recording, given.sample_rate, is_described or "symbol-rate" in given.settings
    )
    is_iq = recording.item_type is np.complex64
    if rate is None and not recording.holds_symbols and (is_iq or not is_described):
        raise click.UsageError(f"{recording.name} does not state its rate; give --sample-rate")
    return link, rate


def _receive(
    reception: Reception, output: FrameOutput, symbols: BinaryIO | None, until_whole: bool
) -> bool:
    """Returns whether Ctrl-C ended it."""
    shares_terminal = output.name == "-" and sys.stdout.isatty()
    logged_after = 1 if reception.recording.is_endless else 5
    with (
        _ending_on_signals(reception.end) as signals,
        StatusLine(lambda: report.status_line(reception), logged_after) as status,
    ):
        for frames in reception.batches(symbols):
            if frames:
                if shares_terminal:
                    status.clear()
                output.write(frames)
            if until_whole and output.frames.has_whole_files:
                break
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


def _conclude(reception: Reception, output: FrameOutput, interrupted: bool) -> None:
    for line in (report.summary(reception), *output.frames.notes()):
        say(line)
    for doubt in report.doubts(reception):
        warnings.warn(doubt, stacklevel=1)
    losses = output.frames.losses()
    for line in losses:
        say(f"convcode: incomplete: {line}")
    if reception.error:
        raise reception.error
    if interrupted and not reception.recording.is_endless:
        raise KeyboardInterrupt  # only for a live input is that the ordinary end
    if losses:
        raise click.exceptions.Exit(1)
