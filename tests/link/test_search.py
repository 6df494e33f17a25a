# SPDX-License-Identifier: GPL-3.0-or-later
"""--link auto: the link of a recording of which nothing is known."""

import json
import shlex
import warnings
from pathlib import Path

import numpy as np
import pytest
from channel import awgn, bpsk
from gnuradio import convcode
from gnuradio.convcode import FrameFormat, Link
from gnuradio.convcode.link.search.coding import CodingSearch
from random_links import RandomLink
from scipy.io import wavfile
from signals import mix, noise, shape


def found_with_notes(samples, rate=None):
    with warnings.catch_warnings(record=True) as notes:
        warnings.simplefilter("always")
        return convcode.find_link(samples, rate), " ".join(str(note.message) for note in notes)


def symbols_of(rng, frames, data, code="ccsds", ebn0_db=5):
    bits = convcode.encode_frames(frames, data).ravel()
    return awgn(rng, convcode.encode(code, np.append(rng.integers(0, 2, 333), bits)), ebn0_db, 0.5)


@pytest.mark.parametrize(
    ("file", "name"),
    [
        ("by70-1/audio.wav", "by70-1"),
        ("voyager1/symbols.f32", "voyager"),
        ("meteor-m2/pass_300k.cu8.gz", "meteor-m2-lrpt"),
        ("meteor-80k/symbols.s", "meteor-lrpt-80k"),
        ("ao-73/audio.wav", "funcube"),
        ("smog-p/audio.wav", "ao40-fec-short"),
        ("noaa/iq.wav", "noaa-dsb"),
        ("au03/audio.wav", "u482c"),
        ("cape-3/audio.wav", "ax5043"),
        ("dora/audio.wav", "cc1101"),
    ],
)
def test_real_signals(run, shared_data, file, name):
    said = run(f"rx {shared_data / file} out --hex --link auto")
    assert f"options: --link {name}" in said and ("unverified" in said) == (name == "noaa-dsb")
    assert (shared_data / file).with_name("frames.hex").read_text() in Path("out").read_text()


@pytest.mark.parametrize("folder", ["by70-1", "trisat"])
def test_it_does_not_depend_on_named_links(monkeypatch, shared_data, folder):
    monkeypatch.setattr(CodingSearch, "_named", lambda *_, **__: None)
    link, _ = found_with_notes(shared_data / folder / "audio.wav")
    frames = [
        frame.data.hex() for frame in convcode.receive(shared_data / folder / "audio.wav", link)
    ]
    assert frames == (shared_data / folder / "frames.hex").read_text().split()


@pytest.mark.parametrize("seed", range(4))
def test_random_links(seed):
    assert RandomLink.draw(seed).outcome(2) == (1, 0)


@pytest.mark.parametrize(
    "frames",
    [
        FrameFormat(221),  # the default link passes these too, two bytes too long
        FrameFormat(446, interleave=2, scrambler=None),
        FrameFormat(300, convcode.ReedSolomon("conventional", 16), 3, True, "FAF320"),
        FrameFormat(marker="930B51DE"),
        FrameFormat(200, None, marker="EB90146F", crc=True),
    ],
)
def test_frame_formats(rng, frames):
    data = rng.choice([0, 0, 65, 66, 200, 7], 9 * frames.data_size).astype(np.uint8)
    assert found_with_notes(symbols_of(rng, frames, data))[0].frame_format == frames


def test_an_unlisted_code(rng):
    link, _ = found_with_notes(symbols_of(rng, FrameFormat(100), rng.bytes(900), "75,~53", 6))
    assert link.code.generators == (0o75, 0o53) and link.frame_format == FrameFormat(100)


def test_it_says_what_it_chose_and_what_is_unverified(rng):
    assert (
        "with and without the scrambler; ccsds"
        in found_with_notes(symbols_of(rng, FrameFormat(), rng.bytes(892)))[1]
    )
    link, notes = found_with_notes(
        symbols_of(rng, FrameFormat(150, None), rng.bytes(1500), ebn0_db=7)
    )
    assert link.frame_format == FrameFormat(150, None) and "unverified" in notes
    link, notes = found_with_notes(
        symbols_of(
            rng, FrameFormat(200, convcode.ReedSolomon(parity=10)), rng.bytes(8000), ebn0_db=3
        )
    )
    assert link is None and "marker 1ACFFC1D every 214 bytes" in notes


def test_an_unlisted_marker_with_no_check_and_one_that_is_sent_uncoded(rng):
    frames = FrameFormat(150, None, marker="930B51DE")
    assert (
        found_with_notes(symbols_of(rng, frames, rng.bytes(1500), ebn0_db=7))[
            0
        ].frame_format.frame_size
        == 150
    )
    header = np.unpackbits(np.frombuffer(bytes.fromhex("930B51DE24C8D69C061778AF"), np.uint8))
    blocks = [
        np.append(header, convcode.encode("ccsds", rng.integers(0, 2, 2040), "truncated"))
        for _ in range(10)
    ]
    assert found_with_notes(awgn(rng, np.concatenate(blocks), 7, 0.5))[0] is None


