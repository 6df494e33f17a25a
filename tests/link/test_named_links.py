# SPDX-License-Identifier: GPL-3.0-or-later
"""Named links and link files: in the commands, in Python and as blocks."""

import dataclasses
import gzip
import json
import os
import pty
import re
import subprocess
import time
from pathlib import Path

import numpy as np
import pmt
import pytest
import satdump
from flowgraphs import run_chain, run_to_end
from gnuradio import blocks, convcode, gr
from gnuradio.convcode import FrameFormat, Link
from gnuradio.convcode.link import link_file

HERE = Path(__file__).parent
METEOR = "meteor-m2/pass_300k.cu8.gz"


def listed_frames(path):
    return [bytes.fromhex(line) for line in (path.parent / "frames.hex").read_text().split()]


@pytest.mark.parametrize(
    ("recording", "link"),
    [
        (METEOR, "meteor-m2-lrpt"),
        ("by70-1/audio.wav", "by70-1"),
        ("by70-1/symbols.f32", "by70-1"),
        ("trisat/audio.wav", "TRISAT"),
        ("au03/audio.wav", "u482c"),
        ("dora/audio.wav", "cc1101"),
        ("cape-3/audio.wav", "ax5043"),
        ("aero/audio.wav", "inmarsat-aero-10500"),
        ("voyager1/symbols.f32", "voyager"),
    ],
)
def test_real_satellites_by_name(run, shared_data, recording, link):
    path = shared_data / recording
    run(f"rx {path} out --raw --link {link}")
    assert Path("out").read_bytes() == b"".join(listed_frames(path))
    assert [frame.data for frame in convcode.receive(path, link)] == listed_frames(path)


@pytest.mark.parametrize("name", link_file.names())
def test_every_link_can_be_sent_and_sigmf_records_it(run, message, name):
    run(f"tx in a.sigmf-meta --link {name} --ebn0 12")
    run("rx a.sigmf-meta out")
    assert Path("out").read_bytes() == message


@pytest.mark.parametrize("name", link_file.names())
def test_a_printed_link_reads_back(tmp_path, name):
    (tmp_path / "mine.yml").write_text(Link.load(name).to_yaml())
    assert Link.load(tmp_path / "mine.yml") == Link.load(name)


def test_options_override_the_link_and_the_link_a_recordings_own(run, message):
    run("tx in a.sigmf --link goes-hrit --no-differential --interleave 2 --symbol-rate 1200")
    assert [len(frame.data) for frame in convcode.receive("a.sigmf")] == [446] * 5
    assert "no marker" in run("rx a.sigmf out --differential", status=1)
    assert "no frames" in run("rx a.sigmf out --link ccsds --symbol-rate 1200", status=1)
    run("rx a.sigmf out --link gk2a-lrit --interleave 2 --symbol-rate 1200")
    assert Path("out").read_bytes() == message


def test_metop_is_sent_as_its_description_says(run, rng):
    """Three steps send (I,Q) = (X1,Y1), (X3,Y2), with X = 171 and Y = 133."""
    Path("in").write_bytes(data := rng.bytes(892))
    run("tx in a.f32 --raw --link metop-ahrpt --modulation symbols")
    bits = convcode.encode_frames(FrameFormat(interleave=4), data).ravel()
    steps = convcode.encode("171,133", bits[2:8000], "stream").reshape(-1, 6)  # after 1026 bits
    assert steps[9:, [0, 1, 4, 3]].tobytes() in (np.fromfile("a.f32", "<f4") > 0).tobytes()


@pytest.mark.parametrize("extension", ["s", "soft", "S.gz"])
def test_soft_symbol_files_need_only_the_link(run, shared_data, extension):
    run(f"rx {shared_data / METEOR} out --link meteor-m2-lrpt --save-symbols a.f32")
    turned = 1j * np.fromfile("a.f32", np.complex64).conj()
    stored = (60 * turned.view(np.float32)).clip(-127, 127).astype(np.int8).tobytes()
    Path(f"a.{extension}").write_bytes(gzip.compress(stored) if "gz" in extension else stored)
    run(f"rx a.{extension} out --link meteor-m2-lrpt")
    assert Path("out").read_bytes() == b"".join(listed_frames(shared_data / METEOR))


