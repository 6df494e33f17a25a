# SPDX-License-Identifier: GPL-3.0-or-later
"""Files as other programs write and name them; and good files that a bad run must not destroy."""

import gc
import gzip
import io
import json
import lzma
import signal
import struct
import subprocess
import tarfile
import time
import zlib
from pathlib import Path

import numpy as np
import pytest
import soundfile
from flowgraphs import run_to_end
from gnuradio import blocks, convcode, gr
from gnuradio.convcode.io.formats import open_recording


@pytest.fixture
def iq(run, message):
    run("tx in sent.cf32 --sample-rate 96k --ebn0 12")
    return np.fromfile("sent.cf32", np.complex64) / 4


def receives(run, name, options=""):
    said = run(f"rx {name} out {options}")
    assert Path("out").read_bytes() == Path("in").read_bytes()
    return said


@pytest.mark.parametrize(
    ("name", "rate"),
    [
        ("rec-433_92MHz-2_4MSps.complex", 2.4e6),
        ("HackRF-20250101_120000-433_92MHz-2MSps-2MHz.complex16s", 2e6),
        ("2025-01-01_12-00-00_96000SPS_437500000Hz.cs16", 96e3),
        ("pass_2_48ksps.c64", 48e3),
    ],
)
def test_rates_in_names(tmp_path, name, rate):
    (tmp_path / name).write_bytes(bytes(8))
    recording = open_recording(str(tmp_path / name))
    assert (recording.sample_rate, recording.item_type) == (rate, np.complex64)


def test_iq_with_the_name_of_audio(run, iq):
    for name in ("a.s16", "2023-01-01_12-00-00_96000SPS_437500000Hz.s16"):
        (iq.view(np.float32) * 20000).astype("<i2").tofile(name)
        receives(run, name, "--sample-rate 96k")


@pytest.mark.parametrize("bits", [16, 24])
def test_sdrangel(run, iq, bits):
    header = struct.pack("<IQQII", 96000, 437_000_000, 1_700_000_000_000, bits, 0)
    values = (iq.view(np.float32) * 2 ** (bits - 1)).astype("<i2" if bits == 16 else "<i4")
    Path("a.sdriq").write_bytes(header + struct.pack("<I", zlib.crc32(header)) + values.tobytes())
    receives(run, "a.sdriq")


@pytest.mark.parametrize("detached", [False, True])
def test_file_meta_sink(run, iq, detached):
    graph = gr.top_block()
    sink = blocks.file_meta_sink(
        8, "a.cfile", 96e3, 1, blocks.GR_FILE_FLOAT, True, 50_000, detached_header=detached
    )
    graph.connect(blocks.vector_source_c(iq), sink)
    run_to_end(graph)
    sink.close()
    assert " 0 bytes corrected" in receives(run, "a.cfile")


@pytest.mark.parametrize("order", [1, -1])
def test_compressed_sigmf(run, message, order):
    run("tx in a.sigmf-meta --sample-rate 96k")
    with tarfile.open("b.sigmf.gz", "w:gz") as archive:
        for name in ("a.sigmf-meta", "a.sigmf-data")[::order]:
            archive.add(name)
    receives(run, "b.sigmf.gz")
    Path("a.sigmf-data.xz").write_bytes(lzma.compress(Path("a.sigmf-data").read_bytes(), preset=0))
    Path("a.sigmf-data").unlink()
    receives(run, ["a.sigmf-meta", "a.sigmf-data.xz"][order < 0])


def test_a_stereo_wav_that_sigmf_calls_two_channels(run, iq):
    soundfile.write("a.wav", iq.view(np.float32).reshape(-1, 2), 96000)
    fields = {"core:datatype": "ri16_le", "core:num_channels": 2, "core:dataset": "a.wav"}
    Path("a.sigmf-meta").write_text(
        json.dumps({"global": fields, "captures": [{"core:header_bytes": 44}]})
    )
    for name in ("a.wav", "a.sigmf-meta", "a.wav --format wav"):
        receives(run, name)


