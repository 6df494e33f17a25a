# SPDX-License-Identifier: GPL-3.0-or-later
"""Every size of a link has a limit, and an option is honoured or refused."""

import subprocess
import sys
from pathlib import Path

import link_fuzzer
import pytest
from gnuradio import convcode
from gnuradio.convcode import Link


def test_any_text_gives_a_link_or_a_refusal(seed):
    """./dev bench link_files has their time and memory."""
    subprocess.run([sys.executable, link_fuzzer.__file__, str(seed), "300"], check=True)


@pytest.mark.parametrize("text", link_fuzzer.KNOWN[:4], ids=range(4))
def test_a_refusal_names_the_limit(tmp_path, text):
    (tmp_path / "big.yml").write_text(text)
    with pytest.raises(ValueError, match="limit|at most|a key is one word"):
        Link.load(tmp_path / "big.yml")


def test_aliases_still_work(tmp_path):
    (tmp_path / "a.yml").write_text("rs-parity: &n 16\nframe-size: *n\ncode: [171, 133]")
    assert Link.load(tmp_path / "a.yml").frame_format.frame_size == 16


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        (
            "rx in out --format cf32 --modulation pm-subcarrier --subcarrier 1G --sample-rate 9G",
            "2048",
        ),
        ("tx in a.cf32 --code turbo-1/2 --framing continuous", "block framing"),
        ("tx in a.cf32 --rs none --rs-parity 16", "no Reed-Solomon"),
        ("tx in a.cf32 --interleaver-sync-every 72", "no interleaver-sync"),
        ("ber --code turbo-lte --puncture 11,10,01", "its own puncturing"),
        ("ber --code turbo-1/3 --effort full", "a turbo code has none"),
    ],
)
def test_refusals(run, message, command, cause):
    assert cause in run(command, status=2)


@pytest.mark.parametrize("marker", ["1ACFFC1D", "25D5C0CE8990F6C9461BF79C"])
def test_a_turbo_link_keeps_the_marker_that_was_asked_for(run, message, marker):
    run(f"tx in a.sigmf-meta --code turbo-1/2 --marker {marker} --ebn0 4")
    run("rx a.sigmf-meta out --save-link mine.yml")
    assert Path("out").read_bytes() == message
    assert Link.load("mine.yml").frame_format.marker.hex().upper() == marker
    run("rx a.sigmf-meta out --link ccsds --code turbo-1/2", status=1)


@pytest.mark.parametrize("block", [convcode.viterbi_decoder, convcode.soft_decoder])
def test_frames_need_a_termination(block):
    with pytest.raises(ValueError, match="need a termination"):
        block("ccsds", frame_bits=500)


@pytest.mark.parametrize("name", ["receiver", "transmitter", "modulator", "demodulator"])
def test_a_rate_that_is_text_is_named(name):
    with pytest.raises(TypeError, match="sample_rate must be a number"):
        getattr(convcode, name)("bpsk" if "modul" in name else "ccsds", "48k")
