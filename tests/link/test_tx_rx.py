# SPDX-License-Identifier: GPL-3.0-or-later
"""convcode tx and rx on files and pipes."""

import os
import re
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import soundfile

HERE = Path(__file__).parent
BY70 = "--symbol-rate 9600 --differential --rs conventional --frame-size 114"
TRISAT = "--code nasa-dsn --symbol-rate 9766"
ROUGH = "--ebn0 4.5 --frequency-offset 1500 --clock-error 150"
IDLE_SAMPLES, FRAME_SAMPLES = 5 * 2 * 1024, 5 * 2 * 8 * 259


def received():
    return Path("out").read_bytes()


@pytest.mark.parametrize(
    ("recording", "options"),
    [
        ("by70-1/audio.wav", BY70),
        ("trisat/audio.wav", f"{TRISAT} --modulation nrz"),
        ("trisat/symbols.f32", f"{TRISAT} --modulation symbols"),
    ],
)
def test_real_satellites(cli, shared_data, recording, options):
    path = shared_data / recording
    result = cli("rx", path, "-", "--hex", *options.split())
    assert result.returncode == 0
    lines, known = result.stdout.decode().split(), (path.parent / "frames.hex").read_text().split()
    assert [line for line in lines if line in known] == known


def test_foreign_frames_are_written_as_they_are(run, shared_data):
    run(f"rx {shared_data}/trisat/symbols.f32 out --code nasa-dsn --modulation symbols")
    assert received() == bytes.fromhex((shared_data / "trisat/frames.hex").read_text())


def test_a_recording_of_payload_version_1_stays_readable(run):
    run(f"rx {HERE}/payload-v1.cs8 out --sample-rate 2 --symbol-rate 1 --frame-size 48")
    assert received() == b"Version 1 of the payload format must stay readable for good.\n"


@pytest.mark.parametrize(
    "name",
    ["a.cf32", "a.CS16", "a.cs8", "a.cu8", "a.s16", "a.wav", "a.flac", "a.ogg", "a.iq", "a.sigmf"],
)
def test_each_format_with_no_link_options(run, message, name):
    run(f"tx in {name} {ROUGH}")
    assert "whole file of 2000 bytes" in run(f"rx {name} out")
    assert received() == message


@pytest.mark.parametrize(
    ("name", "link", "channel"),
    [
        ("a.cf32", "--modulation QPSK --sample-rate 50k --symbol-rate 19.2k", ROUGH),
        ("a.wav", "--code dvb --puncture dvb-7/8 --differential", "--ebn0 7 --mono"),
        ("a.wav", "--modulation nrz --rs conventional --interleave 5", "--ebn0 5"),
        ("a.cs16", "--modulation nrz --rs-parity 16 --marker 03915ed3", "--ebn0 14"),
        ("a.s8", "--modulation symbols --code umts-1/3 --frame-size 16", "--ebn0 9"),
        ("a.hard", "--modulation symbols --rs none --crc --scrambler none", ""),
        ("a.sigmf-data", "--rs none --symbol-rate 1M", "--ebn0 7"),
    ],
)
def test_link_options(run, message, name, link, channel):
    run(f"tx in {name} {link} {channel}")
    run(f"rx {name} out {link} --effort plain")
    assert received() == message


@pytest.mark.parametrize("data", [b"", b"\0"])
def test_the_shortest_files(run, data):
    Path("in").write_bytes(data)
    run(f"tx in a.cf32 {ROUGH}")
    run("rx a.cf32 out")
    assert received() == data


def test_raw_frames(run, message):
    run("tx in a.cf32 --raw --frame-size 8")
    run("rx a.cf32 out --frame-size 8")
    assert received() == message


def test_a_pipeline(cli, message):
    samples = cli("tx", "-", "-", "--ebn0", 4, stdin=message).stdout
    result = cli("rx", "-", "-", stdin=samples)
    assert (result.returncode, result.stdout) == (0, message)


