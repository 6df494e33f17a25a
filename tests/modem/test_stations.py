# SPDX-License-Identifier: GPL-3.0-or-later
"""Strong signals as real stations record them. We must get what a plain receiver gets."""

from dataclasses import replace

import numpy as np
import pytest
from drawn_stations import LINKS, trial
from gnuradio import convcode
from plain_receiver import plainly_received
from station import Station, record


def usp(symbol_rate, **changes):
    return replace(LINKS["usp"], symbol_rate=symbol_rate, **changes)


def speaker(symbol_rate, **changes):
    channel = 25_000 if symbol_rate > 4800 else 12_500
    return Station(usp(symbol_rate), "fm", channel=channel, carrier=300, **changes)


def tones(symbol_rate, subcarrier, output, index, **changes):
    link = usp(symbol_rate, modulation="afsk", subcarrier=subcarrier)
    return Station(link, output, index=index, bandwidth_time=2, carrier=900, **changes)


def retuned(modulation, step, output="iq", cnr_db=5):
    link = convcode.Link(modulation, 1200)
    return Station(link, output, 12_000, cnr_db, bursts=1, frames_a_burst=10, step=step)


def clipped(modulation, carrier, share):
    link = replace(convcode.Link.load("meteor-lrpt-72k"), modulation=modulation)
    stream = {"bursts": 1, "frames_a_burst": 20, "gap": 0.001}
    return Station(link, "iq", 288_000, 8, carrier=carrier, clipped=share, **stream)


def unscrambled(output, **changes):
    link = replace(LINKS["unscrambled"], modulation="nrz", symbol_rate=4800)
    return Station(link, output, cnr_db=17, bursts=30, contents="padded", **changes)


DEEP = convcode.Link("nrz", code=None, frame_format=convcode.FrameFormat(interleave=5))
STATIONS = {
    **{f"open squelch at {rate}": speaker(rate) for rate in (1200, 2400, 4800, 9600)},
    "closed squelch": speaker(4800, squelch=True),
    "Ogg": speaker(2400, ogg=True),
    "scrambled zeros": Station(DEEP, "fm", cnr_db=20, bursts=3, contents="zero"),
    "long runs in FM audio": unscrambled("fm", channel=25_000, carrier=700),
    "long runs in IQ": unscrambled("iq", index=1),
    "long runs of a high index": unscrambled("iq", index=3),
    "de-emphasis of 750 us at 9600": speaker(9600, de_emphasis=750e-6),
    "de-emphasis of 750 us at 1200": speaker(1200, de_emphasis=750e-6),
    "de-emphasis of 75 us": speaker(9600, de_emphasis=75e-6),
    "coupling at 100 Hz": speaker(1200, coupling=100),
    "de-emphasis and coupling": speaker(4800, de_emphasis=530e-6, coupling=60),
    **{f"index {h} at 9600": Station(usp(9600), index=h, carrier=500) for h in (0.3, 1.7, 2)},
    **{f"index {h} at 2400": Station(usp(2400), index=h, carrier=500) for h in (1.3, 4, 8)},
    "index 8, far off the centre": Station(usp(1200), index=8, carrier=14_000),
    "index 8 in FM audio": Station(usp(2400), "fm", index=8, channel=25_000),
    "SSB at 9600": Station(usp(9600), "ssb", carrier=12_000),
    "SSB of index 4": Station(usp(2400), "ssb", index=4, carrier=12_000),
    "SSB in a voice channel": Station(usp(1200), "ssb", carrier=1500, channel=6000),
    "AFSK at 4800": tones(4800, 3600, "fm", 0.5, channel=20_000),
    "AFSK at 4800, de-emphasized": tones(4800, 3600, "fm", 0.5, channel=20_000, de_emphasis=750e-6),
    "AFSK at 4800 in IQ": tones(4800, 3600, "iq", 0.5),
    "Bell 202": tones(1200, 1700, "fm", 5 / 6, channel=12_500, de_emphasis=530e-6),
    "Bell 202 in IQ": tones(1200, 1700, "iq", 5 / 6),
    **{f"BPSK in steps of {step} Hz": retuned("bpsk", step) for step in (50, 150, 240)},
    **{f"{name} in steps": retuned(name, 240, cnr_db=10) for name in ("dbpsk", "pm", "nrz")},
    **{f"{name} in steps": retuned(name, 60, cnr_db=10) for name in ("qpsk", "oqpsk")},
    "FM audio in steps": retuned("nrz", 240, "fm", 15),
    "clipped OQPSK": clipped("oqpsk", 2500, 0.85),
    "clipped OQPSK at the centre": clipped("oqpsk", 0, 0.85),
    "clipped QPSK": clipped("qpsk", -1500, 0.97),
}


@pytest.mark.parametrize("name", STATIONS)
def test_nine_frames_in_ten_come_out(rng, name):
    recording = record(STATIONS[name], rng)
    assert recording.count(recording.received()) >= 0.9 * len(recording.frames)


@pytest.mark.parametrize("name", ["Ogg", "SSB of index 4", "Bell 202 in IQ", "qpsk in steps"])
def test_the_plain_receiver_is_a_rival(rng, name):
    recording = record(STATIONS[name], rng)
    assert recording.count(plainly_received(recording)) == len(recording.frames)


def test_we_get_what_a_plain_receiver_gets(seed):
    """About one station in a hundred loses a frame: docs/limits.md says which."""
    trials = [trial(seed, number) for number in range(40)]
    worse = [(station, plain, ours) for station, _, plain, ours in trials if ours < plain]
    assert len(worse) <= 3 and sum(plain - ours for _, plain, ours in worse) <= 6, worse
    assert sum(plain for _, _, plain, _ in trials) > 120


def test_ssb_audio_tells_its_carrier_and_fm_audio_has_none(rng):
    ssb = record(Station(usp(2400), "ssb", bursts=2, index=2, carrier=7000), rng).received()
    assert [frame.carrier_hz for frame in ssb] == pytest.approx([7000] * 2, abs=150)
    fm = record(speaker(2400, bursts=1), rng).received()
    assert not np.isfinite(fm[0].carrier_hz or np.nan)
