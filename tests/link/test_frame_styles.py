# SPDX-License-Identifier: GPL-3.0-or-later
"""The name of an output picks the form of its frames, for rx and for the sink alike."""

from pathlib import Path

import pytest
from test_nothing_is_lost import into_sink

MARKER = bytes.fromhex("1ACFFC1D")


@pytest.mark.parametrize("link", [None, "ccsds"])
@pytest.mark.parametrize("style", ["hex", "cadu", "kiss"])
@pytest.mark.filterwarnings("ignore:no link is given")
def test_the_extension_picks_the_style(run, message, style, link):
    run("tx in a.cf32 --raw")
    run(f"rx a.cf32 flagged --{style}")
    run(f"rx a.cf32 named.{style.upper()}")
    into_sink("a.cf32", f"sink.{style}", link=link)
    expected = Path("flagged").read_bytes()
    assert Path(f"named.{style.upper()}").read_bytes() == expected
    assert Path(f"sink.{style}").read_bytes() == expected


def test_a_file_that_is_itself_named_hex_is_restored(run, message):
    run("tx in a.cf32")
    run("rx a.cf32 firmware.hex")
    into_sink("a.cf32", "sink.hex")
    assert Path("firmware.hex").read_bytes() == Path("sink.hex").read_bytes() == message


def test_a_turbo_cadu_is_the_usual_marker_and_the_frame_with_its_crc(run, message):
    link = "--modulation symbols --code turbo-1/4 --crc"
    run(f"tx in a.f32 {link}")
    run(f"rx a.f32 out.cadu {link}")
    run(f"rx a.f32 frames --hex {link}")
    frames = list(map(bytes.fromhex, Path("frames").read_text().split()))
    assert {len(frame) for frame in frames} == {223}
    assert Path("out.cadu").read_bytes() == b"".join(MARKER + frame for frame in frames)


def test_kiss_holds_the_packet_inside_a_usp_frame(run, shared_data):
    run(f"rx {shared_data}/orbicraft/iq.wav out.kiss --link usp")
    frames = map(bytes.fromhex, (shared_data / "orbicraft/frames.hex").read_text().split())
    packets = [frame[4:][: frame[2]] for frame in frames]
    kiss = [part[1:] for part in Path("out.kiss").read_bytes().split(b"\xc0") if part]
    assert [
        each.replace(b"\xdb\xdc", b"\xc0").replace(b"\xdb\xdd", b"\xdb") for each in kiss
    ] == packets
    assert all(
        packet[14:16] == b"\0\xf0" or packet[14:16] == b"\3\xf0" for packet in packets
    )  # AX.25