def test_audio_that_cannot_be_read_gets_the_ffmpeg_pipe(run):
    Path("a.ogg").write_bytes(b"OggS" + bytes(200))
    assert "ffmpeg -i a.ogg -f wav - | convcode rx -" in run("rx a.ogg out", 1)


def test_every_command_reads_every_file_of_symbols(run, message):
    run("tx in a.f32 --modulation symbols")
    soft = np.fromfile("a.f32", np.float32)
    soft = soft[: len(soft) // 8 * 8]
    wav = io.BytesIO()
    soundfile.write(wav, soft / 2, 9600, format="WAV")
    files = {
        "a.soft": (soft * 100).astype(np.int8).tobytes(),
        "a.c64": soft.tobytes(),
        "a.packed": np.packbits(soft > 0).tobytes(),
        "a.u3.gz": gzip.compress((7 * (soft > 0)).astype(np.uint8).tobytes()),
        "a.wav.xz": lzma.compress(wav.getvalue()),
    }
    for name, stored in files.items():
        Path(name).write_bytes(stored)
        receives(run, name, "--modulation symbols")
        run(f"decode {name} bits --code ccsds --termination stream --unpacked")
        assert Path("bits").read_bytes() == convcode.decode("ccsds", soft, "stream").tobytes()
    run("identify a.packed")


@pytest.mark.parametrize("frames", ["", "--frame-bits 80"])
def test_the_zeros_that_fill_the_last_packed_byte_are_no_symbols(run, message, frames):
    run(f"encode in a.hard --code ccsds --puncture dvb-3/4 {frames}")
    np.packbits(np.fromfile("a.hard", np.uint8)).tofile("a.packed")
    run(f"decode a.packed out --code ccsds --puncture dvb-3/4 {frames}")
    assert Path("out").read_bytes() == message


def test_an_incomplete_run_keeps_the_earlier_file(run, iq, message):
    iq[: len(iq) // 2].tofile("cut.cf32")
    for kept in ("good.earlier.txt", "good.earlier2.txt"):
        run("rx sent.cf32 good.txt --sample-rate 96k")
        assert kept in run("rx cut.cf32 good.txt --sample-rate 96k", 1)
        assert Path(kept).read_bytes() == message != Path("good.txt").read_bytes()
    assert len(list(Path().glob("good*"))) == 3


def test_an_empty_input_empties_no_file(run, message):
    Path("empty.f32").touch()
    assert "in is unchanged" in run("decode empty.f32 in --code ccsds --termination stream", 1)
    assert Path("in").read_bytes() == message


@pytest.mark.parametrize("command", ["tx - a.cf32", "decode - out --code ccsds"])
def test_a_hangup_leaves_no_partial_file(tmp_path, command):
    with subprocess.Popen(
        ["convcode", *command.split()], stdin=subprocess.PIPE, cwd=tmp_path
    ) as process:
        process.stdin.write(bytes(4000))
        process.stdin.flush()
        deadline = time.monotonic() + 3
        while not list(tmp_path.iterdir()) and time.monotonic() < deadline:
            time.sleep(0.02)
        process.send_signal(signal.SIGHUP)
        assert process.wait(60) != 0
    assert not list(tmp_path.iterdir())


def test_a_sink_that_only_its_flowgraph_holds_keeps_its_file_open(iq, message):
    graph, receiver = gr.top_block(), convcode.receiver("ccsds", 96e3)
    graph.connect(convcode.recording_source("sent.cf32"), receiver)
    graph.msg_connect(receiver, "out", convcode.payload_sink("out"), "in")
    gc.collect()
    run_to_end(graph)
    assert Path("out").read_bytes() == message


def test_a_sink_refuses_the_file_of_a_source(iq):
    source = convcode.recording_source("sent.cf32")
    with pytest.raises(ValueError, match="is the input"):
        convcode.payload_sink("./sent.cf32")
    assert source.sample_rate() is None
