# SPDX-License-Identifier: GPL-3.0-or-later
"""convcode rx on streams that do not end by themselves: pipes, loopback sockets, a mock radio."""

import os
import pty
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pmt
import pytest
import zmq
from flowgraphs import compile_flowgraph
from gnuradio import blocks, gr, zeromq
from live_input import wait_until


@pytest.fixture(scope="module")
def sent(tmp_path_factory):
    """A file of ten frames, and its signal."""
    folder = tmp_path_factory.mktemp("sent")
    (folder / "in").write_bytes(np.random.default_rng(1).bytes(2000))
    subprocess.run(["convcode", "tx", "in", "a.cf32", "--ebn0", "6"], cwd=folder, check=True)
    return folder / "in", folder / "a.cf32"


@pytest.fixture
def start(tmp_path):
    processes = []

    def start(*arguments, **options):
        options = {"stderr": subprocess.PIPE, "stdin": subprocess.PIPE, "cwd": tmp_path} | options
        processes.append(subprocess.Popen(["convcode", *map(str, arguments)], **options))
        return processes[-1]

    yield start
    for process in processes:
        with process:
            process.kill()


@pytest.fixture
def port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@pytest.fixture
def context():
    context = zmq.Context()
    context.rcvtimeo = context.sndtimeo = 60000
    yield context
    context.destroy(linger=0)


def test_tx_to_rx_over_loopback(start, sent, port, tmp_path):
    sender = start("tx", sent[0], f"tcp://:{port}", "--ebn0", 5, "--frequency-offset", 900)
    receiver = start("rx", f"tcp://localhost:{port}", "out")
    assert (receiver.wait(60), sender.wait(60)) == (0, 0)
    assert (tmp_path / "out").read_bytes() == sent[0].read_bytes()


def test_gnu_radios_push_sink_with_tags(start, sent, context, tmp_path):
    sink = zeromq.push_sink(8, 1, "tcp://127.0.0.1:*", 100, True)
    graph = gr.top_block()
    source = blocks.file_source(8, str(sent[1]), True)
    graph.connect(source, blocks.stream_to_tagged_stream(8, 1, 5000, "length"), sink)
    receiver = start("rx", sink.last_endpoint(), "out")
    graph.start()
    status = receiver.wait(60)  # it ends by itself once the file is whole
    drain = context.socket(zmq.PULL)  # the sink never stops if its reader left during a send
    drain.connect(sink.last_endpoint())
    graph.stop()
    graph.wait()
    assert status == 0 and (tmp_path / "out").read_bytes() == sent[0].read_bytes()


def test_messages_may_split_samples_and_silence_can_end_it(start, sent, context, tmp_path):
    publisher = context.socket(zmq.XPUB)
    port = publisher.bind_to_random_port("tcp://127.0.0.1")
    receiver = start("rx", f"tcp://:{port}", "out", "--hex", "--timeout", 1.5)
    publisher.recv()
    data = sent[1].read_bytes()
    for place in range(0, len(data), 10001):
        publisher.send_multipart([b"key", data[place : place + 10001]])
    assert receiver.wait(60) == 0
    assert len((tmp_path / "out").read_text().split()) == 10


def test_udp_audio_with_datagrams_lost(start, tmp_path, rng):
    """As GQRX sends it: 16 bits at 48 kHz. Each loss is inside one frame, and costs only that."""
    frames = [rng.bytes(223) for _ in range(12)]
    (tmp_path / "in").write_bytes(b"".join(frames))
    link = ["--link", "trisat"]
    assert start("tx", "in", "a.s16", "--raw", "--ebn0", 12, *link).wait(60) == 0
    audio = (tmp_path / "a.s16").read_bytes()
    with socket.socket(type=socket.SOCK_DGRAM) as sender:
        sender.bind(("127.0.0.1", 0))
        address = sender.getsockname()
        taken = start("rx", f"udp://:{address[1]}", *link)
        assert taken.wait(60) == 2 and b"cannot listen" in taken.stderr.read()
    receiver = start("rx", f"udp://:{address[1]}", "out.hex", *link)
    listening = f"0100007F:{address[1]:04X}"  # on loopback alone
    wait_until(lambda: listening in Path("/proc/net/udp").read_text())
    with socket.socket(type=socket.SOCK_DGRAM) as sender:
        for number, place in enumerate(range(0, len(audio), 1448)):
            if number not in (85, 86, 87, 200):
                sender.sendto(audio[place : place + 1448], address)
            time.sleep(0.005)
    output = tmp_path / "out.hex"
    wait_until(lambda: output.exists() and frames[-1].hex() in output.read_text())
    receiver.send_signal(signal.SIGINT)
    assert receiver.wait(60) == 0
    numbers = [frames.index(bytes.fromhex(line)) for line in output.read_text().split()]
    assert set(numbers) >= set(range(12)) - {2, 6} and len(set(numbers)) == len(numbers)


def test_udp_is_not_an_output(start, sent):
    for command, name in ("tx", sent[0]), ("rx", sent[1]):
        refused = start(command, name, "udp://:7355")
        assert refused.wait(60) == 2 and b"only for input" in refused.stderr.read()


