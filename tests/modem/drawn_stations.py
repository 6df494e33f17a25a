# SPDX-License-Identifier: GPL-3.0-or-later
"""Strong signals as any station might record them, drawn at random."""

from dataclasses import replace

import numpy as np
from gnuradio import convcode
from plain_receiver import plainly_received
from station import Station, record

LINKS = {
    "usp": convcode.Link.load("usp"),
    "ao40-fec-short": convcode.Link.load("ao40-fec-short"),
    "ccsds": convcode.Link(),
    "uncoded": convcode.Link(code=None),
    "short": convcode.Link(code=None, frame_format=convcode.FrameFormat(32)),
    "unscrambled": convcode.Link(
        code=None, frame_format=convcode.FrameFormat(64, scrambler="none")
    ),
}
#: The middle of the tones and their distance, in symbol rates.
TONES = [(0.75, 0.5), (17 / 12, 5 / 6), (1.25, 0.5)]


def draw_station(rng):
    def pick(*choices):
        return choices[rng.integers(len(choices))]

    def between(low, high):
        return float(np.exp(rng.uniform(np.log(low), np.log(high))))

    def maybe(value, chance=0.3):
        return value * (rng.random() < chance)

    modulation = pick(*["nrz"] * 7, "afsk", "afsk", "bpsk", "dbpsk", "qpsk", "oqpsk", "pm")
    is_fm = modulation in ("nrz", "afsk")
    baud = pick(1200, 2400, 4800, 4800 if modulation == "afsk" else 9600)
    subcarrier, index = pick(*TONES) if modulation == "afsk" else (0, pick(0.5, between(0.3, 8)))
    name = pick(*LINKS) if is_fm else pick("ccsds", "uncoded", "usp")
    link = replace(
        LINKS[name], modulation=modulation, symbol_rate=baud, subcarrier=subcarrier * baud
    )
    output = pick("iq", "fm", "fm", "ssb" if modulation == "nrz" else "fm")
    output = output if is_fm else pick("iq", "iq", "ssb")
    if modulation == "nrz":
        index = min(index, (20_000 if output == "ssb" else 36_000) / baud - 1.2)
    width = 6000 + (2 * subcarrier + 1) * baud if subcarrier else (index * is_fm + 1.35) * baud
    is_stream = rng.random() < 0.3
    station = Station(
        link,
        output,
        # Es/N0 is at least 14 dB, and a discriminator is over its threshold.
        cnr_db=rng.uniform(14, 26) + 10 * np.log10(max(width, baud) / 48_000),
        bursts=1 if is_stream else 4,
        frames_a_burst=4 if is_stream else 1,
        contents=pick("random", "random", "zero", "padded", "repeated"),
        preamble=pick(16, 32, 64, 256, 1000),
        gap=between(200, 8000) / baud,
        index=index,
        bandwidth_time=pick(0.5, 1, 3),
        carrier=rng.uniform(-1, 1) * pick(100, 1000, 2000),
        step=maybe(rng.uniform(0, 0.2) * baud, 0.15),
        clock_error=rng.uniform(-1, 1)
        * (pick(0, 1e-4) if name == "unscrambled" else pick(1e-4, 0.01)),
        squelch=maybe(True),
        clipped=maybe(rng.uniform(0, 0.6), 0.15),
    )
    if output == "ssb":
        station.carrier += max(width / 2 + 2200, pick(0, 12_000))
    if output == "fm":
        station.channel = max(pick(12_500, 25_000), width + 2 * abs(station.carrier))
        station.cnr_db = max(station.cnr_db, 11 + 10 * np.log10(station.channel / 48_000))
        station.de_emphasis = maybe(pick(50e-6, 75e-6, 530e-6, 750e-6))
        station.coupling = maybe(between(2, 100))
        station.clipped *= not station.de_emphasis
    station.ogg = output != "iq" and maybe(True, 0.2)
    return station


def trial(*seed):
    """The station, and the frames that were sent, that the plain receiver got, and that we got."""
    rng = np.random.default_rng(seed)
    recording = record(draw_station(rng), rng)
    plain, ours = plainly_received(recording), recording.received()
    return recording.station, len(recording.frames), recording.count(plain), recording.count(ours)
