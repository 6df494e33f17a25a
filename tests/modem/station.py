# SPDX-License-Identifier: GPL-3.0-or-later
"""What a ground station records of a strong signal, made apart from the product's modem.

Frequencies are in hertz, and times in seconds.
"""

import io
import warnings
from dataclasses import dataclass

import numpy as np
import soundfile
from gnuradio import convcode
from gnuradio.convcode.io.sample_types import F32
from gnuradio.convcode.link.transmitter import IDLE_BITS, Impairments, Transmission
from passes import differential, offset_pairs, pairs
from rough_channel import CONTENTS
from scipy import signal
from signals import MARGIN, shape

#: Points a symbol on which pulses are drawn, before they are sampled at the station's clock.
GRID = 16
PM_INDEX = 1.0


@dataclass
class Station:
    link: convcode.Link
    output: str = "iq"  # or the audio of an "fm" or an "ssb" radio
    rate: float = 48_000
    cnr_db: float = 13  # in the whole sample rate
    bursts: int = 10
    frames_a_burst: int = 1
    contents: str = "random"
    preamble: int = 32  # code bits
    gap: float = 0.3  # between bursts, give or take a half
    index: float = 0.5  # of FSK
    bandwidth_time: float = 0.5
    carrier: float = 0
    step: float = 0  # by which the radio is retuned once a second
    clock_error: float = 0
    channel: float = 0  # the width of the radio's filter, if it has one
    squelch: bool = False
    de_emphasis: float = 0
    coupling: float = 0  # the corner of a high-pass filter
    clipped: float = 0  # the share of the values
    ogg: bool = False

    @property
    def ratio(self):
        return self.rate / self.link.symbol_rate / (1 + self.clock_error)

    @property
    def deviation(self):
        """Of the FM carrier."""
        is_afsk = self.link.modulation == "afsk"
        return 3000 if is_afsk else self.index * self.link.symbol_rate / 2


@dataclass
class Recording:
    """With all that a receiver would like to know."""

    station: Station
    samples: np.ndarray
    frames: list
    centres: list  # of each burst's symbols, in samples
    hertz: np.ndarray  # the carrier at each sample
    keyed: np.ndarray

    def count(self, found):
        """How many of the sent frames are among these. None may be wrong, or come too often."""
        found = [frame.data[: len(self.frames[0])] for frame in found]
        assert all(found.count(data) <= self.frames.count(data) for data in found), "a wrong frame"
        return len(found)

    def received(self):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return list(convcode.receive(self.samples, self.station.link, self.station.rate))


def code_bits(link, frames, preamble):
    """As +1 and -1."""
    sender = Transmission(link, None, F32, False, Impairments())
    levels = np.sign(np.concatenate(list(sender.send([frames])))).astype(float)
    idle = IDLE_BITS if link.code is None or link.framing == "block" else 2 * IDLE_BITS
    return np.append(np.resize([1.0, -1.0], preamble), levels[idle : 32 - idle])


def smoothed(levels, bandwidth_time):
    time = np.arange(-3 * GRID, 3 * GRID + 1) / GRID
    gaussian = np.exp(-2 * (np.pi * bandwidth_time * time) ** 2 / np.log(2))
    return signal.fftconvolve(np.repeat(levels, GRID), gaussian / gaussian.sum(), "same")


