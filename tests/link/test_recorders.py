# SPDX-License-Identifier: GPL-3.0-or-later
"""Headers, names and metadata as recording programs write them."""

import json
import struct
from pathlib import Path

import numpy as np
import pytest
import zstandard
from gnuradio.convcode.io.formats import open_recording


@pytest.fixture
def iq(run, message):
    run("tx in a.cs16 --sample-rate 62500 --ebn0 8")
    return np.fromfile("a.cs16", "<i2")


def ziq(values, is_packed, note=b'{"a": 1}'):
    header = struct.pack("<4sBBQQ", b"ZIQ_", is_packed, 8 * values.itemsize, 62500, len(note))
    return header + note + (zstandard.compress(values.tobytes()) if is_packed else values.tobytes())


@pytest.mark.parametrize("is_packed", [False, True])
@pytest.mark.parametrize("kind", ["i1", "<i2", "<f4"])
def test_ziq(run, message, iq, kind, is_packed):
    Path("pass.ziq").write_bytes(ziq((iq // 256 if kind == "i1" else iq).astype(kind), is_packed))
    run("rx pass.ziq out")
    assert Path("out").read_bytes() == message


@pytest.mark.parametrize(
    ("name", "start", "cause"),
    [
        ("a.ziq", b"ZIQ2" + bytes(99), "ZIQ2"),
        ("a.ziq", b"ZIQ_\0\x10" + bytes(8) + b"\xff" * 8, "limit"),
        ("a.ziq", b"ZIQ_\0", "no ZIQ header"),
        ("a.cu8.lz4", b"\x04\x22\x4d\x18" + bytes(99), "unpack it"),
    ],
)
def test_what_cannot_be_read_is_not_taken_for_samples(tmp_path, name, start, cause):
    (tmp_path / name).write_bytes(start)
    with pytest.raises(ValueError, match=cause):
        open_recording(str(tmp_path / name))


def test_zstd_with_skippable_frames(run, message, iq):
    pieces = [zstandard.compress(part.tobytes()) for part in np.array_split(iq, 3)]
    framed = (struct.pack("<III", 0x184D2A50, 4, len(piece)) + piece for piece in pieces)
    Path("pass_62_5kSps.cs16.zst").write_bytes(b"".join(framed))
    run("rx pass_62_5kSps.cs16.zst out")
    assert Path("out").read_bytes() == message


@pytest.mark.parametrize(("offset", "first"), [(10**6, 10**6), (10**6, 0), (0, 0)])
def test_sigmf_indices_count_from_the_offset(run, message, iq, offset, first):
    half = len(iq) // 4
    Path("a.sigmf-data").write_bytes(
        b"".join(b"HEADER" + part.tobytes() for part in np.split(iq, [2 * half]))
    )
    fields = {"core:datatype": "ci16_le", "core:sample_rate": 62500, "core:offset": offset}
    captures = [{"core:sample_start": first + n, "core:header_bytes": 6} for n in (0, half)]
    Path("a.sigmf-meta").write_text(json.dumps({"global": fields, "captures": captures}))
    run("rx a.sigmf-meta out")
    assert Path("out").read_bytes() == message


@pytest.mark.parametrize(
    ("name", "rate"),
    [
        ("pass_62_5kSps", 62_500),
        ("pass_62,5ksps", 62_500),
        ("pass_62k5sps", 62_500),
        ("pass_2_048MSps", 2_048_000),
        ("pass_62_5k", 62_500),
        ("noaa_19_48kSps", 48_000),
        ("pass_1_250kSps", 250_000),
        ("20260101_120000_5kSps", 5000),
    ],
)
def test_the_rate_in_a_name(tmp_path, name, rate):
    (tmp_path / f"{name}.cs16").write_bytes(bytes(8))
    recording = open_recording(str(tmp_path / f"{name}.cs16"))
    recording.close()
    assert (recording.sample_rate or recording.hinted_rate) == rate


def test_a_rate_that_can_be_read_in_two_ways_gets_a_word(tmp_path):
    (tmp_path / "pass_2_4MSps.cs16").write_bytes(bytes(8))
    with pytest.warns(UserWarning, match="2400000.*--sample-rate"):
        open_recording(str(tmp_path / "pass_2_4MSps.cs16")).close()
