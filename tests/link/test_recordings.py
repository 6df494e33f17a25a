# SPDX-License-Identifier: GPL-3.0-or-later
"""Reading recordings as other programs write them, and as recorders spoil them."""

import bz2
import gzip
import io
import json
import lzma
import os
import struct
import tarfile
import warnings
from contextlib import closing

import numpy as np
import pytest
import soundfile
import zstandard
from gnuradio.convcode.io.byte_sources import UnusableInput
from gnuradio.convcode.io.formats import open_recording
from gnuradio.convcode.io.quantities import parse_frequency, parse_rate

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

VALUES = 0.9 * np.sin(0.05 * np.arange(20000) ** 1.1)
IQ = VALUES[0::2] + 1j * VALUES[1::2]
PCM = np.rint(VALUES * 32768).astype("<i2").tobytes()


def read(path, **options):
    with closing(open_recording(str(path), **options)) as recording:
        buffer, parts = np.empty(777, recording.item_type), []
        while (count := recording.read_into(buffer)) is not None:
            parts.append(buffer[:count].copy())
        return np.concatenate([buffer[:0], *parts]), recording.sample_rate


def assert_reads(path, expected, rate=None, tolerance=1e-4, **options):
    samples, stated_rate = read(path, **options)
    assert samples.shape == expected.shape and stated_rate == rate
    assert np.abs(samples - expected).max() < tolerance


def stored_as(dtype):
    dtype = np.dtype(dtype)
    scale = 2.0 ** (8 * dtype.itemsize - 1)
    values = VALUES if dtype.kind == "f" else np.rint((VALUES + (dtype.kind == "u")) * scale)
    return values.astype(dtype).tobytes()


def chunk(name, data, length=None):
    return name + struct.pack("<I", len(data) if length is None else length) + data


def wav(length=None, before=b"", after=b"", channels=1, riff_length=None):
    description = struct.pack("<HHIIHH", 1, channels, 48000, 96000 * channels, 2 * channels, 16)
    body = b"WAVE" + chunk(b"fmt ", description) + before + chunk(b"data", PCM, length) + after
    return chunk(b"RIFF", body, riff_length)


def metadata(datatype="ci16_le", captures=(), annotations=(), **fields):
    fields = {"datatype": datatype, "sample_rate": 48000, "version": "1.0.0"} | fields
    named = {f"core:{name}": value for name, value in fields.items()}
    return json.dumps({"global": named, "captures": captures, "annotations": annotations}, indent=1)


@pytest.fixture
def write(tmp_path):
    def write(name, data):
        (tmp_path / name).write_bytes(data.encode() if isinstance(data, str) else data)
        return tmp_path / name

    return write


@pytest.mark.parametrize(
    ("name", "dtype", "expected", "rate"),
    [
        *[(name, "<f4", IQ, None) for name in ("a.cf32", "a.CFILE", "a.fc32")],
        *[(name, "<i2", IQ, None) for name in ("a.Cs16", "a.sc16")],
        ("a.cs8", "i1", IQ, None),
        ("a.CU8", "u1", IQ, None),
        ("a.f32", "<f4", VALUES, None),
        ("a.u8", "u1", VALUES, None),
        ("gqrx_20240131_120000_437500000_1800000_fc.raw", "<f4", IQ, 1.8e6),
        ("g001_433.92M_250k.cu8", "u1", IQ, 250e3),
        ("pass_2.4Msps.cs16", "<i2", IQ, 2.4e6),
    ],
)
def test_the_name_gives_the_type_and_sometimes_the_rate(write, name, dtype, expected, rate):
    assert_reads(write(name, stored_as(dtype)), expected, rate, 0.012)


def test_an_unknown_type_asks_for_the_option(write):
    path = write("a.iq", stored_as("<f4"))
    with pytest.raises(UnusableInput, match="--format"):
        read(path)
    assert_reads(path, IQ, format=" CF32")