def modulate(station, levels):
    """A burst of power 1, and the places of its symbols."""
    link, ratio = station.link, station.ratio
    if link.modulation in ("nrz", "afsk", "pm"):
        drawn = smoothed(levels, 3 if link.modulation == "pm" else station.bandwidth_time)
        places = np.arange(int(len(levels) * ratio)) / ratio * GRID - 0.5
        data = np.interp(places, np.arange(len(drawn)), drawn)
        centres = (np.arange(len(levels)) + 0.5) * ratio
        if link.modulation == "pm":
            return np.exp(1j * PM_INDEX * data), centres
        if link.modulation == "afsk":
            tones = link.subcarrier - station.index * link.symbol_rate / 2 * data
            data = np.cos(phase_of(tones, station.rate))
        return np.exp(1j * phase_of(station.deviation * data, station.rate)), centres
    levels = differential(levels) if link.modulation == "dbpsk" else levels
    if link.modulation in ("qpsk", "oqpsk"):
        levels = levels[: len(levels) // 2 * 2]
        count, is_offset = len(levels) // 2, link.modulation == "oqpsk"
        samples = offset_pairs(levels, ratio) if is_offset else shape(pairs(levels), ratio)
    else:
        count, samples = len(levels), shape(levels, ratio)
    return samples, (np.arange(count) + MARGIN) * len(samples) / (count + 2 * MARGIN)


def phase_of(hertz, rate):
    return 2 * np.pi * (np.cumsum(hertz) - hertz / 2) / rate


def low_pass(samples, width, rate):
    """Passes `width` around zero, with no delay."""
    if not 0 < width < 0.95 * rate:
        return samples
    taps = signal.firwin(2 * round(4 * rate / width) + 1, width / 2, fs=rate)
    return signal.fftconvolve(samples, taps, "same")


def discriminate(samples, rate):
    return np.angle(samples * np.roll(samples, 1).conj()) * rate / (2 * np.pi)


def audio_filters(station):
    """The numerators and the denominators of de-emphasis and of the coupling capacitor."""
    slow = np.exp(-1 / station.rate / station.de_emphasis) if station.de_emphasis else 0
    droop = np.exp(-2 * np.pi * station.coupling / station.rate)
    return ([1 - slow], [1, -slow]), ([1, -1], [1, -droop])


def transmit(station, rng):
    link, parts, frames, centres, keyed = station.link, [], [], [], []
    for number in range(station.bursts + 1):
        parts.append(np.zeros(round(station.gap * station.rate * rng.uniform(0.5, 1.5))))
        keyed.append(parts[-1])
        if number < station.bursts:
            size = link.frame_format.data_size
            sent = CONTENTS[station.contents](rng, station.frames_a_burst, size)
            samples, places = modulate(station, code_bits(link, sent, station.preamble))
            frames += [row.tobytes() for row in sent]
            centres.append(sum(map(len, parts)) + places)
            parts.append(samples)
            keyed.append(np.ones(len(samples)))
    return np.concatenate(parts), frames, centres, np.concatenate(keyed)


def record(station, rng):
    samples, frames, centres, keyed = transmit(station, rng)
    rate = station.rate
    # The steps go up and down, so that the signal stays in the band.
    seconds = (np.arange(len(samples)) / rate + rng.uniform(0, 4)).astype(int)
    hertz = station.carrier + station.step * np.array([0, 1, 0, -1])[seconds % 4]
    samples = samples * np.exp(1j * phase_of(hertz, rate))
    noise = rng.standard_normal(2 * len(samples)).view(complex)
    samples = samples + noise * np.sqrt(0.5 / 10 ** (station.cnr_db / 10))
    samples = low_pass(samples, station.channel, rate)
    if station.output != "iq":
        samples = discriminate(samples, rate) if station.output == "fm" else samples.real
    samples = samples * keyed if station.squelch else samples
    if station.output != "iq":
        for numerator, denominator in audio_filters(station):
            samples = signal.lfilter(numerator, denominator, samples)
    values = samples.view(float)
    limit = np.quantile(
        abs(values[np.repeat(keyed, len(values) // len(keyed)) > 0]), 1 - station.clipped
    )
    values[:] = values.clip(-limit, limit) if station.clipped else values
    values /= 2 * abs(values).max()
    if station.ogg:
        samples = through_ogg(samples, rate)
    return Recording(station, samples, frames, centres, hertz, keyed)


def through_ogg(audio, rate):
    file = io.BytesIO()
    with soundfile.SoundFile(file, "w", round(rate), 1, format="OGG") as writer:
        for first in range(0, len(audio), 1 << 14):  # more at once overflows libvorbis's stack
            writer.write(audio[first : first + (1 << 14)])
    file.seek(0)
    return soundfile.read(file)[0]
