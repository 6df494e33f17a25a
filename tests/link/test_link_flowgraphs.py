# SPDX-License-Identifier: GPL-3.0-or-later
"""The transmitter and receiver flowgraphs, and the blocks that handle their files."""

import subprocess
import sys

import numpy as np
import pytest
from flowgraphs import compile_flowgraph, import_flowgraph, run_to_end
from gnuradio import blocks, convcode, gr
from gnuradio.convcode.cli.main import main


@pytest.fixture
def message(tmp_path, monkeypatch, rng):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "message.bin").write_bytes(data := rng.bytes(5001))
    return data


def test_the_transmitter_is_understood_by_rx(root, tmp_path, message):
    transmitter = import_flowgraph(root / "apps/transmitter.grc", tmp_path)(puncture="dvb-3/4")
    run_to_end(transmitter)
    transmitter.sink.close()
    assert main(["rx", "signal.cf32", "out", "--puncture", "dvb-3/4"]) == 0
    assert (tmp_path / "out").read_bytes() == message


def test_the_file_receiver_understands_tx_and_loses_no_frame_at_the_end(root, tmp_path, message):
    assert main(["tx", "message.bin", "a.wav", "--ebn0", "4", "--frequency-offset", "-2k"]) == 0
    receiver = import_flowgraph(root / "apps/file_receiver.grc", tmp_path)
    for _ in range(5):
        run_to_end(receiver(in_file="a.wav"))
        assert (tmp_path / "received.bin").read_bytes() == message


def test_the_file_receiver_follows_the_header_and_keeps_a_good_file(root, tmp_path, message):
    assert main(["tx", "message.bin", "a.wav", "--sample-rate", "96k"]) == 0
    script = compile_flowgraph(root / "apps/file_receiver.grc", tmp_path)

    def status(*options):
        return subprocess.run(
            [sys.executable, script, "--in-file", *options], timeout=120
        ).returncode

    assert status("a.wav") == 0
    assert status("a.wav", "--sample-rate", "48k") == 1
    assert status("a.wav", "--out-file", "/dev/full") == 1
    assert (tmp_path / "received.bin").read_bytes() == message
    (tmp_path / "cut.wav").write_bytes(
        (whole := (tmp_path / "a.wav").read_bytes())[: len(whole) // 2]
    )
    assert status("cut.wav") == 1
    assert (tmp_path / "received.earlier.bin").read_bytes() == message


def test_the_link_receiver_takes_a_link_by_name(root, tmp_path, message):
    assert main(["tx", "message.bin", "a.cs16", "--link", "meteor-m2-lrpt", "--ebn0", "5"]) == 0
    receiver = import_flowgraph(root / "apps/link_receiver.grc", tmp_path)
    run_to_end(receiver(in_file="a.cs16", link="meteor-m2-lrpt", sample_rate=288e3))
    assert (tmp_path / "received.bin").read_bytes() == message


def test_the_sdr_receiver_compiles_and_publishes_on_loopback(root, tmp_path):
    script = compile_flowgraph(root / "apps/sdr_receiver.grc", tmp_path).read_text()
    compile(script, "sdr_receiver.py", "exec")
    assert "tcp://127.0.0.1:" in script


def test_the_payload_sink_reports_a_full_disk_and_does_not_hang(message, capfd):
    frame_format = convcode.FrameFormat(100, crc=True)
    deframer, graph = convcode.ccsds_deframer(frame_format, code=None), gr.top_block()
    source = convcode.payload_source("message.bin", 100, crc=True)
    graph.connect(source, convcode.ccsds_framer(frame_format, stream=True), deframer)
    for path in ("/dev/full", "out"):
        graph.msg_connect(deframer, "out", convcode.payload_sink(path, crc=True), "in")
    run_to_end(graph)
    errors = capfd.readouterr().err
    assert "/dev/full is incomplete" in errors and "out: received a whole file of 5001" in errors


def test_the_recording_source(tmp_path):
    path = tmp_path / "a_8ksps.s16"
    np.array([-32768, 0, 16384], "<i2").tofile(path)
    with pytest.raises(ValueError, match="set the output type to float"):
        convcode.recording_source(path)
    source, sink = convcode.recording_source(path, "float"), blocks.vector_sink_f()
    graph = gr.top_block()
    graph.connect(source, sink)
    run_to_end(graph)
    assert (list(sink.data()), source.sample_rate()) == ([-1, 0, 0.5], 8000)
