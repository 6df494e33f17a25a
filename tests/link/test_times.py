# SPDX-License-Identifier: GPL-3.0-or-later
"""Each frame's place in the input, its time and its carrier, and how rx writes them."""

import json
import pickle
import struct
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from gnuradio import convcode
from gnuradio.convcode.cli.main import main
from gnuradio.convcode.io.sample_types import F32
from gnuradio.convcode.link.parts import MODULATIONS
from gnuradio.convcode.link.transmitter import Impairments, Transmission
from live_input import burst, on_air, silence, some_frames
from rough_channel import all_links

NOON = datetime(2025, 1, 31, 12, tzinfo=UTC)
LINK = convcode.Link()


def rectangular_bpsk(rng, frames, lead, samples_per_symbol=5):
    """Made without our modulator: the first marker starts at exactly ``lead`` samples."""
    bits = convcode.encode_frames(LINK.frame_format, frames).ravel()
    symbols = 2.0 * convcode.encode("ccsds", np.append(bits, rng.integers(0, 2, 200))) - 1
    sent = symbols[
        (np.arange(int(len(symbols) * samples_per_symbol)) / samples_per_symbol).astype(int)
    ]
    return np.concatenate([np.zeros(lead), sent, np.zeros(3000)])


@pytest.mark.parametrize("clock", [1, 1.004])
def test_seconds_are_true_to_a_symbol_after_noise_and_with_a_clock_error(rng, clock):
    lead = int(rng.integers(50_000, 200_000))
    signal = rectangular_bpsk(rng, some_frames(rng, LINK, 12), lead, 5 * clock)
    sweep = 2500 - 60 * np.arange(len(signal)) / 48000
    signal = on_air(rng, LINK, 48000, signal * np.exp(2j * np.pi * np.cumsum(sweep) / 48000), 6)
    frames = list(convcode.receive(signal, LINK, 48000, start_time="2025-01-31T13:00:00+01:00"))
    starts = lead + 5 * clock * 4144 * np.arange(12)
    assert np.allclose([48000 * frame.seconds for frame in frames], starts, rtol=0, atol=3)
    middles = sweep[(starts + 10_000).astype(int)]
    assert np.allclose([frame.carrier_hz for frame in frames], middles, rtol=0, atol=15)
    assert abs(frames[3].time - NOON - timedelta(seconds=frames[3].seconds)) < timedelta(0, 1e-5)
    assert pickle.loads(pickle.dumps(frames[0]._replace(corrected=0))).time == frames[0].time


@pytest.mark.parametrize(
    "name",
    [
        *("ccsds", "dvb-s", "fengyun3-ahrpt", "funcube", "meteor-lrpt-80k", "metop-ahrpt"),
        *("noaa-dsb", "trisat", "turbo-1/2", "usp"),
    ],
)
def test_every_kind_of_link_agrees_with_its_symbols(rng, name):
    link = replace(all_links()[name], symbol_rate=9600)
    sent = some_frames(rng, link, 20 if link.framing == "dvb" else 3)
    ratio = 3 if link.bit_interleaver and link.framing == "continuous" else 8
    rate, hertz = 9600 * ratio, 1900
    sender = Transmission(link, None, F32, False, Impairments())
    symbols = np.concatenate(list(sender.send([sent])))
    places = {frame.data: frame.seconds for frame in convcode.receive(symbols, link)}
    signal = burst(link, rate, sent)
    # The pulses take as long to rise as to die away, and a symbol starts before its peak.
    rise = (len(signal) / ratio - len(symbols) / MODULATIONS[link.modulation][0]) / 2 - 0.5
    signal = on_air(rng, link, rate, np.append(silence(rate, 1.234), signal), 14, hertz)
    frames = list(convcode.receive(signal, link, rate))
    assert len(frames) >= len(sent)
    for frame in (frame for frame in frames if frame.data in {row.tobytes() for row in sent}):
        assert abs((frame.seconds - 1.234 - places[frame.data]) * 9600 - rise) <= 1
        assert abs(frame.carrier_hz - hertz) < (400 if link.modulation == "nrz" else 10)


def test_an_interleaved_frame_may_start_before_its_recording(rng):
    link = all_links()["meteor-lrpt-80k"]
    sender = Transmission(link, None, F32, False, Impairments())
    symbols = np.concatenate(list(sender.send([some_frames(rng, link, 3)])))
    whole, cut = (list(convcode.receive(symbols[first:], link)) for first in (0, 20_002))
    shifts = [80000 * (a.seconds - b.seconds) for a, b in zip(whole, cut, strict=True)]
    assert np.allclose(shifts, 10_001) and cut[0].seconds < 0 == cut[0].position


