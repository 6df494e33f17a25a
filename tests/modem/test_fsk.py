# SPDX-License-Identifier: GPL-3.0-or-later
"""FSK and AFSK: real recordings, and what tx sends."""

import numpy as np
import pytest
from flowgraphs import run_chain
from gnuradio import convcode
from scipy import signal
from scipy.io import wavfile

GOLAY_MASKS = [0x8ED, 0x1DB, 0x3B5, 0x769, 0xED1, 0xDA3, 0xB47, 0x68F, 0xD1D, 0xA3B, 0x477, 0xFFE]


def number(bits):
    return int("".join(map(str, bits)), 2)


def test_astrocast_whose_frames_are_mostly_zeros(shared_data):
    rate, audio = wavfile.read(shared_data / "astrocast" / "audio.wav")
    link = convcode.Link("nrz", code=None, frame_format=convcode.FrameFormat(interleave=5))
    frames = list(convcode.receive(audio, link, rate))
    expected = (shared_data / "astrocast" / "frames.hex").read_text().split()
    assert set(expected) <= {frame.data.hex() for frame in frames}
    assert all(frame.verified and frame.corrected == 0 for frame in frames)


def test_au03(shared_data):
    """Framed here as U482C: a marker, a Golay word with the length, and a coded block."""
    rate, audio = wavfile.read(shared_data / "au03" / "audio.wav")
    block = convcode.demodulator("afsk", rate, 4800, real_input=True, subcarrier=3600)
    soft = run_chain(audio.astype(float), block)[0]
    marker = 2.0 * np.unpackbits(np.frombuffer(bytes.fromhex("C3AA6655"), np.uint8)) - 1
    matches = np.correlate(np.sign(soft), marker)
    assert matches.max() == 32, "a 1 is the low tone"
    soft = soft[matches.argmax() + 32 :]
    word = (soft[:24] > 0).astype(int)
    assert list(word[:12]) == [(number(word[12:]) & mask).bit_count() % 2 for mask in GOLAY_MASKS]
    bits = convcode.decode("133,171", soft[24:][: 8 * number(word[16:])], "truncated")[:-8]
    expected = bytes.fromhex((shared_data / "au03" / "frames.hex").read_text())
    frames = convcode.FrameFormat(len(expected), rs="conventional")
    assert list(bits) == list(convcode.encode_frames(frames, expected).ravel()[32:])


def test_afsk_sends_a_one_as_the_low_tone():
    block = convcode.modulator("afsk", 48000, 1200, subcarrier=1700, modulation_index=5 / 6)
    audio = run_chain(np.repeat([1, 0], 200), block)[0]
    hertz = np.diff(np.unwrap(np.angle(signal.hilbert(audio)))) * 48000 / (2 * np.pi)
    assert [hertz[2000:6000].mean(), hertz[10000:14000].mean()] == pytest.approx(
        [1200, 2200], abs=2
    )
    assert np.mean(audio**2) == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize(
    ("name", "link", "sent"),
    [
        ("s.wav", "afsk --symbol-rate 4800 --subcarrier 3600", "--ebn0 10"),
        ("s.cf32", "afsk --symbol-rate 4800 --subcarrier 3600", "--frequency-offset 5k --ebn0 18"),
        ("s.cs16", "afsk --symbol-rate 1200 --subcarrier 1700", "--modulation-index 0.833"),
        ("s.cf32", "fsk --symbol-rate 2400", "--modulation-index 8 --ebn0 22"),
        ("s.cf32", "fsk", "--modulation-index 1.7 --frequency-offset 3k"),
    ],
)
def test_a_file_comes_back(cli, tmp_path, rng, name, link, sent):
    (tmp_path / "message").write_bytes(rng.bytes(700))
    cli("tx", "message", name, "--modulation", *link.split(), *sent.split())
    result = cli("rx", name, "back", "--modulation", *link.split(), "--sample-rate", "48k")
    assert result.returncode == 0, result.stderr
    assert (tmp_path / "back").read_bytes() == (tmp_path / "message").read_bytes()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("afsk", "the middle of its two tones"),
        ("afsk --symbol-rate 1200 --subcarrier 1700 --modulation-index 3", "below 0 Hz"),
        ("afsk --subcarrier 30k --sample-rate 48k", "must be at least"),
        ("fsk --modulation-index 9", "up to 8"),
        ("fsk --modulation-index 8 --sample-rate 48k", "at least 86400 for FSK of this index"),
    ],
)
def test_what_cannot_be_sent_is_refused(cli, options, message):
    result = cli("tx", "-", "s.cf32", "--modulation", *options.split(), stdin=b"x")
    assert result.returncode == 2 and message in result.stderr
