# SPDX-License-Identifier: GPL-3.0-or-later
"""Receiving blocks behind a source that never ends: what they show, and what stopping keeps."""

import subprocess
import sys
import time

import numpy as np
import pmt
import pytest
from flowgraphs import compile_flowgraph, make_tag, run_to_end
from gnuradio import blocks, convcode, gr
from gnuradio.convcode.io.streaming import PulledSource
from live_input import burst, on_air, some_frames, wait_until

LINK = convcode.Link()


class Radio(PulledSource):
    """Gives what it is sent, and then nothing."""

    def __init__(self):
        super().__init__("radio", np.complex64, self.read)
        self.rest = np.zeros(0, np.complex64)

    def read(self, items):
        count = min(len(items), len(self.rest))
        if count:
            items[:count], self.rest = self.rest[:count], self.rest[count:]
        else:
            time.sleep(0.005)
        return count

    def send(self, samples):
        self.rest = samples
        wait_until(lambda: not len(self.rest))


def messages(store):
    return [pmt.to_python(store.get_message(i)) for i in range(store.num_messages())]


@pytest.fixture
def station():
    graph, radio, store = gr.top_block(), Radio(), blocks.message_debug()

    def connect(*chain):
        graph.connect(radio, *chain)
        graph.msg_connect(chain[-1], "out", store, "store")
        return graph, radio, store

    yield connect
    stop(graph)


def stop(graph):
    graph.stop()
    graph.wait()


@pytest.fixture
def sent(rng):
    frames = some_frames(rng, LINK, 10)
    signal = on_air(rng, LINK, 48000, burst(LINK, 48000, frames), 8, 900)
    return [row.tobytes() for row in frames], signal[: -5 * 1900]


CHAINS = {
    "receiver": lambda: [convcode.receiver()],
    "live": lambda: [convcode.receiver(live=True)],
    "demodulator, deframer": lambda: [convcode.demodulator(), convcode.ccsds_deframer()],
    "with a decoder": lambda: [
        convcode.demodulator(),
        convcode.viterbi_decoder("ccsds", auto_sync=True),
        convcode.ccsds_deframer(code=None),
    ],
}


@pytest.mark.parametrize("name", CHAINS)
def test_stopping_loses_no_frame_that_has_arrived(station, sent, name, tmp_path):
    chain = CHAINS[name]()
    graph, radio, store = station(*chain)
    graph.msg_connect(chain[-1], "out", convcode.payload_sink(tmp_path / "out", "raw"), "in")
    graph.start()
    radio.send(sent[1])
    stop(graph)
    assert [bytes(data) for _, data in messages(store)] == sent[0]
    assert (tmp_path / "out").read_bytes() == b"".join(sent[0])


@pytest.mark.parametrize("name", list(CHAINS)[:3])
def test_locking_loses_no_frame_and_repeats_none(station, sent, name):
    chain = CHAINS[name]()
    graph, radio, store = station(*chain)
    graph.start()
    for piece in np.array_split(sent[1], 4):
        radio.send(piece)
        graph.lock()
        graph.unlock()
    stop(graph)
    assert [bytes(data) for _, data in messages(store)] == sent[0]
    steps = np.diff([keys["position"] for keys, _ in messages(store)])
    assert np.allclose(steps, 4144, rtol=0, atol=4)