def test_the_options_and_the_saved_link_do_as_well(run, message):
    run(
        "tx in a.cf32 --code turbo-1/4 --frame-size 446 --crc --symbol-rate 7000 --ebn0 3 "
        "--frequency-offset 9k"
    )
    said = run("rx a.cf32 first --link auto --save-link mine.yml")
    assert "searching" in said
    options = next(line for line in said.splitlines() if line.startswith("options: "))
    run(f"rx a.cf32 second --sample-rate 48k {' '.join(shlex.split(options)[1:])}")
    run("rx a.cf32 third --link mine.yml --sample-rate 48k")
    assert {Path(name).read_bytes() for name in ("first", "second", "third")} == {message}
    assert "for rx" in run("tx in b.cf32 --link auto", 2)


def test_rx_searches_when_the_defaults_fail_and_keeps_what_is_given(run, message):
    run("tx in a.wav --modulation qpsk --symbol-rate 5000 --rs conventional --ebn0 6")
    assert "searching for another" in run("rx a.wav out")
    assert Path("out").read_bytes() == message
    assert "--rolloff 0.6" in run(
        "rx a.wav out --link auto --modulation qpsk --rolloff 0.6 --symbol-rate 5k"
    )
    assert "no link found: QPSK at 5000 baud" in run(
        "rx a.wav out --link auto --modulation qpsk --rs dual --interleave 2", 1
    )


def test_a_pipe_that_starts_with_minutes_of_noise(cli, rng):
    link, data = (
        Link(symbol_rate=2400, frame_format=FrameFormat(60, differential=True)),
        rng.bytes(240),
    )
    bursts = [
        bpsk(
            convcode.encode(
                link.code, convcode.encode_frames(link.frame_format, data[at : at + 60]).ravel()
            )
        )
        for at in range(0, 240, 60)
    ]
    parts = [part for burst in bursts for part in (mix(shape(burst, 5), 5, 1.3), np.zeros(30000))]
    samples = np.concatenate([np.zeros(12000 * 150), *parts])
    samples = (samples + noise(rng, len(samples), 5, 4)).astype(np.complex64)
    done = cli(
        "rx",
        "-",
        "-",
        "--raw",
        "--link",
        "auto",
        "--format",
        "cf32",
        "--sample-rate",
        "12k",
        stdin=samples.tobytes(),
    )
    assert done.stdout == data


def test_identify_takes_a_recording(cli, shared_data):
    facts = json.loads(cli("identify", shared_data / "trisat/audio.wav", "--json").stdout)
    assert (facts["code"], facts["options"]) == ("~133,171", "--link trisat")


def speech(rng):
    time = np.arange(70_000) / 48000
    pitch = 2 * np.pi * np.cumsum(140 + 30 * np.sin(2 * np.pi * 0.7 * time)) / 48000
    voice = sum(
        np.sin(n * pitch) / (1 + ((n - 5 - 2 * np.sin(9 * time)) / 2) ** 2) for n in range(1, 25)
    )
    return voice * np.maximum(np.sin(2 * np.pi * 3 * time), 0) + 0.02 * rng.standard_normal(
        time.size
    )


@pytest.mark.parametrize(
    ("make", "reached"),
    [
        (lambda rng: noise(rng, 600_000, 1, 0), "no signal"),
        (lambda rng: np.zeros(9999), "no signal"),
        (speech, ""),
        (lambda rng: mix(np.ones(40_000), 1, 0.1) + noise(rng, 40_000, 1, 10), ""),
        (
            lambda rng: shape(bpsk(rng.integers(0, 2, 5000)), 10) + 0j,
            "BPSK at 4800 baud, no convolutional code",
        ),
        (
            lambda rng: shape(bpsk(convcode.encode("dvb", rng.integers(0, 2, 3000))), 10) + 0j,
            "BPSK at 4800 baud, code 171,133, no repeating marker",
        ),
    ],
)
def test_no_link(rng, make, reached):
    link, notes = found_with_notes(make(rng), 48000)
    assert link is None and reached in notes


def test_ax25_is_named_and_no_code(run, shared_data):
    said = run(f"rx {shared_data}/tigrisat/audio.wav out --hex --link auto", 1)
    assert "FSK at 9600 baud, no convolutional code" in said and "AX.25" in said


@pytest.mark.parametrize(
    ("file", "name", "noise_db"),
    [("aausat-4/audio.wav", "aausat-4", 6), ("orbicraft/iq.wav", "usp", 4)],
)
def test_a_weak_lone_burst_gives_the_frames_of_its_named_link(
    rng, shared_data, file, name, noise_db
):
    rate, values = wavfile.read(shared_data / file)
    values = values + values.std() * 10 ** (noise_db / 20) * rng.standard_normal(values.shape)
    samples = values.view(complex).ravel() if values.ndim > 1 else values
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        named = [frame.data for frame in convcode.receive(samples, name, rate)]
        link = convcode.find_link(samples, rate) or Link()
        assert len(list(convcode.receive(samples, link, rate))) >= len(named)


def test_two_frames_in_turn_with_no_check_are_found(rng):
    frames = FrameFormat(100, None)
    link, notes = found_with_notes(symbols_of(rng, frames, rng.bytes(200) * 20, ebn0_db=10))
    assert link.frame_format.frame_size == 100 and "unverified" in notes
