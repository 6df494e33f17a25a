# SPDX-License-Identifier: GPL-3.0-or-later
"""The package imports, and tx and rx work, with the names that Windows lacks taken away."""

import gzip
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

COMMAND = [sys.executable, Path(__file__).with_name("without_posix.py")]
RAW = "--format cs16 --sample-rate 48000"


@pytest.fixture
def bare(tmp_path):
    """Runs a command that must succeed, and returns its standard output."""

    def run(words, stdin=b""):
        result = subprocess.run(
            [*COMMAND, *words.split()], input=stdin, capture_output=True, cwd=tmp_path, timeout=120
        )
        assert result.returncode == 0, result.stderr.decode()
        return result.stdout

    return run


def test_every_module_imports(bare):
    assert {b"gnuradio.convcode.io.udp", b"gnuradio.convcode.cli.commands.rx"} < {*bare("").split()}


@pytest.mark.parametrize("name", ["a.cf32", "a.wav", "a.ogg", "a.sigmf"])
def test_files(bare, tmp_path, message, name):
    (tmp_path / "out").write_bytes(b"earlier")
    bare(f"tx in {name}")
    bare(f"rx {name} out")
    assert (tmp_path / "out").read_bytes() == message
    assert not list(tmp_path.glob(".*"))


def test_pipes(bare, message):
    samples = bare(f"tx - - {RAW}", stdin=message)
    assert bare(f"rx - - {RAW}", stdin=samples) == message


def test_a_compressed_recording(bare, tmp_path, message):
    bare("tx in a.wav")
    (tmp_path / "a.wav.gz").write_bytes(gzip.compress((tmp_path / "a.wav").read_bytes(), 1))
    assert bare("rx a.wav.gz -") == message


def test_encoding_and_decoding_in_pieces(bare, message):
    symbols = bare("encode - - --code ccsds --format f32", stdin=message)
    assert bare("decode - - --code ccsds --format f32", stdin=symbols) == message


def test_a_silent_pipe_does_not_hold_up_the_end(bare, message):
    samples = bare(f"tx in - {RAW}")
    reading, writing = os.pipe()
    command = [*COMMAND, "rx", "-", "-", *RAW.split()]
    with subprocess.Popen(command, stdin=reading, stdout=subprocess.PIPE) as process:
        os.close(reading)
        with open(writing, "wb") as pipe:
            pipe.write(samples)
            pipe.flush()
            first = process.stdout.read(100)
            process.send_signal(signal.SIGTERM)
            process.wait(60)
        assert first == message[:100]
        assert process.returncode == 0
