# SPDX-License-Identifier: GPL-3.0-or-later
"""Frames of the default CCSDS link as they come from orbit, made apart from the product's modem.

Rates and frequencies are in symbol rates, unless a name says hertz.
"""

import dataclasses
import warnings

import numpy as np
from flowgraphs import run_chain
from gnuradio import convcode
from scipy.special import j1
from signals import MARGIN, loss_db, mix, noise, shape

LIGHT, EARTH, GRAVITY = 299_792_458, 6_371e3, 3.986e14
#: Es/N0 of a code bit at the threshold of the default link.
THRESHOLD_DB = -1.5


class Transmission:
    """Frames, back to back between random bits. `levels` are their code bits as +1 and -1."""

    def __init__(self, rng, count, **link):
        self.rng = rng
        self.link = convcode.Link(**link)
        self.frames = [rng.bytes(self.link.frame_format.data_size) for _ in range(count)]
        bits = convcode.encode_frames(self.link.frame_format, b"".join(self.frames)).ravel()
        idle = rng.integers(0, 2, (2, 500), dtype=np.uint8)
        sent = convcode.encode(self.link.code, np.concatenate([idle[0], bits, idle[1]]), "stream")
        self.levels = 2.0 * sent - 1

    def bit_snr_db(self, ebn0_db):
        """Es/N0 of a code bit, with the code and the parity charged."""
        frames = self.link.frame_format
        rate = float(self.link.code.rate) * frames.frame_size / frames.codeblock_size
        return ebn0_db + 10 * np.log10(rate)

    def noisy(self, samples, ratio, ebn0_db, bits=1, data_share=1):
        esn0_db = self.bit_snr_db(ebn0_db) + 10 * np.log10(bits / data_share)
        return samples + noise(self.rng, len(samples), ratio, esn0_db)

    def ideal(self, ebn0_db, gains=1):
        """The soft symbols of a receiver that knows the channel."""
        added = noise(self.rng, len(self.levels), 1, self.bit_snr_db(ebn0_db)).real
        return gains * (gains * self.levels + added)

    def received(self, samples, ratio=None, **options):
        """How many frames come out. None may be wrong. Without a ratio, these are soft symbols."""
        rate = ratio and ratio * self.link.symbol_rate
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            found = [frame.data for frame in convcode.receive(samples, self.link, rate, **options)]
        assert set(found) <= set(self.frames), "a wrong frame"
        assert len(set(found)) == len(found), "a frame twice"
        return len(found)


def pairs(levels):
    return levels.view(complex) / np.sqrt(2)


def offset_pairs(levels, ratio, rolloff=0.35):
    """OQPSK: Q is half a symbol late."""
    late = shape(levels[1::2], ratio, rolloff)
    late = np.fft.ifft(np.fft.fft(late) * np.exp(-1j * np.pi * np.fft.fftfreq(len(late)) * ratio))
    return (shape(levels[::2], ratio, rolloff) + 1j * late) / np.sqrt(2)


def differential(levels):
    return np.cumprod(np.append(1, levels))


def rectangles(levels, ratio):
    padded = np.pad(levels, MARGIN)
    return padded[(np.arange(int(len(padded) * ratio)) / ratio).astype(int)]


@dataclasses.dataclass
class PhaseModulation:
    modulation: str
    index: float
    ratio: float
    subcarrier: float = 0
    is_square: bool = True

    @property
    def data_share(self):
        return np.sin(self.index) ** 2 if self.is_square else 2 * j1(self.index) ** 2

    def samples(self, levels):
        data = rectangles(levels, self.ratio)
        time = np.arange(len(data)) / self.ratio
        if self.modulation == "pm-biphase":
            data = data * np.where(time % 1 < 0.5, 1, -1)
        elif self.subcarrier:
            wave = np.sin(2 * np.pi * self.subcarrier * time + 0.3)
            data = data * (np.sign(wave) if self.is_square else wave)
        return np.exp(1j * self.index * data)


def fsk(levels, ratio, index=0.5, bandwidth_time=0.5):
    """Gaussian FSK, with a whole number of samples for each symbol."""
    time = np.arange(-3 * ratio, 3 * ratio + 1) / ratio
    gaussian = np.exp(-2 * (np.pi * bandwidth_time * time) ** 2 / np.log(2))
    deviation = np.convolve(np.repeat(levels, ratio), gaussian / gaussian.sum())
    return np.exp(1j * np.pi * index * np.cumsum(deviation) / ratio)


def overhead(samples, sample_hertz, carrier_hertz, height=500e3, closest=0.5):
    """The Doppler shift of a circular orbit. `closest` is the share before the zenith."""
    time = (np.arange(len(samples)) - closest * len(samples)) / sample_hertz
    radius = EARTH + height
    angle = np.sqrt(GRAVITY / radius**3) * time
    distance = np.sqrt(radius**2 + EARTH**2 - 2 * radius * EARTH * np.cos(angle))
    return samples * np.exp(-2j * np.pi * carrier_hertz / LIGHT * (distance - height))


