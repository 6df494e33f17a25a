# SPDX-License-Identifier: GPL-3.0-or-later
"""Seeded random links and their signals, for the tests and the benchmark of the search."""

import warnings
from dataclasses import dataclass

import numpy as np
from gnuradio import convcode
from gnuradio.convcode.io.sample_types import CF32
from gnuradio.convcode.link.fields import native_link
from gnuradio.convcode.link.transmitter import Impairments, Transmission

SAMPLE_RATE = 48000
#: Eb/N0 from which a link that is named gives nearly all frames, and what a modulation adds to it.
THRESHOLDS_DB = {None: 2.3, "dvb-2/3": 2.8, "dvb-3/4": 3.4, "dvb-5/6": 4.0, "dvb-7/8": 4.5}
MODULATIONS_DB = {
    "bpsk": 0,
    "qpsk": 0,
    "oqpsk": 0,
    "dbpsk": 2.4,
    "nrz": 2.7,
    "pm": 0,
    "pm-biphase": 0,
    "pm-subcarrier": 0,
}


@dataclass
class RandomLink:
    link: convcode.Link
    carrier: float
    seed: int

    @classmethod
    def draw(cls, seed):
        rng = np.random.default_rng(seed)
        modulation = str(rng.choice([*MODULATIONS_DB, "bpsk", "qpsk"]))
        ratio = rng.uniform({"pm-biphase": 5, "pm-subcarrier": 9}.get(modulation, 3), 12)
        code = str(
            rng.choice(
                ["ccsds", "nasa-dsn", "dvb", "wifi", "ccsds", "dvb", "umts-1/2", "gsm", "lte"]
            )
        )
        is_punctured = code in ("ccsds", "dvb") and rng.random() < 0.6
        depth = int(rng.choice([1, 1, 2, 3, 4, 5, 8]))
        size = int(rng.choice([223, 223, rng.integers(215, 223), rng.integers(40, 215)]))
        frames = convcode.FrameFormat(
            size * depth, str(rng.choice(["dual", "conventional"])), depth, bool(rng.random() < 0.4)
        )
        rate = round(SAMPLE_RATE / ratio, 1)
        link = convcode.Link(
            modulation,
            rate,
            round(rng.uniform(0.2, 0.8), 2),
            code,
            str(rng.choice(list(THRESHOLDS_DB)[1:])) if is_punctured else None,
            frames,
            subcarrier=rate * rng.uniform(2, 3) * (modulation == "pm-subcarrier"),
        )
        room = max(SAMPLE_RATE - rate * max(2, native_link(link).least_samples_per_symbol), 0) / 2
        return cls(link, rng.uniform(-0.8, 0.8) * room, seed)

    @property
    def threshold_db(self):
        short = 0.8 * (self.link.code == convcode.Code("gsm")) + 10 * np.log10(
            223 / 255 * self.link.frame_format.codeblock_size / self.link.frame_format.frame_size
        )
        return THRESHOLDS_DB[self.link.puncture] + MODULATIONS_DB[self.link.modulation] + short

    def signal(self, margin_db):
        """The frames, and their IQ."""
        size = self.link.frame_format.data_size
        frames = np.random.default_rng(self.seed).integers(
            0, 256, (max(4, 2500 // size), size), np.uint8
        )
        channel = Impairments(self.threshold_db + margin_db, self.carrier, 0, self.seed)
        samples = np.concatenate(
            list(Transmission(self.link, SAMPLE_RATE, CF32, False, channel).send([frames]))
        )
        return {frame.tobytes() for frame in frames}, samples

    def outcome(self, margin_db):
        """The share of the frames that the search leads to, and the count of wrong ones."""
        sent, samples = self.signal(margin_db)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            link = convcode.find_link(samples, SAMPLE_RATE)
            found = (
                {frame.data for frame in convcode.receive(samples, link, SAMPLE_RATE)}
                if link
                else set()
            )
        return len(found & sent) / len(sent), len(found - sent)
