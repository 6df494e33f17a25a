# SPDX-License-Identifier: GPL-3.0-or-later
"""A frame that is delivered as verified was sent, whatever the damage."""

import itertools
import pickle
import warnings
from collections import Counter
from pathlib import Path

import numpy as np
import other_links
import pmt
import pytest
from flowgraphs import run_to_end
from gnuradio import blocks, convcode, gr
from gnuradio.convcode import FrameFormat, Link
from gnuradio.convcode.link.traits import traits_of
from rough_channel import CONTENTS, DAMAGES, MARGINS_DB, Trial, all_links, variant

CCSDS = FrameFormat()
#: Their words have more symmetries than those of the named links.
VARIANTS = {
    "no scrambler": variant("ccsds", scrambler="none", rs="conventional"),
    "no scrambler, depth 4": variant("meteor-m2-lrpt", scrambler="none"),
    "short, no scrambler": variant("by70-1", scrambler="none"),
    "CRC alone": variant("ccsds", rs=None, crc=True),
    "uncoded": Link(code=None),
}


def received(soft, link):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return list(convcode.receive(np.asarray(soft, float), link))


def noisy(rng, bits, sigma):
    return 2.0 * bits - 1 + sigma * rng.standard_normal(len(bits))


def coded(link, frames, code="ccsds", puncture=None):
    bits = convcode.encode_frames(link, b"".join(frames)).ravel()
    return convcode.encode(code, bits, "stream", puncture)


@pytest.mark.parametrize("name", [*all_links(), *VARIANTS])
def test_no_wrong_frame_is_verified(rng, name):
    """The quick form of ./dev bench false_frames."""
    trial, total = Trial(VARIANTS.get(name) or all_links()[name]), Counter()
    kinds = zip(rng.permutation(list(DAMAGES)), itertools.cycle(CONTENTS), strict=False)
    for damage, contents in itertools.islice(kinds, 2 if trial.link.interleaver_sync else None):
        count = min(max(trial.fewest_frames, 10), 60)
        total += trial.run(rng, count, contents, damage, rng.choice(MARGINS_DB[1:]))
    assert not total["wrong, verified"]
    assert bool(total["right, verified"]) <= traits_of(trial.link).has_check
    if not trial.link.interleaver_sync:  # that is one burst, which a cut may take whole
        assert total["right, verified"] + total["right, unverified"] >= total["sent"] / 5


@pytest.mark.parametrize("name", all_links())
def test_undamaged_frames_are_verified_if_the_link_has_a_check(rng, name):
    link = all_links()[name]
    kind = "verified" if traits_of(link).has_check else "unverified"
    for contents in "random", "padded":
        assert Trial(link).run(rng, 5, contents, "noise", 8) == {"sent": 5, f"right, {kind}": 5}


@pytest.mark.parametrize("damage", ["gaps", "flips", "slips", "cut bursts"])
def test_turbo_frames_without_a_crc_are_right_too(rng, damage):
    total = Trial(all_links()["turbo-1/3"]).run(rng, 100, "random", damage, 7.5)
    assert total["wrong, unverified"] <= 0 < total["right, unverified"]


@pytest.mark.parametrize(
    ("name", "encode", "size"),
    [("usp", other_links.usp, 223), ("aausat-4", other_links.aausat, 92)],
)
def test_the_start_of_a_padded_block_is_not_a_short_frame(rng, name, encode, size):
    frames = [rng.bytes(6).ljust(size, b"\0") for _ in range(20)]
    bursts = [noisy(rng, encode(frame), 0.2) for frame in frames]
    soft = np.concatenate([np.delete(burst, slice(1500, 1692)) for burst in bursts])
    assert not received(soft, name)


@pytest.mark.parametrize("lost_bytes", [1, 2, 5, -1, -3])
@pytest.mark.parametrize("name", ["ccsds", "usp"])
def test_a_slip_of_whole_bytes_in_a_last_frame_is_not_verified(rng, name, lost_bytes):
    marker = 64 if name == "ccsds" else 128
    for _ in range(10):
        frame = rng.bytes(223)
        bits = coded(CCSDS, [frame]) if name == "ccsds" else other_links.usp(frame)
        slipped = np.concatenate([bits[:marker], bits[marker + 16 * lost_bytes :]])
        soft = np.append(noisy(rng, slipped, 0.4), 0.4 * rng.standard_normal(500))
        assert all(found.data == frame for found in received(soft, name) if found.verified)


def test_zeros_that_are_descrambled_out_of_step_are_not_a_frame(rng):
    link = Link.load("fengyun3-ahrpt")
    for lost in 2 * rng.integers(50, 1500, 6):
        trial = Trial(link)
        soft = np.delete(trial._send(np.zeros((12, 892), np.uint8)), slice(30_000, 30_000 + lost))
        found = received(soft + 0.3 * rng.standard_normal(len(soft)), link)
        assert {frame.data for frame in found} == {bytes(892)} and len(found) >= 8