def test_every_sigmf_type_has_the_same_scale(write):
    wide = ["f32", "f64", "i16", "i32", "u16", "u32"]
    types = [(f"{name}_le", "<") for name in wide] + [(f"{name}_be", ">") for name in wide]
    for name, order in [*types, ("i8", "|"), ("u8", "|")]:
        bits = int(name[1:].partition("_")[0])
        write("a.sigmf-data", stored_as(f"{order}{name[0]}{bits // 8}"))
        for domain, expected in (("c", IQ), ("r", VALUES)):
            path = write("a.sigmf-meta", metadata(domain + name))
            assert_reads(path, expected, 48000, 0.012 if bits == 8 else 1e-4)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_sigmf_as_people_save_it(write, tmp_path, encoding):
    text = metadata(" CI16_LE", sample_rate="48k", author="AUTHOR").replace("AUTHOR", "Estévez")
    write("A.SIGMF-META", text.replace("\n", "\r\n").encode(encoding))
    write("A.SigMF-Data", PCM)
    for name in ("A.SIGMF-META", "A.SigMF-Data"):
        assert_reads(tmp_path / name, IQ, 48000)


def test_sigmf_of_another_file_with_headers_and_channels(write, tmp_path):
    captures = [{"core:sample_start": start, "core:header_bytes": 5} for start in (0, 1000)]
    write("a.dat", b"first" + PCM[:8000] + b"again" + PCM[8000:] + b"end")
    fields = {"dataset": "a.dat", "trailing_bytes": 3, "num_channels": 2}
    write("a.sigmf-meta", metadata(captures=captures, **fields))
    for name in ("a", "a.dat", "a.sigmf-meta"):
        assert_reads(tmp_path / name, IQ[1::2], 48000, channel=2)
    with pytest.raises(UnusableInput, match="--channel"):
        read(tmp_path / "a")


def archive():
    stored = io.BytesIO()
    with tarfile.open(fileobj=stored, mode="w") as tar:
        for name, data in (("a/a.sigmf-data", PCM), ("a/a.sigmf-meta", metadata().encode())):
            member = tarfile.TarInfo(name)
            member.size = len(data)
            tar.addfile(member, io.BytesIO(data))
    return stored.getvalue()


def test_a_sigmf_archive(write):
    assert_reads(write("a.sigmf", archive()), IQ, 48000)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("{", "not valid JSON"),
        ("[" * 100000, "not valid JSON"),
        (" " * (2**24 + 1), "limit of 16 MiB"),
        ("[]", "global"),
        (metadata("cq7"), "core:datatype"),
        (metadata(num_channels=10**9), "limit is 256"),
        (metadata(trailing_bytes=-1), "core:trailing_bytes"),
    ],
    ids=range(7),
)
def test_bad_sigmf_names_the_cause(write, text, cause):
    write("a.sigmf-data", PCM)
    with pytest.raises(ValueError, match=cause):
        read(write("a.sigmf-meta", text))


@pytest.mark.parametrize(
    ("format", "subtype", "endian", "tolerance"),
    [
        ("WAV", "PCM_U8", "FILE", 0.02),
        *[
            ("WAV", name, "FILE", 1e-4)
            for name in ("PCM_16", "PCM_24", "PCM_32", "FLOAT", "DOUBLE")
        ],
        *[("WAV", name, "BIG", 1e-4) for name in ("PCM_16", "PCM_24", "FLOAT")],
        ("WAV", "ULAW", "FILE", 0.03),
        ("WAVEX", "PCM_24", "FILE", 1e-4),
        ("WAVEX", "FLOAT", "FILE", 1e-4),
        ("RF64", "PCM_16", "FILE", 1e-4),
        ("FLAC", "PCM_16", "FILE", 1e-4),
        ("OGG", "VORBIS", "FILE", 0.4),
    ],
)
def test_audio_from_libsndfile_is_known_by_its_header(tmp_path, format, subtype, endian, tolerance):
    path = tmp_path / "recording"
    soundfile.write(path, VALUES, 44100, subtype, endian, format)
    assert_reads(path, VALUES, 44100, tolerance)
    soundfile.write(path, VALUES.reshape(-1, 2), 44100, subtype, endian, format)
    assert_reads(path, IQ, 44100, tolerance)
    assert_reads(path, IQ.imag, 44100, tolerance, channel=2)


@pytest.mark.parametrize(
    "options",
    [
        {"length": 0, "riff_length": 0},
        {"length": 0, "riff_length": 36},
        {"length": 1000},
        {"length": 0xFFFFFFFF},
        {"length": 0x7FFFFFFF},
        {"before": chunk(b"auxi", b"odd") + b"\0" + chunk(b"JUNK", bytes(5000))},
        {"before": chunk(b"auxi", b"odd")},
        {"after": chunk(b"LIST", b"INFOx") + b"\0" + chunk(b"id3 ", bytes(90))},
    ],
    ids=range(8),
)
def test_wav_is_read_to_its_real_end(write, options):
    assert_reads(write("a.WAV", wav(**options)), VALUES, 48000)