def test_pdus_are_published_on_loopback(start, sent, port, context):
    receiver = start("rx", sent[1], f"tcp://:{port}")
    assert f"127.0.0.1:{port}".encode() in receiver.stderr.readline()
    subscriber = context.socket(zmq.SUB)
    subscriber.subscribe(b"")
    subscriber.connect(f"tcp://127.0.0.1:{port}")
    pdus = [pmt.to_python(pmt.deserialize_str(subscriber.recv())) for _ in range(10)]
    assert receiver.wait(60) == 0
    assert np.diff([fields["position"] for fields, _ in pdus]).tolist() == [16 * 259] * 9
    assert sent[0].read_bytes()[:200] in bytes(pdus[0][1])


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_ctrl_c_keeps_all_that_was_read_and_a_terminal_shows_the_status(
    start, sent, tmp_path, number
):
    terminal, device = pty.openpty()
    receiver = start("rx", "-", "out", stderr=device, env=os.environ | {"TERM": "xterm"})
    receiver.stdin.write(sent[1].read_bytes())  # what stays in the pipe is after the last frame
    receiver.stdin.flush()
    shown = b""
    while b"code locked | Eb/N0" not in shown:
        shown += os.read(terminal, 1000)
    receiver.send_signal(number)
    assert receiver.wait(60) == 0
    os.close(terminal), os.close(device)
    assert (tmp_path / "out").read_bytes() == sent[0].read_bytes()


def test_a_live_input_sheds_effort_and_says_so(start, tmp_path):
    """The signal is too weak for plain decoding, and claims a rate that no machine rescues at."""
    (tmp_path / "in").write_bytes(np.random.default_rng(1).bytes(1115 * 400))
    link = ["--modulation", "symbols", "--interleave", 5, "--symbol-rate", "1G"]
    assert start("tx", "in", "a.f32", "--raw", "--ebn0", 1.8, *link).wait(60) == 0
    receiver = start("rx", "-", "out", "--hex", "--format", "f32", *link)
    errors = receiver.communicate((tmp_path / "a.f32").read_bytes(), 200)[1].decode()
    assert "got no full effort" in errors
    assert 80 < len((tmp_path / "out").read_text().split()) < 390


def test_ctrl_c_leaves_no_half_written_recording(start, sent, tmp_path):
    sender = start("tx", sent[0], "b.cs8", "--sample-rate", "96M")
    wait_until(lambda: any(path.stat().st_size for path in tmp_path.iterdir()))
    sender.send_signal(signal.SIGINT)
    assert sender.wait(60) == 130 and not any(tmp_path.iterdir())


@pytest.fixture(scope="module")
def environment(tmp_path_factory):
    """With the SoapySDR driver "mock"."""
    folder, source = tmp_path_factory.mktemp("driver"), Path(__file__).with_name("mock_radio.cc")
    subprocess.run(
        ["g++", "-shared", "-fPIC", source, "-o", folder / "mock.so", "-lSoapySDR"], check=True
    )
    return os.environ | {"SOAPY_SDR_PLUGIN_PATH": str(folder)}


@pytest.mark.parametrize(
    ("fault", "options", "status", "said"),
    [
        ("start", "", 1, "the device is busy"),
        ("none", "--gain 70", 2, "from 0 to 50 dB"),
        ("none", "--antenna RX", 2, "TX/RX"),
        ("none", "--timeout 0.3", 1, "no automatic gain: using 25 dB"),
        ("silence", "--timeout 0.3", 1, "no samples came"),
    ],
)
def test_a_radio_that_fails_is_named_and_never_hangs(
    cli, environment, fault, options, status, said
):
    tuning = ["--frequency", "437M", "--sample-rate", "48k", *options.split()]
    result = cli("rx", f"soapy:mock,fault={fault}", "-", *tuning, env=environment)
    assert (result.returncode, result.stdout) == (status, b"")
    assert said in result.stderr


def test_the_sdr_flowgraph_takes_the_drivers_antenna(root, tmp_path, environment):
    compile_flowgraph(root / "apps/sdr_receiver.grc", tmp_path)
    script = "from sdr_receiver import *; app = Qt.QApplication([]); sdr_receiver(driver='mock', address='ipc://pdus')"
    environment = environment | {"QT_QPA_PLATFORM": "offscreen"}
    subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, env=environment, check=True, timeout=120
    )


def test_a_radio_through_gr_soapy(start, sent, tmp_path, environment):
    radio = f"soapy:mock,file={sent[1]}"
    options = ["--hex", "--frequency", "437M", "--sample-rate"]

    receiver = start("rx", radio, "out", *options, "48k", env=environment)
    output = tmp_path / "out"
    wait_until(lambda: output.exists() and output.read_text().count("\n") == 10)
    receiver.send_signal(signal.SIGINT)
    assert receiver.wait(60) == 0

    for name, cause in ((radio, b"refuses a setting"), ("soapy:absent", b"cannot open the radio")):
        refused = start("rx", name, "out", *options, "9M", env=environment)
        assert refused.wait(60) == 2 and cause in refused.stderr.read()