def test_two_like_frames_spliced_in_their_parity_do_not_mix(rng):
    link = FrameFormat(interleave=4)
    frames = [bytes([n] * 4).ljust(892, b"\0") for n in (1, 2)]
    first, second = (noisy(rng, coded(link, [frame]), 0.3) for frame in frames)
    middle = len(first) - 16 * 64
    for seam in range(middle - 256, middle + 256, 16):
        found = convcode.decode_frames(link, np.concatenate([first[:seam], second[seam:]]))
        assert {frame.data for frame in found} <= set(frames)


def test_a_catastrophic_code_verifies_nothing_without_a_crc(rng):
    for link in CCSDS, FrameFormat(crc=True):
        found = []
        for _ in range(16):  # the decoder may follow a wrong path through a whole stream
            frames = [rng.bytes(link.data_size) for _ in range(4)]
            with pytest.warns(UserWarning, match="catastrophic"):
                soft = noisy(rng, coded(link, frames, "gsm", "dvb-3/4"), 0.05)
                found += convcode.decode_frames(link, soft, "gsm", "dvb-3/4")
        assert {frame.verified for frame in found} == {link.crc}


def test_a_crc_that_steered_the_list_verifies_nothing(rng):
    link = FrameFormat(rs=None, crc=True)
    frames = [rng.bytes(link.data_size) for _ in range(100)]
    found = convcode.decode_frames(link, noisy(rng, coded(link, frames), 0.72))
    assert {(frame.rescued, frame.verified) for frame in found} == {(False, True), (True, False)}


def test_a_constant_is_verified_only_once_another_frame_has_proved_the_link(rng):
    frames = [bytes(223), bytes(223), rng.bytes(223), bytes(223), bytes(223)]
    found = convcode.decode_frames(CCSDS, noisy(rng, coded(CCSDS, frames), 0.3))
    assert [frame.verified for frame in found] == [False, False, True, True, True]


@pytest.mark.parametrize("wrong", ["--scrambler none", "--frame-size 220"])
def test_wrong_options_that_pass_reed_solomon_verify_nothing(cli, run, wrong):
    Path("in").write_bytes(b"header".ljust(223, b"\0") * 8)
    run(f"tx in a.f32 --modulation symbols --raw --ebn0 8 {wrong}")
    said = cli("rx", "a.f32", "out", "--modulation", "symbols", "--link", "ccsds").stderr
    assert ("; 0 verified" in said or "no frames" in said) and wrong.split()[0] in said


def test_the_search_finds_no_reed_solomon_in_zeros(cli, run):
    Path("in").write_bytes(b"".join(bytes([1, n]).ljust(255, b"\0") for n in range(20)))
    run("tx in a.cf32 --raw --rs none --frame-size 255 --ebn0 8")
    said = cli("rx", "a.cf32", "out", "--link", "auto").stderr
    assert "--rs none" in said and "; 0 verified" in said
    assert Path("out").read_bytes() == Path("in").read_bytes()


def test_unverified_turbo_frames_that_end_in_a_crc_get_a_hint(cli, run, message):
    run("tx in a.f32 --modulation symbols --code turbo-1/3 --crc")
    receive = ["rx", "a.f32", "out", "--hex", "--modulation", "symbols", "--code", "turbo-1/3"]
    assert "give --crc" in cli(*receive).stderr
    assert "unverified" not in cli(*receive, "--crc").stderr


@pytest.mark.parametrize("crc", [False, True])
def test_a_pdu_says_whether_it_is_verified(rng, crc):
    link = FrameFormat(rs=None, crc=crc)
    soft = noisy(rng, coded(link, [rng.bytes(link.data_size) for _ in range(3)]), 0.3)
    for block in (
        convcode.ccsds_deframer(link),
        convcode.receiver(Link(frame_format=link), input_type="symbols"),
    ):
        graph, sink = gr.top_block(), blocks.message_debug()
        graph.connect(blocks.vector_source_f(soft), block)
        graph.msg_connect(block, "out", sink, "store")
        run_to_end(graph)
        keys = [pmt.to_python(pmt.car(sink.get_message(i))) for i in range(sink.num_messages())]
        assert [each["verified"] for each in keys] == [crc] * 3


def test_a_frame_is_still_a_tuple_of_seven():
    (frame,) = convcode.decode_frames(CCSDS, 2.0 * coded(CCSDS, [bytes(range(223))]) - 1)
    data, *_, ebn0_db = frame
    assert len(frame) == 7 and convcode.Frame(*frame) == frame and (data, ebn0_db) == frame[::6]
    assert pickle.loads(pickle.dumps(frame)).verified and frame._replace(position=1).verified
