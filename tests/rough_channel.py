# SPDX-License-Identifier: GPL-3.0-or-later
"""Any link's frames through ordinary damage, aimed where it is most likely to deceive."""

import functools
import itertools
import warnings
from collections import Counter
from dataclasses import dataclass, replace

import numpy as np
from gnuradio import convcode
from gnuradio.convcode.io.sample_types import CF32, F32
from gnuradio.convcode.link import link_file
from gnuradio.convcode.link.fields import native_link
from gnuradio.convcode.link.parts import MODULATIONS
from gnuradio.convcode.link.traits import payload_span, traits_of
from gnuradio.convcode.link.transmitter import Impairments, Transmission, usual_sample_rate
from gnuradio.convcode.turbo import LINK_MARKERS

BURST_FRAMES = 5
#: Over the threshold of full effort.
MARGINS_DB = (0, 1, 4, 12)
OUTCOMES = ("sent", "right, verified", "right, unverified", "wrong, verified", "wrong, unverified")


@functools.cache
def all_links():
    """Every file in links/, and each turbo rate with and without a CRC."""
    links = {name: convcode.Link.load(name) for name in link_file.names()}
    for code, crc in itertools.product(LINK_MARKERS, (False, True)):
        frames = convcode.FrameFormat(223, None, crc=crc)
        links[code + ", CRC" * crc] = convcode.Link(code=code, frame_format=frames)
    return links


def random_bytes(rng, count, size):
    return rng.integers(0, 256, (count, size), np.uint8)


def zero_bytes(rng, count, size):
    return np.zeros((count, size), np.uint8)


def padded_bytes(rng, count, size):
    """A short header that ends in a counter, and then zeros."""
    frames, header = zero_bytes(rng, count, size), rng.integers(1, min(13, size))
    frames[:, :header] = rng.integers(0, 256, header)
    frames[:, header - 1] = (rng.integers(256) + np.arange(count)) % 256
    return frames


def repeated_bytes(rng, count, size):
    return np.resize(random_bytes(rng, rng.integers(1, 3), size), (count, size))


CONTENTS = {
    "random": random_bytes,
    "zero": zero_bytes,
    "padded": padded_bytes,
    "repeated": repeated_bytes,
}


@dataclass
class Burst:
    """A clean signal of power 1, as symbols or as IQ. All lengths are in its items."""

    signal: np.ndarray
    period: float  # of a frame
    marker: float
    bit: float  # what an information bit takes

    def noise(self, rng, count):
        if np.iscomplexobj(self.signal):
            return rng.standard_normal(2 * count, np.float32).view(np.complex64) * 0.5**0.5
        return rng.standard_normal(count, np.float32)

    def some_length(self, rng):
        """From five bits to half a frame."""
        return round(np.exp(rng.uniform(np.log(5 * self.bit), np.log(self.period / 2))))

    def skip(self, place, count):
        """Items are lost, or with a negative count repeated."""
        self.signal = np.concatenate([self.signal[:place], self.signal[max(place + count, 0) :]])


def noise(rng, burst, place):
    """Nothing but the noise that every signal gets."""


def gap(rng, burst, place):
    """Silence, or the noise that an AGC makes of it. The phase may be lost there."""
    lost = burst.signal[place : place + burst.some_length(rng)]
    lost[:] = burst.noise(rng, len(lost)) * rng.integers(2)
    burst.signal[place:] *= rng.choice([-1, 1])


def fade(rng, burst, place):
    """The signal sinks through zero, and comes back in the other polarity."""
    width = burst.some_length(rng) // 4 + 1
    first = max(place - width, 0)
    ramp = burst.signal[first : place + width]
    ramp *= np.abs(np.arange(first, first + len(ramp)) - place) / width
    flip(rng, burst, place)


def drop(rng, burst, place):
    """A buffer is lost. The worst take whole periods of the scrambler, or whole frames."""
    lengths = [burst.some_length(rng), 255 * burst.bit * rng.integers(1, 9), burst.period]
    burst.skip(place, round(rng.choice(lengths, p=[0.6, 0.2, 0.2])))


def flip(rng, burst, place):
    burst.signal[place:] *= -1


def slip(rng, burst, place):
    """Of a symbol or two, or of whole bytes, which rotate a Reed-Solomon word."""
    count = rng.choice([1, 2, burst.bit, 8 * burst.bit, 16 * burst.bit, 40 * burst.bit])
    burst.skip(place, round(count) * rng.choice([-1, 1]))


def cut(rng, burst, place):
    """The burst ends here, or begins."""
    lost = burst.signal[place:] if rng.random() < 0.7 else burst.signal[:place]
    lost[:] = burst.noise(rng, len(lost)) * rng.integers(2)


def splice(rng, burst, place):
    """The recording goes on somewhere else, often at the same place of another frame."""
    frames = rng.uniform(-2, 2) if rng.random() < 0.5 else rng.choice([-2, -1, 1, 2])
    burst.skip(place, round(frames * burst.period))


DAMAGES = {
    "noise": noise,
    "gaps": gap,
    "fades": fade,
    "dropped samples": drop,
    "flips": flip,
    "slips": slip,
    "cut bursts": cut,
    "splices": splice,
}