def test_the_noise_is_as_stated_and_seeded(run, message):
    for name, options in [
        ("a", ""),
        ("b", "--ebn0 3"),
        ("c", "--ebn0 3"),
        ("d", "--ebn0 3 --seed 1"),
    ]:
        run(f"tx in {name}.cf32 --code dvb --puncture dvb-3/4 --modulation qpsk {options}")
    clean, noisy, again, other = (np.fromfile(f"{name}.cf32", np.complex64) for name in "abcd")
    samples_per_bit = 5 / (2 * 3 / 4 * 223 / 255)
    ebn0_db = 10 * np.log10(np.var(clean) * samples_per_bit / np.var(noisy - clean))
    assert ebn0_db == pytest.approx(3, abs=0.06)
    assert np.array_equal(noisy, again) and not np.array_equal(noisy, other)


@pytest.mark.parametrize("name", ["a.sigmf-meta", "a.sigmf", "a.iq"])
def test_the_sigmf_package_accepts_what_tx_writes(run, message, name):
    import sigmf

    run(f"tx in {name}")
    run("tx in a.cf32")
    recording = sigmf.fromfile("a.iq.sigmf-meta" if name == "a.iq" else name)
    recording.validate()
    assert recording.get_global_field("core:sample_rate") == 48000
    assert np.array_equal(recording.read_samples(), np.fromfile("a.cf32", np.complex64))


def test_libsndfile_accepts_the_wav_that_tx_writes(run, message):
    run("tx in a.wav --format cf32")
    run("tx in a.cf32")
    samples, rate = soundfile.read("a.wav", dtype="float32")
    assert rate == 48000 and np.array_equal(samples.ravel(), np.fromfile("a.cf32", np.float32))


def test_missing_frames_are_named_and_the_rest_stays_in_place(run, message):
    run("tx in a.cf32 --ebn0 6")
    samples = np.fromfile("a.cf32", np.complex64)
    middle = IDLE_SAMPLES + 4 * FRAME_SAMPLES
    samples[middle + 2000 : middle + FRAME_SAMPLES - 2000] = 0
    samples[IDLE_SAMPLES + FRAME_SAMPLES // 2 : -IDLE_SAMPLES - FRAME_SAMPLES // 2].tofile("a.cf32")
    errors = run("rx a.cf32 out", status=1)
    assert "bytes 0-210, 841-1050, 1891-1999" in errors
    expected = bytearray(message)
    for first, end in ((0, 211), (841, 1051), (1891, 2000)):
        expected[first:end] = bytes(end - first)
    assert received() == expected


def test_a_wav_that_is_cut_short(cli, run, message):
    run("tx in a.wav")
    Path("a.wav").write_bytes(Path("a.wav").read_bytes()[:500001])
    result = cli("rx", "a.wav", "-")
    assert result.returncode == 1 and "cut short" in result.stderr
    assert result.stdout == message[:1051] + bytes(949)


def test_a_signal_far_from_the_centre(run, message):
    run("tx in a.sigmf-meta --sample-rate 240k --frequency-offset -51k --ebn0 5")
    assert "carrier at -51000 Hz" in run("rx a.sigmf-meta out")
    assert "--frequency-offset" in run("rx a.sigmf-meta out --frequency-offset 9k", status=1)
    run("rx a.sigmf-meta out --frequency-offset -50k")
    assert received() == message


@pytest.mark.parametrize(
    ("options", "stage", "advice"),
    [
        ("--frequency-offset 20k", "no carrier", "--symbol-rate"),
        ("--code gsm", "no code lock", "--code"),
        ("--differential", "no marker", "without --differential"),
        ("--rs conventional --frame-size 114", "RS failed", "--frame-size"),
    ],
)
def test_when_nothing_decodes_it_says_how_far_the_signal_got(run, message, options, stage, advice):
    run("tx in a.cf32 --ebn0 6")
    Path("out").write_bytes(b"precious")
    errors = run(f"rx a.cf32 out {options}", status=1)
    assert f"no frames: {stage}" in errors and advice in errors
    assert received() == b"precious"


@pytest.mark.parametrize("options", ["", "--rs none"])
@pytest.mark.parametrize("level", [0, 1, np.nan])
def test_no_frame_from_silence_or_a_constant(run, level, options):
    np.full(100000, level, np.complex64).tofile("a.cf32")
    assert "--sample-rate" in run(f"rx a.cf32 out {options}", status=1)
    assert not Path("out").exists()


def test_no_frame_from_ten_minutes_of_noise_and_flat_memory(tmp_path, rng):
    script = (
        "import sys; from gnuradio.convcode.cli.main import main; status = main(sys.argv[1:]);"
        "print(open('/proc/self/status').read()); sys.exit(status)"
    )
    peaks = []
    for minutes in (1, 10):
        with (tmp_path / "noise.cs8").open("wb") as file:
            for _ in range(minutes):
                (25 * rng.standard_normal(2 * 48000 * 60, np.float32)).astype(np.int8).tofile(file)
        result = subprocess.run(
            [sys.executable, "-c", script, "rx", "noise.cs8", "out"],
            cwd=tmp_path,
            capture_output=True,
            text=True,
        )
        assert result.returncode == 1 and "no frames: no carrier" in result.stderr
        peaks.append(int(re.search(r"VmHWM:\s*(\d+)", result.stdout)[1]))
    assert peaks[1] < min(1.1 * peaks[0], 300_000)


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("rx in out", "--format"),
        ("rx in out --format cu8 --symbol-rate 1200", "--sample-rate"),
        ("rx in out --format cf31", "choose from cf32"),
        ("rx in out --format cu8 --sample-rate 9,600", "no commas"),
        ("rx in out --format cu8 --sample-rate 10k", "rate"),
        ("rx in in --format cu8", "is the input"),
        ("rx absent.wav out", "No such file"),
        ("rx in absent/out --format cu8", "cannot write"),
        ("rx soapy:null out", "--frequency and --sample-rate"),
        ("rx tcp://5555x out", "tcp://:5555"),
        ("tx in in", "is the input"),
        ("tx in out --frame-size 12", "--frame-size"),
        ("tx in out --frame-size 224", "223"),
        ("tx in out --ebn0 nan", "--ebn0"),
        ("tx in out.wav --format cs8", "WAV holds"),
        ("tx in out.cf32 --modulation symbols", "real values"),
    ],
)
def test_wrong_usage_names_the_cause_and_touches_nothing(run, message, tmp_path, command, cause):
    assert cause in run(command, status=2)
    assert [path.name for path in tmp_path.iterdir()] == ["in"]
    assert Path("in").read_bytes() == message


