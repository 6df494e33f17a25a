# SPDX-License-Identifier: GPL-3.0-or-later
"""convcode encode and convcode decode."""

import os
import pty
import select
import signal
import subprocess
import warnings
from pathlib import Path

import numpy as np
import pytest
from channel import awgn, bits_of, bpsk, random_bits
from gnuradio import convcode
from gnuradio.convcode.cli.main import main

VOYAGER_MARKER = np.unpackbits(np.frombuffer(bytes.fromhex("03915ED3"), np.uint8))


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Runs a command line in this process, which is quick; gives its status and its stderr."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(signal, "signal", lambda *_: None)
    monkeypatch.setattr(warnings, "showwarning", warnings.showwarning)
    return lambda line: (main(line.split()), capsys.readouterr().err)


def test_voyager_decodes_as_its_published_bcjr_output(cli, shared_data, tmp_path):
    folder = shared_data / "voyager1"
    options = "--code", "~133,171", "--termination", "stream", "--unpacked"
    assert cli("decode", folder / "symbols.f32", "out", *options).returncode == 0
    bits = np.fromfile(tmp_path / "out", np.uint8)
    assert len(bits) == 47_977
    for start in range(4985, 4985 + 5 * 7680, 7680):
        assert np.array_equal(bits[start : start + 32], 1 - VOYAGER_MARKER)
    assert np.mean(bits != (np.fromfile(folder / "bcjr_llrs.f32", "<f4") > 0)) <= 0.0025


@pytest.mark.parametrize(
    ("format", "item", "levels"),
    [
        ("f32", "<f4", (-1, 1)),
        ("S8", "i1", (-127, 127)),
        ("u8", "u1", (0, 255)),
        ("hard", "u1", (0, 1)),
    ],
)
def test_each_format_holds_the_textbook_codeword(run, format, item, levels):
    Path("in").write_bytes(bytes([1, 1, 0, 1, 0]))
    options = f"--code 7,5 --unpacked --format {format}"
    assert run(f"encode in sent {options}") == (0, "")
    assert np.array_equal(np.fromfile("sent", item), np.take(levels, bits_of("11010100101100")))
    assert run(f"decode sent out {options}") == (0, "")
    assert Path("out").read_bytes() == Path("in").read_bytes()


