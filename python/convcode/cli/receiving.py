# SPDX-License-Identifier: GPL-3.0-or-later
"""Receives one input into one output, as ``convcode rx`` and ``convcode batch`` do."""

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

from ..io.byte_sources import UnusableInput
from ..io.formats import files_of, holds_samples, open_recording
from ..io.outputs import holds_data
from ..io.radio import is_radio, open_radio
from ..io.recording import Recording
from ..io.sockets import is_address
from ..link import report
from ..link.description import Link
from ..link.frame_styles import check_style, needs_order
from ..link.pass_record import PassRecord
from ..link.receiver import recorded_link, sample_rate_for, stream_type_for
from ..link.reception import Reception
from ..link.search.result import NoLink
from ..link.search.spool import Spool
from ..system import ending_signals
from . import link_search
from .files import are_distinct, open_output, refuse_same_file
from .frame_output import FrameOutput, open_frame_output
from .link_options import LinkOptions
from .options import checking_usage
from .pass_reports import report_no_link, save_report
from .status import StatusLine, say


def receive_input(style: str, channel: int | None, options: dict[str, Any]) -> None:
    """``options`` are those of ``_run``. If the default link gives nothing, it searches."""
    try:
        _run_in_any_form(style, channel, options)
    except NoFrames as first:
        if not first.may_search:
            raise
        say("no frames with the default link: searching for another")
        try:
            _run_in_any_form(
                style, channel, options | {"given": replace(options["given"], is_auto=True)}
            )
        except (NoFrames, click.UsageError) as second:
            first.args = (f"{first}\n{second}",)
            raise first from None


def _run_in_any_form(style: str, channel: int | None, options: dict[str, Any]) -> None:
    """A file that gives nothing is read again in the other way that it may be meant."""
    try:
        _run(style, channel, **options)
    except NoFrames as first:
        if channel := first.channel:
            say(f"no frames as IQ, and the channels hold one signal: reading channel {channel}")
            _run(style, channel, **options)
        elif first.iq_format:
            say(f"no frames from real samples: reading them again as IQ ({first.iq_format})")
            try:
                _run(style, None, **options | {"format": first.iq_format})
            except click.UsageError:
                raise first from None
            except NoFrames as second:
                raise (second if second.stage > first.stage else first) from None
        else:
            raise


class NoFrames(ValueError):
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
    report_name: str | None,
    tell: Callable[[Reception], None] = lambda _: None,
    **receiving: Any,
) -> None:
    """``tell`` is shown the reception when its input has ended."""
    outputs = [
        name for name in (output_name, save_symbols, save_link, report_name) if name is not None
    ]
    if os.path.isdir(input_name):
        raise click.UsageError(
            f"{input_name} is a folder; 'convcode batch' decodes all that it holds"
        )
    if not are_distinct(outputs):
        raise click.UsageError(
            "--save-symbols needs another file than OUT, and so do --save-link and --report"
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
                else open_named(input_name, given, format, channel)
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
            try:
                with nullcontext() if can_reopen else _ending_on_signals(spool.end_input):
                    found = link_search.search(spool, given.sample_rate, given.settings, offset)
            except NoLink as error:
                if report_name and spool.end:
                    spool.end_input()
                    again = open_input() if can_reopen else spool.replay()
                    report_no_link(report_name, again, error, offset)
                unsaved = ". --save-symbols needs a link: name its modulation and symbol rate."
                message = str(error) + unsaved * bool(save_symbols)
                raise NoFrames(message, error.rank, source, can_reopen, offset) from None
            for line in link_search.describe(found):
                say(line)
            links, sample_rate = [found.finding.link], found.sample_rate
            receiving["frequency_offset"] = offset or found.frequency_offset
            source = open_input() if can_reopen else spool.replay()
        else:
            links, sample_rate = links_and_rate(source, given)
        link = links[0]
        record = PassRecord(sample_rate, link) if report_name else None
        with checking_usage():
            check_style(style, link)
            reception = Reception(
                links,
                source,
                sample_rate,
                keep_symbols=bool(save_symbols),
                in_order=needs_order("hex" if is_address(output_name) else style, link),
                observer=record,
                **receiving,
            )
        is_live = is_radio(input_name) or is_address(input_name)
        with open_frame_output(output_name, style, reception.link, source, is_live) as output:
            until_whole = is_live and output.restores_files
            with (
                open_output(save_symbols, is_signal=not holds_samples(save_symbols))
                if save_symbols
                else nullcontext() as symbols
            ):
                interrupted = _receive(reception, output, symbols, until_whole)
            output.is_cut_off = bool(reception.error) or (interrupted and not source.is_endless)
            tell(reception)
            if record and report_name:
                save_report(report_name, record.of(reception))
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
                raise reception.error or NoFrames(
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


def _open_radio(
    name: str, given: LinkOptions, frequency: float | None, gain: float | None, antenna: str | None
) -> Recording:
    if frequency is None or given.sample_rate is None:
        raise click.UsageError("a radio needs --frequency and --sample-rate")
    if given.as_symbols:
        raise click.UsageError("a radio gives samples, so --modulation cannot be symbols")
    with checking_usage():
        return open_radio(name, given.sample_rate, frequency, gain, antenna, say)


def open_named(name: str, given: LinkOptions, format: str | None, channel: int | None) -> Recording:
    if name == "-" and sys.stdin.isatty():
        raise click.UsageError("standard input is a terminal; name a recording, or use a pipe")
    modulation = given.settings.get("modulation") or [*given.named, Link()][0].modulation
    try:
        return open_recording(name, format, channel, stream_type_for(modulation, given.as_symbols))
    except UnusableInput as error:
        raise click.UsageError(str(error)) from None


def links_and_rate(recording: Recording, given: LinkOptions) -> tuple[list[Link], float | None]:
    """The rate is None for soft symbols."""
    recorded = None if given.named else recorded_link(recording)
    links = given.links(recorded)
    is_described = bool(given.named or recorded)
    if recording.holds_symbols and not (
        is_described or given.as_symbols or "modulation" in given.settings
    ):
        links = [replace(links[0], modulation="qpsk")]  # its turns include those of BPSK
    if is_radio(recording.name):
        return links, recording.sample_rate
    rate = sample_rate_for(
        recording, given.sample_rate, is_described or "symbol-rate" in given.settings
    )
    is_iq = recording.item_type is np.complex64
    if rate is None and not recording.holds_symbols and (is_iq or not is_described):
        raise click.UsageError(f"{recording.name} does not state its rate; give --sample-rate")
    return links, rate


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

    before = {kind: signal.signal(kind, handle) for kind in (signal.SIGINT, *ending_signals())}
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