def test_the_status_and_the_symbols_are_fresh(station, rng):
    """The main pass has not yet seen any of these 6000 symbols."""
    link = convcode.Link(symbol_rate=1200)
    receiver = convcode.receiver(link, 9600, live=True)
    graph, radio, frames = station(receiver)
    statuses, symbols = blocks.message_debug(), blocks.vector_sink_c()
    graph.msg_connect(receiver, "status", statuses, "store")
    graph.connect(receiver, symbols)
    graph.start()
    signal = on_air(rng, link, 9600, burst(link, 9600, some_frames(rng, link, 2)), 12, 200)
    radio.send(signal[: 8 * 6500])
    for piece in np.array_split(signal[8 * 6500 : 8 * 9500], 60):
        radio.send(piece)
        time.sleep(0.04)
    wait_until(lambda: frames.num_messages() and not messages(statuses)[-1]["locked"])
    points = np.array(symbols.data())
    locked = [status for status in messages(statuses) if status["locked"] and status["frames"]]
    stop(graph)
    assert locked[0]["carrier_hz"] == pytest.approx(200, abs=5)
    assert locked[0]["ebn0_db"] == pytest.approx(12, abs=2)
    assert np.mean(abs(points.real)) == pytest.approx(1, abs=0.15)
    assert np.std(points.imag) == pytest.approx(0.27, abs=0.08)


@pytest.mark.parametrize("has_display", [False, True])
@pytest.mark.parametrize("count", [0, 1, 3, None])
def test_an_input_of_any_length_ends(sent, count, has_display):
    graph, receiver, store = gr.top_block(), convcode.receiver(), blocks.message_debug()
    graph.connect(blocks.vector_source_c(sent[1][:count]), receiver)
    graph.msg_connect(receiver, "out", store, "store")
    if has_display:
        graph.connect(receiver, symbols := blocks.vector_sink_c())
    run_to_end(graph)
    assert store.num_messages() == (10 if count is None else 0)
    assert not has_display or abs(len(symbols.data()) - len(sent[1][:count]) / 5) < 20


def test_rx_time_tags_time_the_frames(sent):
    def stamp(sample, seconds):
        tag = make_tag(sample, "rx_time")
        tag.value = pmt.make_tuple(pmt.from_uint64(seconds), pmt.from_double(0.25))
        return tag

    tags = [stamp(0, 1_700_000_000), stamp(96_000, 1_700_000_100)]
    graph, receiver, store = gr.top_block(), convcode.receiver(), blocks.message_debug()
    graph.connect(blocks.vector_source_c(sent[1], False, 1, tags), receiver)
    graph.msg_connect(receiver, "out", store, "store")
    run_to_end(graph)
    origins = [keys["time"] - keys["seconds"] - 1_700_000_000 for keys, _ in messages(store)]
    assert origins == pytest.approx([0.25] * 5 + [98.25] * 5, abs=1e-5)


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ("convcode.Link(frame_format=convcode.FrameFormat(100))", "RS failed"),
        ("symbol_rate=2400", "no c"),
        ("live=True", None),
    ],
)
def test_a_signal_that_gives_no_frames_is_diagnosed_once(sent, tmp_path, options, said):
    sent[1].tofile(tmp_path / "a")
    script = (
        "from gnuradio import blocks, convcode, gr; graph = gr.top_block();"
        f"graph.connect(blocks.file_source(8, 'a'), convcode.receiver({options})); graph.run()"
    )
    ran = subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True
    )
    log = ran.stdout + ran.stderr
    assert ran.returncode == 0 and log.count("no frames: ") == bool(said)
    assert not said or said in log


WATCH = """
from simulated_pass import *
def make(**_):
    window = simulated_pass()
    def look():
        lock = window.panel.readings["Lock"].text()
        if window.panel.frames.blockCount() > 1 and "locked" in lock:
            area = window.top_scroll
            assert not (area.verticalScrollBar().maximum() or area.horizontalScrollBar().maximum())
            print(window.panel.frames.toPlainText())
            window.close()
    Qt.QTimer(window, timeout=look).start(100)
    return window
main(make)
"""


def test_the_simulated_pass_shows_frames_as_it_opens(root, tmp_path, monkeypatch):
    compile_flowgraph(root / "apps/simulated_pass.grc", tmp_path)
    monkeypatch.setenv("QT_QPA_PLATFORM", "offscreen")
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path))
    command = [sys.executable, "-c", WATCH]
    ran = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=120)
    assert ran.returncode == 0 and " UTC " in ran.stdout and " verified " in ran.stdout, ran.stderr