def rayleigh(rng, count, doppler):
    """Clarke's model, of mean power 1, at places 0 to `count`. `doppler` is in cycles per place."""
    coarse = np.arange(0, count + 32, 32)
    paths = doppler * np.cos(rng.uniform(0, 2 * np.pi, (64, 1))) * coarse + rng.random((64, 1))
    gains = np.exp(2j * np.pi * paths).sum(axis=0) / 8
    return lambda places: np.interp(places, coarse, gains)


def with_noise_bursts(rng, samples, length=20, period=480, level_db=30):
    is_hit = np.arange(len(samples)) % period < length
    deviation = np.sqrt(np.mean(abs(samples) ** 2) / 2) * 10 ** (level_db / 20)
    return samples + is_hit * deviation * rng.standard_normal(2 * len(samples)).view(complex)


def soft_bits(samples, modulation, ratio, **options):
    block = convcode.demodulator(modulation, 9600 * ratio, 9600, **options)
    return run_chain(samples, block)[0].view(np.float32).astype(float)


def loss(rng, modulation, make, ratio, snr_db=THRESHOLD_DB, count=40_000, share=1, **options):
    """In dB, on one rail. `share` is the part of the power that this rail's data has."""
    levels = rng.choice([-1.0, 1.0], count)
    samples = mix(make(levels), ratio, options.pop("frequency", 0.23))
    samples += noise(rng, len(samples), ratio, snr_db - 10 * np.log10(share))
    soft = soft_bits(samples, modulation, ratio, **options)
    if share != 0.5:
        return loss_db(soft, levels, snr_db)
    rails = [np.pad(soft[first::2], 2) for first in (0, 1)]
    rail = max(rails, key=lambda rail: abs(np.correlate(rail[:2100], levels[:4000:2])).max())
    return loss_db(rail, levels[::2], snr_db)


# Each of these returns the transmission, its samples, and the samples for each symbol.


def a_pass(rng, carrier_hertz, symbol_rate, ratio, count, closest=0.5):
    sent = Transmission(rng, count, symbol_rate=symbol_rate)
    samples = overhead(
        shape(sent.levels, ratio), ratio * symbol_rate, carrier_hertz, 500e3, closest
    )
    return sent, sent.noisy(samples, ratio, 4), ratio


def off_centre(rng, ratio, frequency, count, rivals=()):
    """Each rival is a frequency and an amplitude. It has the link's code, but no frames."""
    sent = Transmission(rng, count)
    samples = mix(shape(sent.levels, ratio), ratio, frequency)
    for place, amplitude in rivals:
        bits = rng.integers(0, 2, len(sent.levels) // 2)
        levels = 2.0 * convcode.encode("ccsds", bits, "stream") - 1
        samples += amplitude * mix(shape(levels, ratio), ratio, place)
    return sent, sent.noisy(samples, ratio, 4), ratio


def noise_bursts(rng, count):
    sent, samples, ratio = off_centre(rng, 5, 0.1, count)
    return sent, with_noise_bursts(rng, samples), ratio


def tone_in_band(rng, frequency, count):
    sent = Transmission(rng, count, modulation="qpsk")
    samples = mix(shape(pairs(sent.levels), 5), 5, 0.05)
    return sent, sent.noisy(samples + mix(np.ones(len(samples)), 5, frequency), 5, 4, 2), 5


def few_samples(rng, modulation, ratio, count, frequency=0.03):
    """As a radio records it: what lies beyond half the sample rate is filtered out."""
    sent = Transmission(rng, count, modulation=modulation, rolloff=0.5, symbol_rate=72_000)
    wide = {
        "bpsk": lambda: shape(sent.levels, 4, 0.5),
        "qpsk": lambda: shape(pairs(sent.levels), 4, 0.5),
        "oqpsk": lambda: offset_pairs(sent.levels, 4, 0.5),
    }[modulation]()
    spectrum = np.fft.fft(mix(wide, 4, frequency))
    size = round(len(wide) * ratio / 4)
    samples = np.fft.ifft(spectrum[np.fft.ifftshift(np.arange(size) - size // 2)]) * ratio / 4
    return sent, sent.noisy(samples, ratio, 4, 1 if modulation == "bpsk" else 2), ratio


def gmsk(rng, ebn0_db, count, index=0.5, bandwidth_time=0.5):
    sent = Transmission(rng, count, modulation="nrz")
    samples = mix(fsk(sent.levels, 5, index, bandwidth_time), 5, 0.13, 1e-6)
    return sent, sent.noisy(samples, 5, ebn0_db), 5


def fading(rng, count):
    """At 5 Hz and a mean Eb/N0 of 14 dB. Returns the frames of an ideal receiver, and ours."""
    sent = Transmission(rng, count)
    gain_at = rayleigh(rng, len(sent.levels) + 2 * MARGIN, 5 / 9600)
    samples = mix(shape(sent.levels, 5), 5, 0.1)
    samples = sent.noisy(samples * gain_at(np.arange(len(samples)) / 5), 5, 14)
    ideal = sent.ideal(14, abs(gain_at(np.arange(len(sent.levels)) + MARGIN)))
    return sent.received(ideal), sent.received(samples, 5)
