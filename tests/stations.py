# SPDX-License-Identifier: GPL-3.0-or-later
"""One transmission as several stations hear it, each with its own clock, carrier and noise."""

import numpy as np
from gnuradio.convcode.io.sample_types import CF32, F32
from gnuradio.convcode.link.description import is_fm
from gnuradio.convcode.link.parts import MODULATIONS
from gnuradio.convcode.link.traits import traits_of
from gnuradio.convcode.link.transmitter import Impairments, Transmission
from scipy.signal import resample_poly

OVERSAMPLING = 8


def sent_signal(link, frames):
    """At OVERSAMPLING samples a symbol, and of power 1. FM is its audio."""
    sender = Transmission(
        link, OVERSAMPLING * link.symbol_rate, F32 if is_fm(link) else CF32, False, Impairments()
    )
    signal = np.concatenate(list(sender.send([frames])))
    return signal / np.sqrt(np.mean(np.abs(signal) ** 2))


def heard(rng, link, signal, ebn0_db, gain=None):
    """The samples and their rate. ``gain`` is a function of the time, from 0 to 1."""
    samples_a_symbol = rng.choice([4, 5, 6.25])
    rate = samples_a_symbol * link.symbol_rate
    fine = resample_poly(signal * (gain(np.linspace(0, 1, len(signal))) if gain else 1), 4, 1)
    step = 4 * OVERSAMPLING / samples_a_symbol * (1 + rng.uniform(-5e-5, 5e-5))
    own = np.interp(np.arange(rng.uniform(0, step), len(fine), step), np.arange(len(fine)), fine)
    own = np.pad(own, rng.integers(2000, 40_000, 2))
    traits = traits_of(link)
    bits = MODULATIONS[link.modulation][0] * traits.code_rate * traits.outer_rate
    sigma = np.sqrt(samples_a_symbol / bits / 2) / 10 ** (ebn0_db / 20)
    level = rng.choice([-1, 1]) * 10 ** rng.uniform(-2, 2)
    if not np.iscomplexobj(own):
        return (level * (own + sigma * rng.standard_normal(len(own)))).astype(np.float32), rate
    symbols = np.arange(len(own)) / samples_a_symbol
    cycles = rng.random() + rng.uniform(-0.3, 0.3) * symbols + rng.uniform(-1e-7, 1e-7) * symbols**2
    noise = sigma * rng.standard_normal(2 * len(own)).view(complex)
    return (level * (own * np.exp(2j * np.pi * cycles) + noise)).astype(np.complex64), rate


def random_frames(rng, link, count):
    return rng.integers(0, 256, (count, link.frame_format.data_size), np.uint8)


def fading(phase):
    """Three fades of 8 dB."""
    return lambda share: 10 ** (-0.2 + 0.2 * np.cos(2 * np.pi * (3 * share + phase)))
