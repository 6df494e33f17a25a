# SPDX-License-Identifier: GPL-3.0-or-later
"""A live input's frames come with no further sample, each once. ./dev bench live times them."""

import time
from dataclasses import replace

import numpy as np
import pytest
from gnuradio import convcode
from live_input import (
    PacedSource,
    Pause,
    burst,
    live_reception,
    on_air,
    pause_for,
    silence,
    some_frames,
)
from rough_channel import all_links


def slow(name, symbol_rate=9600):
    link = all_links()[name]
    return replace(link, symbol_rate=min(link.symbol_rate, symbol_rate))


def receive_live(link, rate, parts, speed, found=None, **options):
    """Adds to ``found`` as they come."""
    found = [] if found is None else found
    for batch in live_reception(link, PacedSource(parts, rate, speed), rate, **options).batches():
        found += batch
    return found


def until(condition):
    """A pause that fails the test if the condition never holds."""
    deadline = time.monotonic() + 60

    def is_over():
        assert time.monotonic() < deadline
        return condition()

    return Pause(is_over)


@pytest.mark.parametrize("name", sorted(set(all_links()) - {"meteor-lrpt-80k"})[::2])
def test_frames_come_while_the_samples_pause(rng, name):
    link = slow(name)
    rate, is_dvb = 10 * link.symbol_rate, link.framing == "dvb"
    sent = some_frames(rng, link, 20 if is_dvb else 2)
    signal = on_air(rng, link, rate, burst(link, rate, sent), 14, 0.3 * link.symbol_rate)
    expected = [frame.data for frame in convcode.receive(signal, link, rate)]
    assert len(expected) >= len(sent)
    found = []
    receive_live(link, rate, [signal, until(lambda: len(found) >= len(sent))], 1000, found)
    assert [frame.data for frame in found] == expected


@pytest.mark.parametrize("in_order", [True, False])
def test_a_weak_input_gives_the_frames_of_its_file_once(rng, in_order):
    """Looks lose frames here that the main pass rescues, and the other way round."""
    link, rate = slow("ccsds"), 38400
    sent = some_frames(rng, link, 40)
    signal = on_air(rng, link, rate, burst(link, rate, sent), 1.7)
    expected = {frame.data: frame for frame in convcode.receive(signal, link, rate)}
    parts = [part for piece in np.array_split(signal, 12) for part in (piece, pause_for(0.3))]
    found = receive_live(link, rate, parts, 1000, in_order=in_order)
    numbers = [[row.tobytes() for row in sent].index(frame.data) for frame in found]
    assert len(set(numbers)) == len(numbers) and set(expected) <= {frame.data for frame in found}
    assert not in_order or numbers == sorted(numbers)
    for frame in (frame for frame in found if frame.data in expected):
        assert abs(frame.seconds - expected[frame.data].seconds) < 1 / link.symbol_rate


def test_a_burst_behind_a_squelch_may_be_far_from_the_last(rng):
    link, rate = slow("ccsds", 1200), 24000
    found, parts = [], []
    for count, hertz in enumerate([-4000, 3000], 1):
        signal = burst(link, rate, some_frames(rng, link, 1))[: -1900 * 20]
        parts += [on_air(rng, link, rate, signal, 8, hertz), until(lambda n=count: len(found) >= n)]
    assert len(receive_live(link, rate, parts, 1000, found)) == 2


def test_frames_that_are_alike_are_each_given(rng):
    link, rate = slow("ccsds"), 38400
    sent = np.tile(some_frames(rng, link, 1), (12, 1))
    signal = on_air(rng, link, rate, burst(link, rate, sent), 8)
    parts = [part for piece in np.array_split(signal, 5) for part in (piece, pause_for(0.3))]
    assert len(receive_live(link, rate, parts, 1000)) == 12


@pytest.mark.parametrize("in_order", [True, False])
def test_only_an_ordered_stream_waits_behind_a_lost_frame(rng, in_order):
    link, rate = slow("ccsds"), 38400
    signal = burst(link, rate, some_frames(rng, link, 4))
    signal[4 * (2048 + 4144 + 500) :][: 4 * 3000] = 0
    found, counts = [], []
    waits = [until(lambda: len(found) >= (1 if in_order else 3)), pause_for(0.5)]
    note = Pause(lambda: counts.append(len(found)) or True)
    parts = [on_air(rng, link, rate, signal, 8), *waits, note]
    receive_live(link, rate, parts, 1000, found, in_order=in_order)
    assert (counts, len(found)) == ([1 if in_order else 3], 3)


def test_noise_after_a_frame_does_not_hold_it_up(rng):
    link, rate = slow("ccsds", 1200), 9600
    signal = np.concatenate([burst(link, rate, some_frames(rng, link, 1)), silence(rate, 9)])
    source = PacedSource([on_air(rng, link, rate, signal, 6)], rate, speed=1.8)
    for batch in live_reception(link, source, rate).batches():
        if batch:
            break
    assert len(batch) == 1 and source.fed < len(signal)


def test_a_long_max_delay_leaves_all_to_the_main_pass(rng):
    link, rate = slow("ccsds"), 38400
    signal = on_air(rng, link, rate, burst(link, rate, some_frames(rng, link, 2)), 8)
    found, counts = [], []
    parts = [signal, pause_for(1), Pause(lambda: counts.append(len(found)) or True)]
    receive_live(link, rate, parts, 1000, found, max_delay=1000)
    assert (counts, len(found)) == ([0], 2)
    with pytest.raises(ValueError, match="above zero"):
        convcode.receiver(live=True, max_delay=0)


def test_a_live_input_is_timed_by_its_arrival_and_a_recording_in_a_pipe_is_not(rng):
    link, rate = slow("ccsds"), 38400
    signal = on_air(rng, link, rate, burst(link, rate, some_frames(rng, link, 1)), 8)
    source = PacedSource([signal, pause_for(1.5), signal], rate)
    found = [frame for batch in live_reception(link, source, rate).batches() for frame in batch]
    assert len(found) == 2
    for frame in found:
        assert abs(frame.time.timestamp() - source.arrival_of(frame.seconds * rate)) < 0.5
    found = receive_live(link, rate, [np.tile(signal, 20)], 1000)
    assert len(found) == 20 and found[-1].time is None
