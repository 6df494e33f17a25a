# SPDX-License-Identifier: GPL-3.0-or-later
"""No command destroys a recording or a better result, and older files still open."""

import signal
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest
from flowgraphs import run_to_end
from gnuradio import blocks, convcode, gr


def into_sink(recording, path, **options):
    graph, receiver = gr.top_block(), convcode.receiver()
    graph.connect(blocks.file_source(8, recording), receiver)
    graph.msg_connect(receiver, "out", convcode.payload_sink(path, **options), "in")
    run_to_end(graph)


def is_kept(contents):
    return any(path.read_bytes() == contents for path in Path().iterdir())


@pytest.mark.parametrize(
    ("command", "status"),
    [
        ("rx a.wav b.wav --hex", 2),
        ("rx a.wav b.wav", 0),
        ("rx a.wav out --save-link b.wav", 0),
        ("rx a.wav out --save-symbols b.wav", 0),
        ("rx a.bin b.bin --format cs16", 0),
        ("rx a.wav b.bin --hex", 0),
        ("decode a.wav b.wav --code ccsds --termination stream", 0),
        ("encode a.wav b.wav --code ccsds", 0),
        ("tx b.wav a.wav --raw --code none --rs none --sample-rate 19200", 0),
    ],
)
def test_a_recording_that_is_named_as_the_output_survives(run, message, command, status):
    for name, options in (
        ("a.wav", ""),
        ("b.wav", "--ebn0 9"),
        ("a.cs16", ""),
        ("b.cs16", "--ebn0 8"),
    ):
        run(f"tx in {name} {options}")
    for stem in "ab":
        Path(f"{stem}.cs16").rename(f"{stem}.bin")
    before = [path.read_bytes() for path in Path().iterdir()]
    said = run(command, status)
    assert all(map(is_kept, before))
    assert "is kept as" in said or "looks like a recording" in said


def test_the_sink_keeps_a_recording_too(run, message):
    run("tx in a.cf32")
    run("tx in b.cf32 --ebn0 9")
    recording = Path("b.cf32").read_bytes()
    into_sink("a.cf32", "b.cf32")
    assert Path("b.earlier.cf32").read_bytes() == recording


def test_a_run_that_is_repeated_leaves_no_copies(run, message):
    for _ in range(2):
        run("tx in a.cf32")
        run("rx a.cf32 song.wav")
        run("rx a.cf32 frames --hex --save-symbols a.f32")
    assert not list(Path().glob("*earlier*"))


@pytest.mark.parametrize(
    "output", ["good.hex --hex", "good.hex", "good.cadu", "good.kiss", "good", None]
)
def test_fewer_frames_do_not_replace_more(run, message, output):
    run("tx in a.cf32 --raw")
    Path("cut.cf32").write_bytes(Path("a.cf32").read_bytes()[:800_000])

    def receive(name):
        run(f"rx {name} {output}") if output else into_sink(name, "good", style="hex")
        return Path((output or "good").split()[0]).read_bytes()

    fewer, more = receive("cut.cf32"), receive("a.cf32")
    assert len(fewer) < len(more) and not list(Path().glob("*earlier*"))
    assert receive("cut.cf32") == fewer and is_kept(more)


@pytest.mark.parametrize(
    "extension",
    [
        "s16",
        "cs8",
        "cu8",
        "cs16",
        "wav",
        "flac",
        "soft",
        "s",
        "u3",
        "packed",
        "zip",
        "sigmf",
        "sigmf-meta",
        "sdriq",
        "ziq",
        "u8.gz",
        "cf32",
    ],
)
def test_decode_restores_what_any_release_encoded(run, message, extension):
    """The first release wrote floats under all these names."""
    bits = np.unpackbits(np.frombuffer(message, np.uint8))
    (2 * convcode.encode("ccsds", bits).astype("<f4") - 1).tofile(f"old.{extension}")
    run(f"encode in new.{extension} --code ccsds")
    for stem in "old", "new":
        run(f"decode {stem}.{extension} {stem} --code ccsds")
        assert Path(stem).read_bytes() == message


@pytest.mark.parametrize("kind", [signal.SIGINT, signal.SIGTERM])
def test_ctrl_c_during_a_search_decodes_what_was_read(run, message, kind):
    run("tx in a.cf32 --ebn0 6 --symbol-rate 12000")
    command = [
        "convcode",
        "rx",
        "-",
        "out",
        "--link",
        "auto",
        "--format",
        "cf32",
        "--sample-rate",
        "48k",
    ]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdin.write(Path("a.cf32").read_bytes() + bytes(1 << 17))  # more than a pipe holds
        process.stdin.flush()
        time.sleep(0.3)
        process.send_signal(kind)
        assert process.wait(120) == 0, process.stderr.read()
    assert Path("out").read_bytes() == message