@pytest.mark.parametrize("termination", ["stream", "terminated", "truncated", "tailbiting"])
@pytest.mark.parametrize("frame_bits", [None, 100])
@pytest.mark.parametrize("size", [0, 25, 40_000])
def test_files_equal_the_array_functions(run, rng, termination, frame_bits, size):
    bits = random_bits(rng, (8 * size // frame_bits, frame_bits) if frame_bits else 8 * size)
    np.packbits(bits).tofile("in")
    options = f"--code dvb --puncture dvb-3/4 --termination {termination}"
    options += f" --frame-bits {frame_bits}" if frame_bits else ""
    assert run(f"encode in sent {options}") == (0, "")
    sent = convcode.encode("dvb", bits, termination, "dvb-3/4")
    assert np.array_equal(np.fromfile("sent", "<f4"), bpsk(sent).ravel())

    noisy = awgn(rng, sent, 4, 3 / 4)
    noisy.tofile("noisy")
    expected = np.packbits(convcode.decode("dvb", noisy, termination, "dvb-3/4")).tobytes()
    for threads in (1, 2):
        assert run(f"decode noisy out {options} --threads {threads}") == (0, "")
        assert Path("out").read_bytes() == expected


def test_the_zeros_that_fill_the_last_byte_are_reported_and_taken_back(run, rng):
    symbols = bpsk(convcode.encode("gsm", random_bits(rng, 50)))
    symbols.tofile("sent")
    assert run("decode sent out --code gsm") == (0, "50 bits; 6 zero(s) fill up the last byte\n")
    assert run("encode out again --code gsm --frame-bits 50") == (0, "")
    assert Path("again").read_bytes() == symbols.tobytes()


def test_pipes(cli, rng):
    data = rng.bytes(20_001)
    sent = cli("encode", "-", "-", "--code", "13,15/13", stdin=data).stdout
    result = cli("decode", "-", "-", "--code", "13,15/13", stdin=sent)
    assert (result.returncode, result.stdout, result.stderr) == (0, data, "")


@pytest.mark.parametrize(
    ("line", "status", "cause"),
    [
        ("decode missing out --code dvb", 2, "No such file"),
        ("decode . out --code dvb", 2, "Is a directory"),
        ("decode in nowhere/out --code dvb", 2, "cannot write"),
        ("decode in out", 2, "--code"),
        ("decode in out --code turbo", 2, "ccsds"),
        ("decode in out --code 79,109", 2, "171,133"),
        ("decode in out --code wspr", 2, "16"),
        ("decode in out --code lte --puncture dvb-3/4", 2, "3 outputs"),
        ("decode in out --code dvb --threads 0", 2, "--threads"),
        ("decode in out --code dvb --frame-bits 1000000000000", 2, "--frame-bits"),
        ("decode in out --code dvb --auto-sync --termination terminated", 2, "decodes a stream"),
        ("decode out out --code dvb", 2, "is the input"),
        ("encode out ./out --code dvb", 2, "is the input"),
        ("encode in out --code dvb --termination tailbiting --frame-bits 3", 2, "at least 6"),
        ("decode in out --code dvb", 1, "101 symbols fit no terminated frame"),
        ("decode in out --code dvb --format hard", 1, "0 or 1"),
        ("decode in out --code dvb --frame-bits 10", 1, "out is unchanged"),
        ("encode in out --code dvb --unpacked", 1, "0 or 1"),
        ("encode in out --code dvb --frame-bits 1000", 1, "232 are left over"),
        ("encode in /dev/full --code dvb", 1, "No space left"),
    ],
)
def test_a_failure_is_one_line_and_destroys_nothing(run, line, status, cause):
    np.ones(101, "<f4").tofile("in")
    Path("out").write_bytes(b"precious")
    found, message = run(line)
    assert (found, message.count("\n")) == (status, 1)
    assert cause in message
    assert Path("out").read_bytes() == b"precious"
    assert sorted(os.listdir()) == ["in", "out"]


@pytest.mark.parametrize(
    ("options", "cause", "kept"),
    [("--termination stream", "into an f32 symbol", 79), ("--frame-bits 40", "inside a frame", 40)],
)
def test_a_cut_file_is_decoded_as_far_as_it_goes(run, rng, options, cause, kept):
    bits = random_bits(rng, 80)
    bits.tofile("in")
    run(f"encode in sent --code dvb --unpacked {options}")
    Path("cut").write_bytes(Path("sent").read_bytes()[:-1])
    status, message = run(f"decode cut out --code dvb --unpacked {options}")
    assert status == 1
    assert cause in message
    assert Path("out").read_bytes() == bits[:kept].tobytes()


def test_auto_sync_finds_the_phase_and_refuses_noise(run, rng):
    bits = random_bits(rng, 20_000)
    awgn(rng, convcode.encode("dvb", bits, "stream", "dvb-3/4"), 7, 3 / 4)[5:].tofile("in")
    options = "--code dvb --puncture dvb-3/4 --auto-sync --unpacked"
    status, message = run(f"decode in out {options}")
    assert (status, message[:6]) == (0, "locked")
    assert bits[100:-100].tobytes() in Path("out").read_bytes()

    rng.standard_normal(20_000, dtype=np.float32).tofile("in")
    status, message = run(f"decode in nothing {options}")
    assert status == 1
    assert "no lock" in message
    assert not Path("nothing").exists()


@pytest.mark.parametrize("algorithm", ["fano", "stack"])
def test_sequential_decoding_writes_no_failed_frame(run, rng, vectors, algorithm):
    vector = vectors["wspr_K1ABC_FN42_37"]
    good, noise = awgn(rng, bits_of(vector["output"]), 3, 1 / 2), awgn(rng, [0.5] * 162, 0, 1 / 2)
    expected = bits_of(vector["input"]).tobytes()
    options = f"--code wspr --algorithm {algorithm} --unpacked"
    good.tofile("in")
    assert run(f"decode in one {options}") == (0, "")
    noise.tofile("in")
    assert run(f"decode in one {options}")[0] == 1
    assert Path("one").read_bytes() == expected

    np.concatenate([good, noise, good]).tofile("in")
    status, message = run(f"decode in many {options} --frame-bits 50")
    assert status == 1
    assert "1 of 3 frames could not be decoded, the first being frame 2" in message
    assert Path("many").read_bytes() == 2 * expected


def start_decoding(target, **streams):
    command = ["convcode", "decode", "-", target, "--code", "dvb", "--termination", "stream"]
    return subprocess.Popen(command, stdin=subprocess.PIPE, bufsize=0, **streams)


def test_a_live_pipe_is_not_held_up_and_may_be_closed():
    with start_decoding("-", stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        symbols = np.ones(16_000, "<f4").tobytes()
        process.stdin.write(symbols)
        assert process.stdout.read(100) == b"\xff" * 100
        process.stdout.close()
        process.stdin.close()
        assert (process.wait(), process.stderr.read()) == (128 + signal.SIGPIPE, b"")


def test_memory_is_constant_a_terminal_shows_progress_and_ctrl_c_leaves_nothing(tmp_path):
    def peak_megabytes():
        status = Path(f"/proc/{process.pid}/status").read_text()
        return int(status.split("VmHWM:")[1].split()[0]) / 1000

    terminal, device = pty.openpty()
    shown, peaks = b"", []
    with start_decoding(
        tmp_path / "out", stderr=device, env=os.environ | {"TERM": "xterm"}
    ) as process:
        symbols = np.ones(1_000_000, "<f4").tobytes()
        for _ in range(25):
            process.stdin.write(symbols)
            peaks.append(peak_megabytes())
            while select.select([terminal], [], [], 0)[0]:
                shown += os.read(terminal, 4096)
        process.send_signal(signal.SIGINT)
        assert process.wait() == 128 + signal.SIGINT
    os.close(terminal)
    os.close(device)
    assert b"decoding" in shown
    assert peaks[-1] < peaks[1] + 5
    assert not os.listdir(tmp_path)