@pytest.mark.parametrize(
    "command",
    ["tx in b.cf32", "tx in b.sigmf-meta", "tx in b.flac", "tx in b.ogg", "rx a.cf32 out"],
)
def test_a_full_disk_leaves_no_file(run, message, tmp_path, command):
    run("tx in a.cf32")
    limited = ["sh", "-c", f"ulimit -f 2; exec convcode {command}"]
    result = subprocess.run(limited, capture_output=True, text=True)
    assert result.returncode == 1 and result.stderr.startswith("convcode: "), result.stderr
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.cf32", "in"]


@pytest.mark.parametrize("command", ["tx in -", "rx a.cf32 - --hex"])
def test_a_closed_pipe_ends_quietly(run, message, command):
    run("tx in a.cf32")
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(["convcode", *command.split()], **pipes) as process:
        process.stdout.close()
        assert (process.wait(60), b"convcode" in process.stderr.read()) == (141, False)


def test_the_demo(root):
    result = subprocess.run([sys.executable, root / "apps/demo.py"], capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    counts = re.findall(r"([\d,]+) +[\d,]+ (?:symbols|bits)", result.stdout)
    channel, viterbi, file = (int(count.replace(",", "")) for count in counts)
    assert channel > 20 * viterbi > file == 0


def test_ctrl_c_on_a_recording_keeps_what_was_decoded(run, message):
    run("tx in a.cf32")
    os.truncate("a.cf32", 2**36)  # sparse: days of silence follow
    with subprocess.Popen(["convcode", "rx", "a.cf32", "-"], stdout=subprocess.PIPE) as process:
        start = process.stdout.read(len(message))
        process.send_signal(signal.SIGINT)
        assert (process.wait(60), start) == (130, message)
