# SPDX-License-Identifier: GPL-3.0-or-later
"""The payload format, and putting files together again."""

import io
import zlib

import numpy as np
import pytest
from gnuradio.convcode.link import payload
from gnuradio.convcode.link.reassembly import Reassembler


def frames_of(data, frame_size=40, piped=False, file_id=None):
    file_id = zlib.crc32(data) if file_id is None else file_id
    packer = payload.Packer(frame_size, file_id, None if piped else len(data))
    pieces = [data[start : start + 17] for start in range(0, len(data), 17)]
    return [frame for piece in pieces for frame in packer.push(piece)] + list(packer.finish())


def reassemble(frames, path=None, verified=True):
    """Through a file that can seek if there is a path, else as through a pipe."""
    with path.open("w+b") if path else io.BytesIO() as output:
        reassembler = Reassembler(output, bool(path), slice(None), verified)
        for frame in frames:
            reassembler.add(frame)
        reassembler.finish()
        output.seek(0)
        return output.read(), list(reassembler.files.values()), reassembler


def sealed(body):
    """The check as docs/formats.md states it."""
    return body + zlib.crc32(b"convcode" + body).to_bytes(4, "big")


def test_a_frame_is_laid_out_as_documented():
    data = bytes(range(200))
    header = b"\xe1" + zlib.crc32(data).to_bytes(4, "big")
    assert frames_of(data, 160) == [
        sealed(header + b"\x00" + b"\xc9\x01" + data[:148]),
        sealed(header + b"\x94\x01" + b"\xc9\x01" + data[148:] + bytes(95)),
    ]


@pytest.mark.parametrize("piped", [False, True])
def test_every_length_comes_back(rng, piped):
    for size in range(300):
        data = rng.bytes(size // 2) + bytes(size - size // 2)
        frames = frames_of(data, 22, piped)
        received, (file,), _ = reassemble(frames)
        assert {len(frame) for frame in frames} == {22}
        assert received == data and file.is_complete


@pytest.mark.parametrize("can_seek", [False, True])
def test_any_frames_may_be_lost(rng, tmp_path, can_seek):
    data = bytes(rng.integers(1, 256, 120, dtype=np.uint8))
    frames = frames_of(data)
    assert len(frames) == 5
    for kept in range(1, 31):
        chosen = [frame for index, frame in enumerate(frames) if kept >> index & 1]
        received, (file,), _ = reassemble(chosen, tmp_path / "out" if can_seek else None)
        expected = bytearray(data)
        for first, end in file.lost:
            expected[first:end] = bytes(end - first)
        assert received == expected and not file.is_complete
        assert received.count(0) == sum(min(29, 120 - 29 * i) for i in range(5) if ~kept >> i & 1)


def test_losses_are_named():
    frames = frames_of(bytes(120))
    _, (file,), _ = reassemble([frames[1], frames[3]])
    assert file.describe_loss() == "62 of 120 bytes are lost: bytes 0-28, 58-86, 116-119"
    _, (file,), _ = reassemble(frames_of(bytes(120), piped=True)[:2])
    assert file.describe_loss() == "the end of the file is lost: all from byte 58 on"


def test_a_second_pass_fills_the_gaps_and_another_file_follows(rng, tmp_path):
    first, second = rng.bytes(300), rng.bytes(300)
    frames = frames_of(first)
    sent = frames[3:6] + frames_of(second) + frames[::-1]
    received, files, _ = reassemble(sent, tmp_path / "out")
    assert received == first + second and [file.is_complete for file in files] == [True, True]


def test_foreign_frames_are_written_as_they_are(rng):
    ours = frames_of(b"text")[0]
    frames = [bytes(40), b"\xff" * 40, b"\xe1", ours[:-1] + b"?"]
    frames.append(ours[:-4] + zlib.crc32(ours[:-4]).to_bytes(4, "big"))
    frames += [b"\xe1" + rng.bytes(39) for _ in range(2000)]
    for verified in (True, False):
        assert reassemble(frames, verified=verified)[:2] == (b"".join(frames), [])


def test_foreign_frames_never_displace_a_file(rng):
    data, foreign = rng.bytes(100), bytes(range(40))
    frames = frames_of(data)
    assert reassemble([*frames[:2], foreign, *frames[2:]])[0] == data + foreign


def test_unverified_frames_that_are_damaged_count_as_lost(rng):
    data = rng.bytes(1000)
    frames = frames_of(data)
    damaged = [frame[:20] + bytes([frame[20] ^ 1]) + frame[21:] for frame in frames[:20]]
    received, (file,), _ = reassemble(damaged + frames[20:] + damaged[:1], verified=False)
    ((first, end),) = file.lost
    assert first == 0 and received == bytes(end) + data[end:]


def test_a_newer_version_is_recognised_and_kept():
    frame = sealed(b"\xe2" + bytes(35))
    received, files, reassembler = reassemble([frame])
    assert (received, files, reassembler.newer_version) == (frame, [], 2)


def test_limits():
    with pytest.raises(ValueError, match="needs 14.*--frame-size"):
        payload.Packer(13, 0, 1000)
    with pytest.raises(ValueError, match="1 TiB"):
        payload.Packer(223, 0, 2**40)
    with pytest.raises(ValueError, match="grew"):
        list(payload.Packer(223, 0, 3).push(b"four"))
    with pytest.raises(ValueError, match="shrank"):
        list(payload.Packer(223, 0, 3).finish())
    with pytest.raises(ValueError, match="write to a file"):
        reassemble([sealed(b"\xe1name" + b"\xff\xff\xff\xff\x7f" + bytes(20))])


def test_fuzzed_headers_with_a_good_check_keep_the_books_straight(rng, tmp_path):
    for _ in range(300):
        headers = rng.choice([0, 1, 9, 30, 60, 127, 128, 200], (12, 2)).astype(np.uint8)
        frames = [
            sealed(
                b"\xe1abc" + rng.choice([b"d", b"e"]) + bytes(header) + rng.bytes(rng.integers(30))
            )
            for header in headers & np.uint8([127, 255])
        ]
        counter = Reassembler(None, False, slice(None), True)
        for frame in frames:
            counter.add(frame)
        counter.finish()
        for file in counter.files.values():
            edges = [edge for gap in file.lost for edge in gap]
            assert edges == sorted(edges) and all(first < end for first, end in file.lost)
            assert max(edges, default=0) <= file.reached and file.size in (None, file.reached)