def test_version_1_of_link_files_stays_readable():
    code = convcode.ReedSolomon("conventional", 16, 0x11D, 0, 7)
    frames = FrameFormat(200, code, 2, True, "0123456789AB", b"\x55\xaa", True, True)
    expected = Link("qpsk", 12500, 0.5, "~133,171", "dvb-3/4", frames, True, True)
    assert Link.load(HERE / "link-v1.yml") == expected


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_link_file_as_people_save_it(tmp_path, encoding):
    text = (HERE / "link-v1.yml").read_text(encoding="utf-8").upper().replace("L-R", "L_R")
    (tmp_path / "A.YAML").write_bytes(text.replace("\n", " \r\n").encode(encoding))
    assert Link.load(tmp_path / "A.YAML") == Link.load(HERE / "link-v1.yml")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("version: 1\nmodulation: 8psk", "line 2: modulation: .*choose from bpsk, qpsk"),
        ("symbolrate: 9600", "unknown key 'symbolrate' .did you mean symbol-rate.*marker"),
        ("rs: berlekamp", "rs: .*dual, conventional, none"),
        ("scrambler: g3ruh", "scrambler: .*ccsds, ccsds-long, dvb, none"),
        ("differential: maybe", "differential: .*true, false"),
        ("code: turbo", "code: .*nasa-dsn"),
        ("frame-size: 224", "frame-size: .*223"),
        ("interleave: 9", "interleave: .*1 to 8"),
        ("interleave: four", "interleave: 'four' is not a whole number"),
        ("crc: yes\nCRC: no", "line 2: crc is given twice"),
        ("code:\n  generators: 7,5", "code takes one value"),
        ("later-key: 1\nversion: 3", "reads versions 1 and 2.*newer release"),
        ("marker: [1A", "line 1: this is not YAML"),
        ("", "key: value"),
        ("\0\1\2\3\xff", "not YAML"),
    ],
)
def test_a_mistake_in_a_link_file_is_named(run, message, text, cause):
    Path("mine.yml").write_text(text)
    assert re.search(f"mine.yml: .*{cause}", run("tx in a.cf32 --link mine.yml", status=2))


def test_the_links_command(cli):
    listed = cli("links").stdout.decode()
    assert all(f"\n{name} " in listed for name in link_file.names())
    assert cli("links", "GOES_HRIT").stdout.decode() == Link.load("goes-hrit").to_yaml()
    assert "did you mean goes-hrit" in cli("links", "goes-hirt").stderr


def test_ber_takes_a_link(cli):
    result = cli("ber", "--link", "metop-ahrpt", "--ebn0", 9, "--max-bits", 1e4, "--json", "-")
    assert '"interleave": 4' in result.stdout.decode() and "133,171" in result.stdout.decode()


def test_cadu_holds_the_marker_and_the_parity_as_the_satellite_sent_them(run, shared_data):
    run(f"rx {shared_data / METEOR} a.CADU --link meteor-m2-lrpt")
    link = dataclasses.replace(Link.load("meteor-m2-lrpt"), keep_parity=True)
    sent = [
        b"\x1a\xcf\xfc\x1d" + frame.data for frame in convcode.receive(shared_data / METEOR, link)
    ]
    assert len(sent) == 14 and Path("a.CADU").read_bytes() == b"".join(sent)


@pytest.mark.skipif(not satdump.is_at_hand(), reason=satdump.HOW_TO_GET)
def test_our_goes_signal_gives_satdump_the_same_cadu(run, rng):
    with satdump.workspace() as name:
        Path("in").write_bytes(rng.bytes(892 * 100))
        rate = "--link goes-hrit --sample-rate 2.4M"
        run(f"tx in {name}/a.cs16 --raw --ebn0 10 {rate}")
        run(f"rx {name}/a.cs16 a.cadu {rate}")
        options = ["--samplerate", 2_400_000, "--baseband_format", "cs16"]
        subprocess.run(
            satdump.command(Path(name), "goes_hrit", "baseband", "a.cs16", *options),
            capture_output=True,
        )
        theirs = Path(name, "out/goes_hrit.cadu").read_bytes()
    assert len(theirs) >= 80 * 1024 and theirs in Path("a.cadu").read_bytes()