def threshold_db(link):
    """Roughly where full effort loses a few frames in a hundred."""
    rate = link.frame_format.codeblock_size / link.frame_format.frame_size
    rate *= native_link(link).bits_per_symbol / MODULATIONS[link.modulation][0]
    if link.code in LINK_MARKERS:
        return 4 * rate - 0.8
    if link.stages:
        return 4.5  # of a CRC with a short code, or of Reed-Solomon behind NRZ-M
    return 7.0 if link.code is None else max(1.8, 4.4 * rate - 0.4) + 0.7 * (link.encoders - 1)


class Trial:
    """Bursts of one link, as soft symbols or, through the modem, as IQ."""

    def __init__(self, link, is_iq=False):
        self.link, native = link, native_link(link)
        self._items = np.ceil(max(native.least_samples_per_symbol, 3)) if is_iq else None
        if is_iq and link.modulation == "afsk":  # FM widens it
            self._items = usual_sample_rate(link) / link.symbol_rate
        self._rate = self._items and self._items * link.symbol_rate
        self._items = self._items or MODULATIONS[link.modulation][0]
        self._per_bit = self._items / native.bits_per_symbol
        self._traits = traits_of(link)
        group = self._traits.group_size
        sizes = [len(self._send(self._frames(zero_bytes, None, n * group))) for n in (3, 6)]
        frames = link.frame_format
        self._period = (sizes[1] - sizes[0]) / 3
        self._bit = self._per_bit * frames.frame_size / frames.codeblock_size
        is_block = self._traits.framing == "block"
        self._lead = 1024 * (
            self._items / MODULATIONS[link.modulation][0] if is_block else self._bit
        )
        self._marker = max(self._period - 8 * group * frames.codeblock_size * self._bit, 0)
        # A long interleaver takes longer to empty than a burst takes to send.
        self._is_one_burst = sizes[0] > 30 * self._period
        self.fewest_frames = self._burst * (20 if self._is_one_burst else 1)

    def run(self, rng, count, contents, damage, margin_db):
        """Counts the frames that were sent, and the right and wrong ones of each kind."""
        frames = self._frames(CONTENTS[contents], rng, count)
        bursts = (
            [frames] if self._is_one_burst else np.array_split(frames, -(-count // self._burst))
        )
        signal = np.concatenate([self._damaged(rng, each, DAMAGES[damage]) for each in bursts])
        values = signal.view(np.float32)
        ebn0 = 10 ** ((threshold_db(self.link) + margin_db + self._modem_loss_db) / 10)
        values += rng.standard_normal(len(values), np.float32) * np.sqrt(self._per_bit / 2 / ebn0)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            self.received = list(convcode.receive(signal, self.link, self._rate))
        sent, size = {frame.tobytes() for frame in frames}, frames.shape[1]
        self.wrong = [frame for frame in self.received if frame.data[:size] not in sent]
        counts = Counter(sent=count)
        for frame in self.received:
            truth = "right" if frame.data[:size] in sent else "wrong"
            counts[f"{truth}, {'verified' if frame.verified else 'unverified'}"] += 1
        return counts

    def steady(self, rng, length, ebn0_db):
        """Random frames back to back, in noise alone: about so many items."""
        count = -(-length // int(self._period)) * self._traits.group_size
        signal = self._send(self._frames(random_bytes, rng, count))
        values = signal.view(np.float32)
        sigma = np.sqrt(self._per_bit / 2 / 10 ** (ebn0_db / 10))
        values += rng.standard_normal(len(values), np.float32) * np.float32(sigma)
        return signal

    @property
    def _burst(self):
        """A packet of DVB-S is spread over twelve."""
        return BURST_FRAMES * (12 if self._traits.framing == "dvb" else self._traits.group_size)

    @property
    def _modem_loss_db(self):
        return 3 * bool(self._rate and self.link.modulation not in ("bpsk", "qpsk", "oqpsk"))

    def _frames(self, fill, rng, count):
        span = payload_span(self.link)
        marker = np.frombuffer(self.link.frame_format.marker[: span.start], np.uint8)
        return np.hstack([np.tile(marker, (count, 1)), fill(rng, count, span.stop - span.start)])

    def _send(self, frames):
        kind = CF32 if self._rate else F32
        sender = Transmission(self.link, self._rate, kind, False, Impairments())
        signal = np.concatenate(list(sender.send([frames])))
        return signal / np.sqrt(np.mean(np.abs(signal[: 1 << 16]) ** 2))

    def _damaged(self, rng, frames, damage):
        """Every other frame is hit: at its marker, near its end, or anywhere."""
        burst = Burst(self._send(frames), self._period, self._marker, self._bit)
        step = 2 * self._burst // BURST_FRAMES
        for index in reversed(range(rng.integers(step), len(frames), step)):
            near = rng.choice([0, burst.marker, burst.marker]) + rng.normal(0, 10 * burst.bit)
            offset = rng.choice(
                [near, *burst.period * rng.uniform([0.85, 0], 1)], p=[0.4, 0.3, 0.3]
            )
            place = round(self._lead + index // self._traits.group_size * burst.period + offset)
            damage(rng, burst, min(max(place, 0), len(burst.signal)))
            if damage is cut and rng.random() < 0.7:
                break
        return burst.signal


def variant(name, **changes):
    """A link of ``all_links`` with another frame format."""
    link = all_links()[name]
    return replace(link, frame_format=replace(link.frame_format, **changes))
