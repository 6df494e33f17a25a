# SPDX-License-Identifier: GPL-3.0-or-later
"""The search rests in noise, and follows a steady signal cheaply. Neither may lose a frame."""

import warnings

import numpy as np
import other_links
import packet_radios
import pytest
from gnuradio import convcode
from gnuradio.convcode.link import reception


@pytest.fixture
def received(monkeypatch):
    """The data of the frames, which must be the same when the input comes in small pieces."""

    def receive(symbols, link):
        results = []
        for piece in (2**17, 1234):
            monkeypatch.setattr(reception, "_SAMPLES_A_READ", piece)
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                results.append([(f.position, f.data) for f in convcode.receive(symbols, link)])
        assert results[0] == results[1]
        return [data for _, data in results[0]]

    return receive


def in_noise(rng, parts, sigma):
    clean = np.concatenate([np.ravel(part) for part in parts])
    return clean + sigma * rng.standard_normal(len(clean))


def quiet(rng, least):
    return np.zeros(2 * rng.integers(least // 2, least // 2 + 5000))


@pytest.mark.parametrize("gap", [0, 200_000])
def test_dvb_wakes_for_each_code_rate(rng, received, gap):
    parts, wanted = [quiet(rng, 150_000)], []
    for turns, rate in enumerate(rng.permutation(list(other_links.DVB_RATES))):
        packets = other_links.transport_stream(rng, 96)
        bits = other_links.dvb_by_gr_dtv(packets, rate)[:80_000]
        parts += [((2.0 * bits - 1).view(complex) * 1j**turns).view(float), np.zeros(gap)]
        wanted += [packet.tobytes() for packet in packets[1:12]]
    found = received(in_noise(rng, parts, 0.4), "dvb-s")
    assert [data for data in found if data in wanted] == wanted


def test_lone_weak_frames_of_a_punctured_link(rng, received):
    link = convcode.Link.load("metop-ahrpt")
    frames = [rng.bytes(892) for _ in range(6)]
    parts = []
    for frame in frames:
        line = convcode.encode_frames(link.frame_format, frame).ravel()
        bits = np.concatenate([rng.integers(0, 2, 600), line, rng.integers(0, 2, 208)])
        parts += [
            quiet(rng, 70_000),
            2.0 * convcode.encode(link.code, bits, "stream", link.puncture) - 1,
        ]
    assert received(in_noise(rng, parts, 0.53), link) == frames


def test_a_sync_word_is_found_after_noise_and_followed_through_a_slip(rng, received):
    frames = [rng.bytes(892) for _ in range(4)]
    signal = np.delete(2.0 * other_links.meteor_80k(rng, frames) - 1, [700_000, 700_001])
    signal[1_400_000:].view(complex)[:] *= 1j
    assert received(in_noise(rng, [quiet(rng, 100_000), signal], 0.3), "meteor-lrpt-80k") == frames


def test_blocks_are_followed_until_their_rails_turn(rng, received):
    units = [packet_radios.aero_unit(rng.bytes(10)) for _ in range(26 * 8)]
    signal = 2.0 * packet_radios.aero(rng, units) - 1
    signal[len(signal) // 2 :] *= (1, -1)
    found = received(in_noise(rng, [signal, np.zeros(300)], 0.4), "inmarsat-aero-10500")
    beside_the_turn = units[26 * 4 - 1 : 26 * 4 + 1]
    assert found == [unit for unit in units if unit in found]
    assert set(units[:-1]) - set(found) <= set(beside_the_turn)