@pytest.mark.skipif(not satdump.is_at_hand(), reason=satdump.HOW_TO_GET)
def test_satdump_makes_a_picture_of_our_cadu(run, shared_data):
    with satdump.workspace() as name:
        run(f"rx {shared_data / METEOR} {name}/a.cadu --link meteor-m2-lrpt")
        # With no orbit data, it crashes once the pictures are saved.
        command = satdump.command(Path(name), "meteor_m2_lrpt", "cadu", "a.cadu")
        subprocess.run(command, capture_output=True)
        assert Path(name, "out/MSU-MR/MSU-MR-5.png").stat().st_size > 4000


def test_kiss_escapes_its_own_bytes(run):
    Path("in").write_bytes(b"a\xc0b\xdb" + b"\xdc\xdd\0\1")
    run("tx in a.cf32 --raw --frame-size 4")
    run("rx a.cf32 a.kiss --frame-size 4")
    assert (
        Path("a.kiss").read_bytes() == b"\xc0\0a\xdb\xdcb\xdb\xdd\xc0" + b"\xc0\0\xdc\xdd\0\1\xc0"
    )
    assert "choose one" in run("rx a.cf32 out --kiss --cadu", status=2)


@pytest.mark.parametrize("link", ["", "--modulation qpsk --interleave 4", "--differential"])
@pytest.mark.parametrize("turn", [1, 1j, -1])
def test_uncoded_ccsds(run, message, link, turn):
    run(f"tx in a.cf32 --code none {link} --ebn0 7 --frequency-offset 300")
    (np.fromfile("a.cf32", np.complex64).conj() * np.complex64(turn)).tofile("a.cf32")
    assert re.search(
        r", [1-9]\d* bytes corrected.*Eb/N0 (6\.[6-9]|7\.[0-4])",
        run(f"rx a.cf32 out --code none {link}"),
    )
    assert Path("out").read_bytes() == message


def test_a_terminal_shows_the_progress_through_a_file(run, message):
    run("tx in a.cf32")
    os.truncate("a.cf32", 2**33)  # sparse
    terminal, device = pty.openpty()
    command = ["convcode", "rx", "a.cf32", "out"]
    with subprocess.Popen(command, stderr=device, env=os.environ | {"TERM": "xterm"}) as process:
        shown = b""
        while not re.search(rb"\r[1-9]\d?% \| no carrier", shown):
            shown += os.read(terminal, 1000)
        process.terminate()
    os.close(terminal), os.close(device)


def test_receive_takes_arrays_and_says_why_it_found_nothing(run, message):
    run("tx in a.cf32 --raw --ebn0 5 --frequency-offset 15k")
    samples = np.fromfile("a.cf32", np.complex64)
    frames = convcode.receive(samples, "ccsds", 48000, frequency_offset=14e3)
    assert b"".join(frame.data for frame in frames).startswith(message)
    with pytest.warns(UserWarning, match="no carrier"):
        assert not list(convcode.receive(samples, Link(), 48000, frequency_offset=-5e3))
    with pytest.raises(ValueError, match="give sample_rate"):
        convcode.receive(samples, "ccsds")


@pytest.mark.parametrize(
    ("link", "kind"), [("metop-ahrpt", "complex"), ("trisat", "float"), ("voyager", "symbols")]
)
def test_a_whole_link_is_a_block_at_each_end(tmp_path, message, link, kind):
    rates = {"sample_rate": 48000, "symbol_rate": 9000}
    graph, receiver = gr.top_block(), convcode.receiver(link, input_type=kind, **rates)
    sender = convcode.transmitter(link, output_type=kind, stream=True, **rates)
    graph.connect(convcode.payload_source(tmp_path / "in", link=link), sender, receiver)
    graph.msg_connect(receiver, "out", convcode.payload_sink(tmp_path / "out", link=link), "in")
    run_to_end(graph)
    assert (tmp_path / "out").read_bytes() == message
    assert receiver.status().deframer.frames > 0


