# SPDX-License-Identifier: GPL-3.0-or-later
"""What users do to recordings and get wrong on the command line."""

import json
import subprocess
from pathlib import Path

import numpy as np
import pytest
import soundfile

BY70 = "--hex --differential --rs conventional --frame-size 114"


@pytest.mark.parametrize(
    "spoil",
    [
        lambda audio: (np.interp(np.arange(2 * len(audio)) / 2, range(len(audio)), audio), 96000),
        lambda audio: (audio + audio.std() * np.sin(np.pi / 2 * np.arange(len(audio))), 48000),
        lambda audio: (np.stack([audio, audio], axis=1), 48000),
        lambda audio: (np.stack([0 * audio, audio], axis=1), 48000),
    ],
    ids=["upsampled, with images", "a tone in the band", "saved as stereo", "on the right"],
)
def test_a_real_recording_as_it_is_passed_around(run, shared_data, spoil):
    soundfile.write("a.wav", *spoil(soundfile.read(shared_data / "by70-1/audio.wav")[0]), "FLOAT")
    run(f"rx a.wav out {BY70}")
    assert (
        Path("out").read_text().split() == (shared_data / "by70-1/frames.hex").read_text().split()
    )


def test_idle_data_is_not_taken_for_tones(run):
    Path("in").write_bytes(bytes(1000))
    run("tx in a.cf32 --raw --scrambler none --ebn0 6 --frequency-offset 700")
    run("rx a.cf32 out --raw --scrambler none")
    assert Path("out").read_bytes() == bytes(5 * 223)


@pytest.mark.parametrize(
    ("sent", "received", "option"),
    [
        ("--crc", "", "--crc"),
        ("--frame-size 220", "", "--frame-size"),
        ("--scrambler none", "", "--scrambler"),
        ("", "--rs-parity 16", "--rs-parity"),
    ],
)
def test_a_wrong_option_that_reed_solomon_lets_pass_is_named(run, message, sent, received, option):
    run(f"tx in a.cf32 {sent}")
    assert option in run(f"rx a.cf32 out --modulation bpsk {received}", status=1)


def test_saved_symbols_lead_from_a_recording_to_its_code(run, cli, message):
    run("tx in a.wav --code wifi --puncture wifi-3/4 --ebn0 6 --frequency-offset 300")
    assert "no code lock" in run("rx a.wav out --modulation bpsk --save-symbols a.f32", status=1)
    found = json.loads(cli("identify", "a.f32", "--json").stdout)
    run(f"rx a.wav out --code {found['code']} --puncture {found['puncture']}")
    assert Path("out").read_bytes() == message
    assert "No space" in run("rx a.wav out --save-symbols /dev/full", status=1)
    run("rx a.wav out --save-symbols a.wav", status=2)


def test_tx_leaves_no_stale_metadata(run, message):
    run("tx in a.iq")
    run("tx in a.iq --format cs16 --sample-rate 30k")
    run("rx a.iq out")
    assert Path("out").read_bytes() == message


def test_the_extension_gives_the_format_of_symbols(run, message):
    run("encode in a.S8 --code gsm --termination tail-biting")
    assert Path("a.S8").stat().st_size == 16 * len(message)
    assert not run("decode a.S8 out --code gsm --termination tailbiting")
    assert Path("out").read_bytes() == message


def test_decode_warns_of_symbols_that_do_not_fit(cli, run, message):
    run("encode in a.hard --code ccsds")
    assert "better than noise" in cli("decode", "a.hard", "out", "--code", "dvb").stderr
    assert "--format" in cli("decode", "a.hard", "out", "--code", "ccsds", "--format", "s8").stderr
    assert not cli("decode", "a.hard", "out", "--code", "ccsds").stderr


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("trace --code 7,5 1,1 0,9 -1,0 -0,2 -0,8 1,2", "one value or two"),
        ("info 171,-133", "~ inverts"),
        ("tx in a.mp3", "wav, flac or ogg"),
        ("ber --compare in --csv in --plot a.svg", "is the input"),
    ],
)
def test_refusals(run, message, command, cause):
    assert cause in run(command, status=2)


@pytest.mark.parametrize("command", ["info ccsds >&-", "decode - out --code ccsds <&-"])
def test_a_closed_standard_stream(command, tmp_path):
    result = subprocess.run(f"convcode {command}", shell=True, cwd=tmp_path, capture_output=True)
    assert result.returncode == 1
    assert result.stderr.count(b"\n") == 1