def test_a_wav_length_that_wrapped_at_4_gib(write):
    path = write("a.wav", wav(length=1000))
    os.truncate(path, 44 + 2**32 + 1000)  # sparse
    with closing(open_recording(str(path))) as recording:
        assert recording.read_into(np.empty(30000, np.float32)) == 30000


@pytest.mark.parametrize("packing", ["gz", "xz", "bz2", "zst"])
def test_compressed_files_whole_in_two_parts_and_cut(write, packing):
    pack = {"gz": gzip, "xz": lzma, "bz2": bz2, "zst": zstandard}[packing].compress
    assert_reads(write(f"a_48ksps.cs16.{packing}", pack(PCM[:1001]) + pack(PCM[1001:])), IQ, 48000)
    assert_reads(write("no-extension", pack(wav())), VALUES, 48000)
    with pytest.warns(UserWarning, match="cut short"):
        read(write(f"a.cs16.{packing}", pack(PCM)[:-20]))
    with pytest.raises(ValueError, match="damaged"):
        read(write(f"a.cs16.{packing}", pack(PCM)[:6] + bytes(range(255, 0, -1)) * 9))


def test_wav_through_a_pipe():
    reader, writer = os.pipe()
    os.write(writer, wav(length=0, before=chunk(b"LIST", bytes(100)), channels=2))
    os.close(writer)
    assert_reads(f"/dev/fd/{reader}", IQ, 48000)
    os.close(reader)


def test_a_cut_is_reported_and_the_rest_is_read(write, tmp_path):
    write("a.sigmf-meta", metadata("ri16_le", [], [{"core:sample_start": 19000}]))
    for format in ("flac", "ogg"):
        soundfile.write(tmp_path / f"whole.{format}", np.tile(VALUES, 10), 48000)
    flac, ogg = ((tmp_path / f"whole.{format}").read_bytes() for format in ("flac", "ogg"))
    for name, data in [
        ("a.wav", wav()[:30044]),
        ("a.s16", PCM[:30001]),
        ("a.sigmf-data", PCM[:30000]),
        ("a.flac", flac[: len(flac) // 2]),
        ("a.ogg", ogg[:-1000]),
    ]:
        with pytest.warns(UserWarning, match="cut short"):
            samples, _ = read(write(name, data))
        assert np.abs(samples[:15000] - VALUES[:15000]).max() < (0.4 if name == "a.ogg" else 1e-4)


def test_a_huge_wav_header_is_refused(write):
    with pytest.raises(ValueError, match="16 MiB"):
        read(write("a.wav", wav(before=chunk(b"JUNK", b"", 2**31))))


@pytest.mark.parametrize("name", ["a.wav", "a.sigmf-meta", "a.sigmf"])
def test_fuzzed_headers_give_samples_or_a_value_error(write, rng, name):
    write("a.sigmf-data", PCM[:400])
    captures = [{"core:sample_start": 10, "core:header_bytes": 12}]
    good = {
        "a.wav": wav(before=chunk(b"ds64", bytes(28)))[:400],
        "a.sigmf-meta": metadata(captures=captures, num_channels=1, offset=10).encode(),
        "a.sigmf": archive(),
    }[name]
    outcomes = set()
    for _ in range(250):
        data = bytearray(good[: rng.integers(len(good))] if rng.random() < 0.2 else good)
        for place in rng.integers(0, 80 if name == "a.wav" else 600, rng.integers(1, 4)):
            data[place : place + 1] = [rng.choice([0, 1, 255, rng.integers(256), *b'-e9"[{'])]
        with warnings.catch_warnings(action="ignore"):
            try:
                read(write(name, data))
                outcomes.add("read")
            except ValueError:
                outcomes.add("refused")
    assert outcomes == {"read", "refused"}


def test_rates_as_people_type_them():
    for text in ("9600", "9.6k", " 9.6K\r\n", "9.6e3", "0.0096M", "9600 baud", "9.6 kHz", "9_600"):
        assert parse_rate(text) == 9600
    assert parse_frequency("-1.2k") == -1200
    for text in ("", "fast", "9,600", "0", "-5", "nan", "inf", "1e999"):
        with pytest.raises(ValueError, match="number|zero|limit"):
            parse_rate(text)
