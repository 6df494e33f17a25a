# SPDX-License-Identifier: GPL-3.0-or-later
"""``convcode tx``: a file becomes a signal."""

from __future__ import annotations

import functools
import sys
from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import Any

import click

from ...io.byte_sources import FileSource
from ...io.formats import extension_of
from ...io.sample_types import SYMBOL_EXTENSIONS
from ...io.sigmf import LINK_FIELD, SYMBOLS_FIELD
from ...io.sockets import Publisher
from ...io.writers import Destination, Write, names_a_file
from ...link.description import describe_coding, is_fm
from ...link.report import counted
from ...link.sending import FileFrames, is_transport_stream
from ...link.settings import settings_of, version_for
from ...link.transmitter import Impairments, Transmission, usual_sample_rate
from ..files import open_output, refuse_same_file
from ..link_options import HERTZ, LinkOptions, link_options, number
from ..options import checking_usage
from ..status import StatusLine, say


@click.command()
@click.argument("input_name", metavar="IN")
@click.argument("output_name", metavar="OUT")
@link_options
@click.option("--raw", is_flag=True, help="IN is the frames themselves; add no payload header.")
@click.option("--mono", is_flag=True, help="Write real audio, not IQ, to an audio or SigMF file.")
@click.option("--ebn0", type=number("db", -50, 200), help="Add Gaussian noise at this Eb/N0.")
@click.option("--frequency-offset", type=HERTZ, default=0.0, help="Shift the carrier.")
@click.option(
    "--clock-error", type=number("ppm", -1e5, 1e5), default=0.0, help="Send the symbols too fast."
)
@click.option("--seed", type=click.IntRange(0), metavar="N", help="Of the noise.  [default: 0]")
def command(
    input_name: str,
    output_name: str,
    given: LinkOptions,
    format: str | None,
    raw: bool,
    mono: bool,
    ebn0: float | None,
    frequency_offset: float,
    clock_error: float,
    seed: int | None,
) -> None:
    """Send a file as a signal, from which 'convcode rx' restores it.

    The name of OUT chooses the format: .cf32, .cs16, .cs8, .cu8, .wav, .flac, .ogg, .sigmf-meta or
    .sigmf; '-' is cf32 on standard output, and tcp://:PORT a ZeroMQ PUB socket on loopback.
    SigMF metadata records the link, so that rx needs no options. Unless it is given, the sample
    rate is 48000, or four times a symbol rate that is too high for that. A transport stream for
    dvb-s is sent as it is.

    \b
      convcode tx photo.jpg photo.sigmf-meta --ebn0 3 --frequency-offset 1200
    """
    link = given.links()[0]
    as_symbols = given.as_symbols or extension_of(output_name) in SYMBOL_EXTENSIONS
    sample_rate = None if as_symbols else given.sample_rate or usual_sample_rate(link)
    with checking_usage():
        prefers_real = mono or as_symbols or is_fm(link)
        destination = Destination.choose(output_name, format, prefers_real)
        if mono and destination.sample_type.is_complex:
            raise ValueError("--mono needs a real format, such as wav, f32 or s16")
        impairments = Impairments(ebn0, frequency_offset, clock_error, seed or 0)
        transmission = Transmission(
            link, sample_rate, destination.sample_type, destination.clips, impairments
        )
        destination.check(transmission.sample_rate)
        file = FileSource(input_name)
    for name in filter(None, (destination.name, destination.metadata_name)):
        refuse_same_file(input_name, name)
    if output_name == "-" and sys.stdout.isatty():
        raise click.UsageError("samples are not for a terminal; name a file, or use a pipe")
    if names_a_file(destination.name):
        file.store()  # nobody is waiting, so every frame can state a pipe's size too
    description = describe_coding(link) if as_symbols else str(link)
    notes = {
        "core:description": description,
        LINK_FIELD: {"version": str(version_for(link))} | settings_of(link),
        SYMBOLS_FIELD: as_symbols,
    }
    with closing(file):
        with checking_usage():
            raw = raw or is_transport_stream(file, link)
            pipe_id = None if seed is None else seed % 2**32
            frames = FileFrames(file, link, raw, pipe_id)
        samples = _transmit(transmission, frames, destination, notes, input_name)
    say(
        f"sent {counted(frames.bytes_read, 'byte')} in {counted(frames.frames, 'frame')}: "
        f"{description}; {samples / transmission.sample_rate:.1f} s "
        f"at {transmission.sample_rate:.10g} samples a second"
    )


def _transmit(
    transmission: Transmission,
    frames: FileFrames,
    destination: Destination,
    notes: dict[str, Any],
    input_name: str,
) -> int:
    """Returns the number of samples."""
    count = 0
    with (
        _writing(destination, transmission.sample_rate, notes, input_name) as write,
        StatusLine(lambda: f"{count / transmission.sample_rate:.0f} s of signal") as status,
    ):
        for samples in transmission.send(frames):
            write(samples)
            count += len(samples)
            if names_a_file(destination.name):  # in a pipeline the line is the receiver's
                status.update()
    return count


@contextmanager
def _writing(
    destination: Destination, sample_rate: float, notes: dict[str, Any], input_name: str
) -> Iterator[Write]:
    if destination.container != "socket":
        opener = functools.partial(open_output, input_name=input_name, is_signal=True)
        with destination.writing(opener, sample_rate, notes) as write:
            yield write
        return
    with checking_usage():
        publisher = Publisher(destination.name, lossless=True)
    with closing(publisher):
        publisher.wait_for_subscriber(say)
        yield lambda samples: publisher.send(destination.sample_type.encode(samples))
        publisher.send(b"")
        publisher.finish()
