# SPDX-License-Identifier: GPL-3.0-or-later
"""A transmitter and a channel written apart from the product's, and a judge of symbols."""

from dataclasses import dataclass

import numpy as np
from flowgraphs import run_chain
from gnuradio import convcode

#: Es/N0 at an Eb/N0 of 2.5 dB with a rate-1/2 code.
THRESHOLD_DB = {"bpsk": -0.5, "qpsk": 2.5, "nrz": -0.5}
#: Symbols of silence before and after a transmission.
MARGIN = 10


def random_symbols(rng, modulation, count):
    signs = rng.choice([-1.0, 1.0], (2, count))
    return (signs[0] + 1j * signs[1]) / np.sqrt(2) if modulation == "qpsk" else signs[0]


def shape(symbols, ratio, rolloff=0.35):
    """Root-raised-cosine samples of power 1, made in the frequency domain."""
    spectrum = np.fft.fft(np.pad(symbols, MARGIN))
    size = round(len(spectrum) * ratio)
    bins = np.fft.ifftshift(np.arange(size) - size // 2)
    into_skirt = (abs(bins) / len(spectrum) - (1 - rolloff) / 2) / rolloff
    response = np.cos(np.pi / 2 * into_skirt.clip(0, 1))
    return np.fft.ifft(spectrum[bins % len(spectrum)] * response) * size / len(spectrum)


def mix(samples, ratio, frequency, drift=0.0):
    """Frequency in symbol rates, and drift in symbol rates a symbol."""
    time = np.arange(len(samples)) / ratio
    return samples * np.exp(2j * np.pi * (0.1 + frequency * time + drift * time**2 / 2))


def noise(rng, count, ratio, esn0_db):
    deviation = np.sqrt(ratio / 2 / 10 ** (esn0_db / 10))
    return deviation * rng.standard_normal(2 * count).view(complex)


def demodulate(samples, modulation, ratio, **options):
    """The soft symbols, and the block that made them."""
    block = convcode.demodulator(modulation, ratio, 1, real_input=np.isrealobj(samples))
    return run_chain(samples, block, **options)[0], block


def find(soft, symbols):
    """The soft symbols that stand for those sent, turned and scaled to match. All must be there."""
    size = 1 << (len(soft) + len(symbols)).bit_length()
    correlation = np.fft.ifft(np.fft.fft(soft, size) * np.fft.fft(symbols, size).conj())
    start = np.argmax(abs(correlation))
    assert start + len(symbols) <= len(soft), "symbols are missing at one end"
    gain = correlation[start] / len(symbols)
    quadrant = 1j ** np.round(np.angle(gain) / (np.pi / 2))
    return soft[start : start + len(symbols)] / quadrant / (gain / quadrant).real


def loss_db(soft, symbols, esn0_db):
    """Against an ideal receiver. A single slip of the carrier or the clock costs many decibels."""
    ideal = 10 ** (-esn0_db / 10) / (1 if np.iscomplexobj(symbols) else 2)
    return 10 * np.log10(np.mean(abs(find(soft, symbols) - symbols) ** 2) / ideal)


@dataclass
class Link:
    """A transmission through noise, by default at the threshold of a rate-1/2 code."""

    modulation: str
    ratio: float = 4
    frequency: float = 0.23
    drift: float = 0
    clock_error: float = 1e-4
    margin_db: float = 0
    count: int = 30_000
    audio: bool = False

    def transmit(self, rng):
        """The symbols and their samples, without noise."""
        symbols = random_symbols(rng, self.modulation, self.count)
        samples = shape(symbols, self.ratio / (1 + self.clock_error))
        if self.modulation == "nrz":
            return symbols, samples.real
        samples = mix(samples, self.ratio, self.frequency, self.drift)
        return symbols, np.sqrt(2) * samples.real if self.audio else samples

    def add_noise(self, rng, samples):
        added = noise(rng, len(samples), self.ratio / (1 + self.clock_error), self.esn0_db)
        return samples + (added.real if np.isrealobj(samples) else added)

    @property
    def esn0_db(self):
        return THRESHOLD_DB[self.modulation] + self.margin_db

    def loss_db(self, rng, impair=lambda samples: samples):
        symbols, samples = self.transmit(rng)
        soft, _ = demodulate(impair(self.add_noise(rng, samples)), self.modulation, self.ratio)
        return loss_db(soft, symbols, self.esn0_db)
