# SPDX-License-Identifier: GPL-3.0-or-later
"""From a recording, a live input or an array to frames, through the core's receiver."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterator
from contextlib import closing
from datetime import datetime
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..batch import checked_number
from ..frames import Frame
from ..io.formats import open_recording
from ..io.recording import Recording
from ..io.sample_types import CF32, F32
from ..io.sockets import is_udp
from ..io.times import parse_time
from . import report
from .description import DEFAULT_SAMPLE_RATE, Link, LinkLike, as_links
from .parts import MODULATIONS
from .reception import Reception
from .settings import link_from, read_setting


def stream_type_for(modulation: str, as_symbols: bool = False) -> Any:
    """What a socket, or a pipe full of floats, is taken to hold."""
    return F32 if as_symbols or MODULATIONS[modulation][1] else CF32


def recorded_link(recording: Recording) -> Link | None:
    """The link that ``convcode tx`` wrote into a recording's metadata."""
    if recording.link_settings is None:
        return None
    try:
        pairs = sorted(recording.link_settings.items(), key=lambda pair: pair[0] != "version")
        return link_from(dict(read_setting(key, str(text)) for key, text in pairs), Link)
    except ValueError as error:
        raise ValueError(f"the link in the metadata of {recording.name}: {error}") from None


def sample_rate_for(recording: Recording, given: float | None, link_is_known: bool) -> float | None:
    """The rate at which to read an input; None if it holds soft symbols.

    Real values that come with no rate are symbols, if the link is known. IQ needs a rate.
    """
    stated = recording.sample_rate
    if recording.holds_symbols:
        return None
    if given and stated and given != stated:
        warnings.warn(f"{recording.name} states a sample rate of {stated:.10g}", stacklevel=1)
    if given or stated:
        return given or stated
    if not link_is_known:
        return DEFAULT_SAMPLE_RATE  # it may come from 'convcode tx'
    holds_samples = recording.item_type is np.complex64 or is_udp(recording.name)
    return recording.hinted_rate if holds_samples else None


def links_and_rate(
    recording: Recording, given: list[Link], sample_rate: float | None
) -> tuple[list[Link], float | None]:
    """As the Python functions choose them. The rate is None for soft symbols."""
    links = given or [recorded_link(recording) or Link()]
    rate = sample_rate_for(recording, sample_rate, link_is_known=True)
    if rate is None and recording.item_type is np.complex64 and not recording.holds_symbols:
        raise ValueError(f"{recording.name} is IQ, and does not state its rate; give sample_rate")
    return links, rate


def open_source(
    source: str | os.PathLike[str] | ArrayLike,
    sample_rate: float | None,
    format: str | None,
    modulation: str = "bpsk",
) -> Recording:
    """A file or an array, as the Python functions take it."""
    if sample_rate is not None and not checked_number("sample_rate", sample_rate) > 0:
        raise ValueError(f"the sample rate must be above zero, not {sample_rate}")
    if isinstance(source, str | os.PathLike):
        return open_recording(os.fspath(source), format, None, stream_type_for(modulation))
    return Recording.of_array(source)


def receive(
    source: str | os.PathLike[str] | ArrayLike,
    link: LinkLike | None = None,
    sample_rate: float | None = None,
    *,
    effort: str = "full",
    frequency_offset: float = 0.0,
    format: str | None = None,
    start_time: datetime | str | None = None,
) -> Iterator[Frame]:
    """Yield the checked frames of a recording, as ``convcode rx`` finds them.

    If there are none, a warning says how far the signal got.

    Args:
        source: a file that ``convcode rx`` reads, or an array: complex for IQ, real for audio.
            Without any sample rate, real values are soft symbols; for QPSK, I and Q in turn.
        link: a ``Link``, a name, a satellite or a link file. By default that of a recording's
            metadata, or else that of CCSDS.
        sample_rate: samples per second, where the file does not state it.
        effort: ``full`` goes back to the symbols of a frame that fails; ``plain`` is one pass.
        frequency_offset: where in IQ the signal is, in hertz. With 0 it is sought everywhere.
        format: a file's sample type, where neither its header nor its name gives it.
        start_time: of the first sample, for each frame's ``time``; without a zone it is UTC.

    >>> from gnuradio import convcode
    >>> link = Link(frame_format=convcode.FrameFormat(5))
    >>> bits = convcode.encode_frames(link.frame_format, b"hello").ravel()
    >>> [frame.data for frame in receive(2.0 * convcode.encode("ccsds", bits) - 1, link)]
    [b'hello']
    """
    given = [] if link is None else as_links(link)
    start = None if start_time is None else parse_time(start_time)
    recording = open_source(source, sample_rate, format, [*given, Link()][0].modulation)
    try:
        chosen, rate = links_and_rate(recording, given, sample_rate)
        reception = Reception(
            chosen, recording, rate, effort, frequency_offset=frequency_offset, start_time=start
        )
    except BaseException:
        recording.close()
        raise
    return _frames_of(reception)


def _frames_of(reception: Reception) -> Iterator[Frame]:
    with closing(reception.recording):
        for batch in reception.batches():
            yield from batch
    if reception.error:
        raise reception.error
    if not reception.status().deframer.frames:
        advice = report.diagnosis(reception)
        if reception.recording.samples_read:
            advice += " Or try find_link, which is --link auto."
        warnings.warn(f"no frames: {advice}", stacklevel=2)
    for doubt in report.doubts(reception):
        warnings.warn(doubt, stacklevel=2)
