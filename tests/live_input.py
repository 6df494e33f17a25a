# SPDX-License-Identifier: GPL-3.0-or-later
"""Signals that are fed to a receiver as a radio would, and what comes out when."""

import time
from dataclasses import dataclass

import numpy as np
from gnuradio.convcode.io.recording import Contents, Recording
from gnuradio.convcode.io.sample_types import CF32, F32
from gnuradio.convcode.link.fields import native_link
from gnuradio.convcode.link.parts import MODULATIONS
from gnuradio.convcode.link.reception import Reception
from gnuradio.convcode.link.traits import payload_span
from gnuradio.convcode.link.transmitter import Impairments, Transmission


def some_frames(rng, link, count):
    span = payload_span(link)
    marker = np.frombuffer(link.frame_format.marker[: span.start], np.uint8)
    data = rng.integers(0, 256, (count, span.stop - span.start), np.uint8)
    return np.hstack([np.tile(marker, (count, 1)), data])


def burst(link, sample_rate, frames):
    """IQ of power 1."""
    sender = Transmission(link, sample_rate, CF32, False, Impairments())
    signal = np.concatenate(list(sender.send([frames])))
    return signal / np.sqrt(np.mean(np.abs(signal[: 1 << 18]) ** 2))


def silence(sample_rate, seconds):
    return np.zeros(round(sample_rate * seconds), np.complex64)


def on_air(rng, link, sample_rate, signal, ebn0_db, hertz=0.0):
    per_bit = sample_rate / link.symbol_rate / native_link(link).bits_per_symbol
    noise = rng.standard_normal(2 * len(signal), np.float32).view(np.complex64)
    carrier = np.exp(2j * np.pi * hertz / sample_rate * np.arange(len(signal)))
    level = np.sqrt(per_bit / 2 / 10 ** (ebn0_db / 10))
    return (signal * carrier + level * noise).astype(np.complex64)


@dataclass
class Pause:
    """No samples come until ``is_over()``."""

    is_over: object


class PacedSource:
    """A ``ByteSource`` of arrays and pauses, at ``speed`` times the sample rate."""

    def __init__(self, parts, sample_rate, speed=1.0, seconds_a_piece=0.02):
        self._parts, self._part = iter(parts), None
        self._rate, self._piece = speed * sample_rate, round(speed * sample_rate * seconds_a_piece)
        self._due, self.fed = None, 0
        self._counts, self._times = [], []

    def read_into(self, buffer):
        if self._part is None and (part := next(self._parts, None)) is not None:
            self._part = part
        if self._part is None:
            return None
        if isinstance(self._part, Pause):
            time.sleep(0.02)
            self._part, self._due = None if self._part.is_over() else self._part, None
            return 0
        piece = self._part[: min(self._piece, len(buffer) // self._part.itemsize)]
        self._part = self._part[len(piece) :] if len(piece) < len(self._part) else None
        self._due = (self._due or time.time()) + len(piece) / self._rate
        time.sleep(max(self._due - time.time(), 0))
        buffer[: piece.nbytes] = piece.view(np.uint8).data
        self.fed += len(piece)
        self._counts.append(self.fed)
        self._times.append(time.time())
        return piece.nbytes

    def arrival_of(self, sample):
        return self._times[min(np.searchsorted(self._counts, sample), len(self._times) - 1)]

    def progress(self):
        return None

    def close(self):
        pass


def pause_for(seconds):
    end = []
    return Pause(lambda: end.append(time.time() + seconds) or time.time() >= end[0])


def live_reception(link, source, sample_rate, is_iq=True, **options):
    contents = Contents(source, CF32 if is_iq else F32, is_endless=True)
    return Reception(link, Recording("the radio", contents), sample_rate, **options)


def frame_seconds(link):
    """From the first sample of a frame to its last, with the delay of its interleaver."""
    rate = link.symbol_rate * max(np.ceil(native_link(link).least_samples_per_symbol), 2)
    rng = np.random.default_rng(0)
    short, long = (len(burst(link, rate, some_frames(rng, link, n))) for n in (8, 16))
    period = (long - short) / 8 / rate
    if link.framing == "dvb":
        return 12 * period
    if link.framing == "continuous" and link.bit_interleaver:
        branches, step = map(int, link.bit_interleaver.split()[-1].split("x"))
        sent = 1 + 8 * len(link.interleaver_sync) / link.interleaver_sync_every
        delay = branches * (branches - 1) * step * sent / MODULATIONS[link.modulation][0]
        return period + delay / link.symbol_rate
    return period


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)
