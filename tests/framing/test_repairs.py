# SPDX-License-Identifier: GPL-3.0-or-later
"""A slip or a fade inside a frame is rescued on every framing."""

import warnings

import numpy as np
import other_links
import packet_radios
import pytest
from gnuradio import convcode
from rough_channel import Trial, all_links

BURSTS = 12
#: The encoder of a burst, the bytes of its frame, and the noise.
BLOCKS = {
    "usp": (other_links.usp, 223, 0.6),
    "aausat-4": (other_links.aausat, 92, 0.6),
    "ao40-fec": (other_links.ao40, 256, 0.6),
    "ao40-fec-short": (other_links.ao40, 128, 0.6),
    "u482c": (packet_radios.u482c, 90, 0.5),
    "cc1101": (packet_radios.cc1101, 100, 0.3),
    "turbo-1/3, CRC": (None, 221, 0.7),
}


def lost(soft, place, width):
    return np.delete(soft, slice(place, place + width))


def repeated(soft, place, width):
    return np.insert(soft, place, soft[place - width : place])


def two_lost(soft, place, width):
    return lost(soft, place, 2 * width)


def flipped(soft, place, width):
    return np.append(soft[:place], -soft[place:])


def faded(soft, place, width):
    """It sinks through zero, and comes back inverted."""
    return soft * np.clip((place - np.arange(len(soft))) / 70, -1, 1)


def received(soft, link, effort):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return list(convcode.receive(soft, link, effort=effort))


@pytest.mark.parametrize("damage", [lost, repeated, two_lost, flipped, faded])
@pytest.mark.parametrize("name", BLOCKS)
def test_lone_blocks(rng, name, damage):
    if name == "cc1101" and damage is faded:
        pytest.skip("a CRC cannot make up for the bits that a fade takes")
    (encode, size, sigma), link = BLOCKS[name], all_links()[name]
    frames, parts = [rng.bytes(size) for _ in range(BURSTS)], []
    for frame in frames:
        if encode is None:
            clean = Trial(link)._send(np.frombuffer(frame, "B")[None])[1024:-1024]
        else:
            clean = 2.0 * encode(frame) - 1
        place = round(len(clean) * rng.uniform(0.3, 0.7))
        parts += [np.zeros(2000), damage(clean, place, 1), np.zeros(500)]
    soft = np.concatenate(parts)
    soft += sigma * rng.standard_normal(len(soft))
    plain, full = (received(soft, link, effort) for effort in ("plain", "full"))
    assert {each.data[:size] for each in full if each.verified} <= set(frames)
    rescued = {each.data[:size] for each in full if each.rescued} & set(frames)
    assert len(plain) <= 3 and len(rescued) >= BURSTS - 3


@pytest.mark.parametrize("damage", [lost, repeated, flipped, faded])
@pytest.mark.parametrize("name", ["usp", "turbo-1/2, CRC", "inmarsat-aero-10500"])
def test_blocks_back_to_back(rng, name, damage):
    trial = Trial(all_links()[name])
    width = 2 if "aero" in name else 1
    frames = rng.integers(0, 256, (3 * trial.fewest_frames, trial.link.frame_format.data_size), "B")
    soft = trial._send(frames)
    for index in range(13, 0, -2):
        soft = damage(
            soft, 2 * round((1024 + (index + rng.uniform(0.3, 0.7)) * trial._period) / 2), width
        )
    found = received(soft + 0.45 * rng.standard_normal(len(soft)), trial.link, "full")
    sent = {frame.tobytes() for frame in frames}
    assert len({each.data[: frames.shape[1]] for each in found} & sent) >= 0.86 * len(sent)


@pytest.mark.parametrize("damage", [lost, repeated, two_lost, flipped, faded])
@pytest.mark.parametrize("rate", ["1/2", "3/4"])
def test_dvb_s(rng, rate, damage):
    """Each damage lies inside eleven packets."""
    packets = other_links.transport_stream(rng, 260)
    soft = 2.0 * other_links.dvb_by_gr_dtv(packets, rate) - 1
    whole = [each.data for each in received(soft, "dvb-s", "plain")]
    for share in 0.8, 0.6, 0.4, 0.2:
        soft = damage(soft, 2 * round(len(soft) * (share + rng.uniform(0, 0.05)) / 2), 2)
    soft += 0.3 * rng.standard_normal(len(soft))
    plain, full = ([each.data for each in received(soft, "dvb-s", e)] for e in ("plain", "full"))
    assert full == [packet for packet in whole if packet in full]
    assert len(full) >= len(whole) - 12
    if damage in (flipped, faded):  # the search of the code's phase mends some slips by itself
        assert len(plain) <= len(whole) - 30
