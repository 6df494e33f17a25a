# SPDX-License-Identifier: GPL-3.0-or-later
"""Frames through fades, phase flips and slips, aimed where they are most likely to deceive."""

import numpy as np
from gnuradio import convcode

MARKER_SYMBOLS = 64


def fade(rng, symbols, place):
    """The signal sinks through zero, and comes back in the other polarity."""
    width = np.exp(rng.uniform(np.log(10), np.log(600)))
    symbols *= np.clip((place - np.arange(len(symbols))) / width, -1, 1)
    return symbols


def dropout(rng, symbols, place):
    """An AGC fills the gap with noise, and the phase may be lost in it."""
    width, turn = int(np.exp(rng.uniform(np.log(10), np.log(200)))), rng.choice([-1, 1])
    symbols[place:] *= turn
    symbols[place - width : place + width] = rng.standard_normal(2 * width)
    return symbols


def flip(rng, symbols, place):
    symbols[place:] *= -1
    return symbols


def slip(rng, symbols, place):
    """Symbols are lost or repeated: one or two, or whole bytes, which rotate a codeword."""
    count = rng.choice([1, 1, 2, 16, 32, 80])
    return np.concatenate([symbols[:place], symbols[place + rng.choice([-count, count]) :]])


DAMAGES = {"fades": fade, "dropouts": dropout, "phase flips": flip, "slips": slip}


def damaged_transmission(rng, link, count, damage, ebn0_db):
    """The frames, and their soft symbols. They go in bursts of five, of which every other one is
    damaged: mostly around its marker, and otherwise anywhere."""
    frames = [rng.bytes(link.data_size) for _ in range(count)]
    length, lead, parts = 2 * link.sent_bits, 1000, []
    for first in range(0, count, 5):
        bits = convcode.encode_frames(link, b"".join(frames[first : first + 5])).ravel()
        idle = rng.integers(0, 2, (2, lead // 2), dtype=np.uint8)
        symbols = (
            2.0 * convcode.encode("ccsds", np.concatenate([idle[0], bits, idle[1]]), "stream") - 1
        )
        for index in reversed(range(rng.integers(2), len(bits) // link.sent_bits, 2)):
            near = rng.choice([0, MARKER_SYMBOLS, MARKER_SYMBOLS]) + round(rng.normal(0, 20))
            offset = near if rng.random() < 0.8 else rng.integers(length - 600)
            symbols = damage(rng, symbols, lead + index * length + offset)
        parts.append(symbols)
    soft = np.concatenate(parts)
    sigma = (link.frame_size / link.codeblock_size * 10 ** (ebn0_db / 10)) ** -0.5
    return frames, soft + sigma * rng.standard_normal(len(soft))