@pytest.fixture
def recording(rng, tmp_path, monkeypatch):
    """Three frames, of which the first starts after one second."""
    monkeypatch.chdir(tmp_path)
    sent = some_frames(rng, LINK, 3)
    return sent, on_air(rng, LINK, 48000, rectangular_bpsk(rng, sent, 48000), 9, -700)


def printed(capfd, *arguments):
    assert main(["rx", *arguments, "--sample-rate", "48k", "--format", "cf32"]) == 0
    return capfd.readouterr().out.splitlines()


def seconds_after_noon(line):
    return (datetime.fromisoformat(json.loads(line)["time"]) - NOON).total_seconds()


def test_without_out_rx_prints_hex_or_json(recording, capfd):
    sent, signal = recording
    signal.tofile("a")
    assert printed(capfd, "a") == [row.tobytes().hex() for row in sent]
    first = json.loads(printed(capfd, "a", "--json")[0])
    assert (first["data"], first["time"], first["verified"]) == (
        sent[0].tobytes().hex(),
        None,
        True,
    )
    assert np.allclose([first["carrier_hz"], first["ebn0_db"]], [-700, 8], rtol=0, atol=2)
    assert main(["rx", "a", "--start-time", "noon"]) == 2
    assert "not a time such as" in capfd.readouterr().err


@pytest.mark.parametrize(
    ("name", "late"),
    [
        ("gqrx_20250131_120000_437500000_48000_fc.raw", 0),
        ("2025-01-31_12-00-00_48000SPS_437500000Hz.cf32", 0),
        ("2025-01-31_12-00-00-250_48000SPS_437500000Hz.cf32", 0.25),
        ("SDRSharp_20250131_120001Z_437500000Hz_IQ.cf32", 1),
        ("satnogs_1234567_2025-01-31T12-00-00.cf32", 0),
        ("baseband_437500000Hz_12-00-00_31-01-2025.cf32", None),
        ("gqrx_20251331_120000_437500000_48000_fc.raw", None),
    ],
)
def test_a_recorders_name_gives_the_time_if_it_is_utc(recording, capfd, name, late):
    recording[1].tofile(name)
    line = printed(capfd, name, "--json")[0]
    if late is None:
        assert json.loads(line)["time"] is None
    else:
        assert seconds_after_noon(line) == pytest.approx(1 + late, abs=1e-4)


def test_each_sigmf_capture_has_its_time_and_the_option_overrides_it(recording, tmp_path, capfd):
    recording[1].tofile("a.sigmf-data")
    captures = [
        {"core:sample_start": 0, "core:datetime": "2025-01-31T12:00:00.500000000Z"},
        {"core:sample_start": 72000, "core:datetime": "2025-01-31T12:01:00Z"},
    ]
    metadata = {"global": {"core:datatype": "cf32_le"}, "captures": captures}
    (tmp_path / "a.sigmf-meta").write_text(json.dumps(metadata))
    times = [seconds_after_noon(line) for line in printed(capfd, "a.sigmf-meta", "--json")]
    assert times == pytest.approx([1.5, 1.5 + 4144 / 9600, 59.5 + 8288 / 9600], abs=1e-4)
    line = printed(capfd, "a.sigmf-meta", "--json", "--start-time", "2025-01-31 12:00:07")[0]
    assert seconds_after_noon(line) == pytest.approx(8, abs=1e-4)


def test_kiss_has_timestamps_only_with_a_start_time(recording, tmp_path, capfd):
    recording[1].tofile("a")
    printed(capfd, "a", "plain.kiss")
    printed(capfd, "a", "timed.kiss", "--start-time", "2025-01-31T12:00:00Z")
    plain, timed = (
        [part for part in (tmp_path / name).read_bytes().split(b"\xc0") if part]
        for name in ("plain.kiss", "timed.kiss")
    )
    assert timed[1::2] == plain and len(plain) == 3
    stamp = timed[0].replace(b"\xdb\xdc", b"\xc0").replace(b"\xdb\xdd", b"\xdb")
    assert struct.unpack(">BQ", stamp) == (9, 1_738_324_801_000)
