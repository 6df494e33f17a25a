# SPDX-License-Identifier: GPL-3.0-or-later
"""What the commands say of a signal is true."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
from channel import awgn, random_bits
from gnuradio import convcode

TURNS = [(turn, mirrored) for turn in (1, 1j, -1, -1j) for mirrored in (False, True)]


def turned(symbols, turn, mirrored):
    points = symbols[: len(symbols) // 2 * 2].view(np.complex64) * np.complex64(turn)
    return points.conj() if mirrored else points


def test_constant_frames_prove_no_link(run):
    Path("in").write_bytes((b"\x40\x05\x01\x02" + bytes(251)) * 10)
    run("tx in a.cf32 --raw --rs none --frame-size 255 --ebn0 8")
    with pytest.warns(UserWarning, match="not verified.*--rs none"):
        list(convcode.receive("a.cf32", "ccsds", 48000))


def test_one_other_frame_vouches_for_constant_ones(cli, run):
    Path("in").write_bytes(bytes(1000) + b"data")
    run("tx in a.cf32 --raw")
    assert "not verified" not in cli("rx", "a.cf32", "out").stderr
    Path("in").write_bytes(bytes(1000))
    run("tx in a.cf32 --raw")
    assert "not verified" in cli("rx", "a.cf32", "out").stderr


@pytest.mark.parametrize("pattern", ["dvb-5/6", "wifi-3/4", "wifi-5/6"])
def test_the_marker_settles_a_turn_of_qpsk_that_fits_the_code_too(run, message, pattern):
    link = f"--code dvb --puncture {pattern} --modulation symbols"
    run(f"tx in a.f32 {link} --ebn0 10")
    for turn in TURNS:
        turned(np.fromfile("a.f32", "<f4"), *turn).tofile("a.cf32")
        run(f"rx a.cf32 out {link}")
        assert Path("out").read_bytes() == message


def test_without_a_marker_both_readings_are_told_and_can_be_had(cli, rng, tmp_path, capfd):
    bits = random_bits(rng, 6000)
    soft = awgn(rng, convcode.encode("dvb", bits, "stream", "dvb-5/6"), 10, 5 / 6)
    turned(soft, 1j, False).tofile(tmp_path / "a.f32")
    command = [
        "decode",
        "a.f32",
        "-",
        "--code",
        "dvb",
        "--puncture",
        "dvb-5/6",
        "--unpacked",
        "--qpsk",
    ]
    assert "two readings" in cli(*command).stderr
    outputs = [cli(*command, "--reading", reading).stdout for reading in (1, 2)]
    assert (
        sum(right[50:-50].tobytes() in output for output in outputs for right in (bits, 1 - bits))
        == 1
    )
    assert "no reading 3" in cli(*command, "--reading", 3).stderr


@pytest.mark.parametrize(
    ("sent", "received"),
    [
        ("--code dvb", ""),
        ("", "--sample-rate 49920"),
        ("", "--sample-rate 46080"),
        ("--code none", ""),
    ],
)
def test_no_lock_is_claimed_on_a_strong_signal_that_does_not_fit(run, rng, sent, received):
    Path("in").write_bytes(rng.bytes(20_000))
    run(f"tx in a.cf32 --ebn0 15 {sent}")
    assert "no code lock" in run(f"rx a.cf32 out --modulation bpsk {received}", status=1)


@pytest.mark.parametrize("noise_samples", [0, 60_000])
def test_the_summary_is_of_the_delivered_frames_and_a_cut_frame_is_called_cut(
    run, message, rng, noise_samples
):
    run("tx in a.cf32 --raw --ebn0 13")
    noise = 0.2 * rng.standard_normal(2 * noise_samples, np.float32).view(np.complex64)
    np.concatenate([np.fromfile("a.cf32", np.complex64)[:105_000], noise]).tofile("a.cf32")
    summary = run("rx a.cf32 out")
    assert "4 frames" in summary and "1 more cut short" in summary and "failed" not in summary
    assert float(re.search(r"Eb/N0 (\S+) dB", summary)[1]) == pytest.approx(13, abs=0.4)


def test_punctured_ccsds_is_sent_without_the_inversion_and_received_either_way(run, message):
    sent = run("tx in standard.f32 --modulation symbols --puncture ccsds-3/4")
    assert "code 171,133 punctured" in sent
    run("tx in plain.f32 --modulation symbols --puncture dvb-3/4 --code 171,133")
    run("tx in inverted.f32 --modulation symbols --puncture dvb-3/4")
    assert (
        Path("standard.f32").read_bytes()
        == Path("plain.f32").read_bytes()
        != Path("inverted.f32").read_bytes()
    )
    for name in ("standard", "inverted"):
        run(f"rx {name}.f32 out --modulation symbols --puncture ccsds-3/4")
        assert Path("out").read_bytes() == message


@pytest.mark.parametrize("turn", TURNS[1:4])
def test_identify_tries_the_turns_of_qpsk_and_its_command_decodes(cli, rng, tmp_path, turn):
    bits = random_bits(rng, 12_000)
    soft = awgn(rng, convcode.encode("dvb", bits, "stream", "dvb-7/8"), 8, 7 / 8)
    turned(soft, *turn).tofile(tmp_path / "a.f32")
    found = json.loads(cli("identify", "a.f32", "--json").stdout)
    assert found["puncture"] == "dvb-7/8"
    assert cli(*found["command"].split()[1:], "--unpacked").returncode == 0
    decoded = (tmp_path / "decoded.bin").read_bytes()
    is_right = bits[50:-50].tobytes() in decoded or (1 - bits[50:-50]).tobytes() in decoded
    # A mirror image alone is what the code with one inverted output sends.
    assert is_right or re.search("readings|fit dvb with dvb-7/8", " ".join(found["ambiguities"]))
    assert found["code"] == "171,133" or turn == (1, True)


def test_identify_names_the_codes_that_a_turn_of_qpsk_makes_equal(rng):
    soft = awgn(rng, convcode.encode("dvb", random_bits(rng, 4000), "stream"), 6, 0.5)
    notes = " ".join(convcode.identify(turned(soft, 1j, False)).ambiguities)
    assert re.search(r"QPSK.* dvb\b", notes)


def test_a_short_clean_stream_has_no_symbol_errors(cli, rng):
    sent = convcode.encode("ccsds", random_bits(rng, 100), "stream")
    result = cli(
        "decode",
        "-",
        "-",
        "--code",
        "ccsds",
        "--auto-sync",
        "--format",
        "hard",
        stdin=sent.tobytes(),
    )
    assert "error rate 0.00%" in result.stderr


def test_a_failed_search_says_that_it_saves_no_symbols(run, message):
    np.zeros(20_000, np.complex64).tofile("a.cf32")
    said = run("rx a.cf32 out --sample-rate 48k --link auto --save-symbols a.f32", status=1)
    assert "--save-symbols needs a link" in said
    assert not Path("a.f32").exists()


@pytest.mark.parametrize("link", ["ccsds", "trisat", "dvb-s --symbol-rate 12k"])
def test_random_bytes_claim_no_lock(run, rng, link):
    Path("a.cf32").write_bytes(rng.bytes(800_000))
    said = run(f"rx a.cf32 out --link {link} --sample-rate 48k", status=1)
    assert "locked" not in said and said.strip().endswith("--link auto.")


@pytest.mark.parametrize("rate", ["700k", "1.03M"])
def test_advice_names_only_what_the_link_can_take(run, message, rate):
    run("tx in a.cf32 --link dvb-s --ebn0 8")
    said = run(f"rx a.cf32 out --link dvb-s --symbol-rate {rate} --sample-rate 4M", status=1)
    assert "--symbol-rate" in said and said.strip().endswith("--link auto.")
    assert not any(option in said for option in ("--differential", "--marker", "--code"))