def test_the_transmitter_sends_pdus_as_bursts_that_need_nothing_after_them(rng):
    frames = [rng.bytes(223) for _ in range(3)]
    graph, sender, sink = gr.top_block(), convcode.transmitter(), blocks.vector_sink_c()
    graph.connect(sender, sink)
    graph.start()
    for count, frame in enumerate(frames, 1):
        sender._post(pmt.intern("in"), pmt.cons(pmt.PMT_NIL, pmt.init_u8vector(223, list(frame))))
        deadline = time.monotonic() + 60
        while (
            sink.nitems_read(0) < count * 5 * (2 * (2072 + 2048) + 16)
            and time.monotonic() < deadline
        ):
            time.sleep(0.01)
    graph.stop()
    graph.wait()
    assert [frame.data for frame in convcode.receive(np.array(sink.data()), None, 48000)] == frames


@pytest.mark.parametrize(
    "make",
    [
        lambda: [convcode.ccsds_framer(FrameFormat(differential=True), stream=True)],
        lambda: [blocks.unpack_k_bits_bb(8), convcode.modulator(), convcode.demodulator()],
        lambda: [convcode.transmitter(stream=True)],
    ],
    ids=["framer", "modem", "transmitter"],
)
def test_a_block_that_was_stopped_starts_anew(rng, make):
    data = list(rng.bytes(5 * 223))
    expected, _ = run_chain(data, *make())
    chain = make()
    size = chain[-1].output_signature().sizeof_stream_item(0)
    graph, source = gr.top_block(), blocks.vector_source_b(data, True)
    sink = {1: blocks.vector_sink_b, 4: blocks.vector_sink_f, 8: blocks.vector_sink_c}[size]()
    graph.connect(source, *chain, sink)
    graph.start(97)
    while sink.nitems_read(0) < 3000:
        time.sleep(0.001)
    graph.stop()
    graph.wait()
    source.rewind(), source.set_repeat(False), sink.reset()
    run_to_end(graph)
    assert np.array_equal(sink.data(), expected)


@pytest.mark.parametrize(
    "make", [convcode.ccsds_deframer, lambda: convcode.receiver(input_type="symbols")]
)
def test_a_receiving_block_that_was_stopped_starts_anew(rng, make):
    frames = [rng.bytes(223) for _ in range(5)]
    bits = convcode.encode_frames(FrameFormat(), b"".join(frames)).ravel()
    soft = 2.0 * convcode.encode("ccsds", bits) - 1
    graph, block, store = gr.top_block(), make(), blocks.message_debug()
    source = blocks.vector_source_f([*soft[:3001], *np.zeros(99)], True)
    graph.connect(source, block)
    graph.msg_connect(block, "out", store, "store")
    graph.start()
    while block.nitems_read(0) < 5000:
        time.sleep(0.001)
    graph.stop()
    graph.wait()
    source.set_data(soft), source.set_repeat(False)
    run_to_end(graph)
    pdus = [pmt.to_python(store.get_message(i)) for i in range(store.num_messages())]
    assert [(keys["position"], bytes(data)) for keys, data in pdus] == [
        (4144 * i, frame) for i, frame in enumerate(frames)
    ]


def test_old_metadata_and_a_newer_link_in_it(run, message):
    run("tx in a.sigmf-meta")
    whole = json.loads(Path("a.sigmf-meta").read_text())
    whole["global"]["convcode:link"]["version"] = "3"
    Path("a.sigmf-meta").write_text(json.dumps(whole))
    assert "newer release" in run("rx a.sigmf-meta out", status=1)
    run("rx a.sigmf-meta out --link ccsds")
    whole["global"] = {
        key: value for key, value in whole["global"].items() if "convcode" not in key
    }
    Path("a.sigmf-meta").write_text(json.dumps(whole))
    run("rx a.sigmf-meta out")
    assert Path("out").read_bytes() == message
