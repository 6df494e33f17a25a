# SPDX-License-Identifier: GPL-3.0-or-later
"""Link files of version 2: what they can say, and what they are refused for."""

import dataclasses
import warnings
from pathlib import Path

import numpy as np
import other_links
import pytest
from gnuradio import convcode
from gnuradio.convcode import FrameFormat, Link
from gnuradio.convcode.io.sample_types import F32
from gnuradio.convcode.link import link_file
from gnuradio.convcode.link.description import with_stages
from gnuradio.convcode.link.traits import payload_span, traits_of
from gnuradio.convcode.link.transmitter import Impairments, Transmission

CHECKS = [
    ["crc: x25"],
    ["crc: {name: crc32, keep: true}"],
    ["rs: {basis: conventional, parity: 16}"],
    ["crc: ccsds", "lsb-first", "rs: {interleave: 2}"],
    ["crc: {name: ccsds, to: 4, at: 4}", "scrambler: pn9", "crc: crc32c"],
]
MAPS = ["scrambler", "lsb-first", "interleaver: block 4x6", "filler: {bytes: A5, place: start}"]
FRAME_CODES = [
    "code: gsm",
    "code: {code: dvb, puncture: dvb-2/3, termination: truncated}",
    "code: {code: lte, termination: tailbiting}",
    "code: {termination: stream}",
    "nrz-m",
]
STREAMS = [
    [],
    ["code"],
    ["nrz-m", "code: dvb"],
    ["nrz-s", "self-sync-scrambler"],
    ["self-sync-scrambler: [5, 23]", "code: {code: dvb, puncture: dvb-3/4}"],
    ["code", "nrz-m"],
    ["code: gsm", "interleaver: block 2x4"],
    ["code", "interleaver: convolutional 4x3", "sync-word: {word: 27E4, every: 64}"],
    ["nrz-m", "bi-phase"],
]


def link_of(stages, head=""):
    return Link.load(f"version: 2\n{head}\nstages:\n" + "".join(f"  - {s}\n" for s in stages))


def symbols_of(link, frames):
    sender = Transmission(link, None, F32, False, Impairments())
    return np.concatenate(list(sender.send([[np.frombuffer(each, "B") for each in frames]])))


def received(soft, link):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return list(convcode.receive(soft, link))


def random_stages(rng):
    def some(choices, chance=0.5):
        return [choices[rng.integers(len(choices))]] * (rng.random() < chance)

    stages = [*some(CHECKS, 1)[0], *some(MAPS)]
    if rng.random() < 0.25:
        return [*stages, "hdlc", *some(STREAMS, 1)[0]]
    stages += some(FRAME_CODES) + some(MAPS, 0.3)
    for length in some(["length: {bits: 16}", "length: {code: golay}"]):
        stages.insert(rng.integers(len(stages) + 1), length)
    return [*stages, "marker", *some(STREAMS, 1)[0]]


@pytest.mark.parametrize("draw", range(40))
def test_a_list_that_is_accepted_can_be_received(seed, draw):
    rng, link = np.random.default_rng([seed, draw]), None
    while link is None:
        stages, modulation = random_stages(rng), rng.choice(["bpsk", "bpsk", "qpsk", "oqpsk"])
        try:
            link = link_of(stages, f"frame-size: 48\nmodulation: {modulation}")
        except ValueError as error:
            assert str(error).startswith("stage "), stages
    frames = [rng.bytes(48) for _ in range(8)]
    if traits_of(link).has_free_size and "filler" not in dict(link.stages):
        frames[3] = frames[3][:24]
    soft = symbols_of(link, frames)
    if modulation != "bpsk":
        soft = (1j * soft[: len(soft) // 2 * 2].view(np.complex64)).view(np.float32)
    found = received(0.1 * rng.standard_normal(len(soft) - 2) - soft[2:], link)
    assert len(found) == len(frames), stages
    assert all(each.data.startswith(frame) for each, frame in zip(found, frames, strict=True)), (
        stages
    )


@pytest.mark.parametrize("name", link_file.names())
def test_the_short_form_and_its_list_are_one_link(cli, rng, name):
    short = Link.load(name)
    listed = with_stages(short)
    assert Link.load(listed.to_yaml()) == listed
    span = payload_span(short)
    frames = [short.frame_format.marker[: span.start] + rng.bytes(span.stop - span.start)] * 3
    assert np.array_equal(soft := symbols_of(short, frames), symbols_of(listed, frames))
    if not short.interleaver_sync:
        assert [each[:2] for each in received(soft, listed)] == [
            each[:2] for each in received(soft, short)
        ]


def test_links_prints_a_list_to_edit(run, message, cli):
    Path("mine.yml").write_bytes(cli("links", "usp", "--stages").stdout)
    assert "  - rs: dual\n  - scrambler: ccsds\n" in Path("mine.yml").read_text()
    run("tx in a.wav --link usp")
    run("rx a.wav out --link mine.yml")
    assert Path("out").read_bytes() == message


def test_version_2_of_link_files_stays_readable(rng):
    link = Link.load(Path(__file__).parents[1] / "link" / "link-v2.yml")
    frame = rng.bytes(223)
    assert [each.data for each in received(2.0 * other_links.usp(frame) - 1, link)] == [frame]


@pytest.mark.parametrize(
    ("stages", "cause"),
    [
        (["crc: x25", "code"], "need a marker, hdlc or sync-byte"),
        (
            ["scrambeler", "marker"],
            "stage 1: unknown stage 'scrambeler'; choose from crc, checksum",
        ),
        (["crc: {polly: 7}", "marker"], r"stage 1 \(crc\): unknown parameter 'polly'"),
        (["crc", "marker"], r"stage 1 \(crc\): it needs a name"),
        (["rs: {parity: 300}", "marker"], "parity must be a number from 2 to 128"),
        (["lsb-first: 3", "marker"], "takes no value"),
        (["rs", "crc: x25", "marker"], r"stage 2 \(crc\): a check comes before"),
        (["crc: x25", "rs", "marker"], r"stage 2 \(rs\): it takes up to 223 bytes, and gets 225"),
        (["marker", "rs"], r"stage 2 \(rs\): it acts on each frame"),
        (["bi-phase", "marker"], r"stage 1 \(bi-phase\): it acts on the stream"),
        (["marker", "bi-phase", "code"], r"stage 2 \(bi-phase\): it comes last"),
        (["marker", "hdlc"], "one marker"),
        (["marker", "code", "code"], r"stage 3 \(code\): the stream has one code"),
        (["marker", "code", "interleaver: block 80x65"], "sync-word follows it"),
        (["code", "hdlc"], "a code comes after them"),
        (["length: {bits: 4}", "marker"], "cannot count the 223 bytes"),
        (["rs: {if-flag: 1}", "length", "marker"], "if-flag must be a bit"),
        (["scrambler", "marker: {in-frame: true}"], "start a scrambler behind them"),
        (["rs", "turbo: ccsds-1/2", "marker"], "takes the place of rs"),
        (["marker", "code: {encoders: 2}"], "two encoders need qpsk"),
        (["sync-byte", "code"], "rs and an interleaver follow it"),
        (["[crc]", "marker"], "stage 1: a stage is a name"),
    ],
)
def test_a_refusal_names_the_stage_and_the_reason(stages, cause):
    with pytest.raises(ValueError, match=cause):
        link_of(stages)


def test_stages_do_not_mix_with_the_short_form(run, message):
    with pytest.raises(ValueError, match="rs: this link is a list of stages"):
        link_of(["marker"], "rs: dual")
    with pytest.raises(ValueError, match="needs 'version: 2'"):
        Link.load("version: 1\nstages: [marker]")
    with pytest.raises(ValueError, match="takes no code"):
        dataclasses.replace(Link.load("u482c"), code="gsm")
    assert "list of stages" in run("tx in a.wav --link u482c --code none", status=2)
    run("tx in a.wav --link cc1101 --symbol-rate 2400 --frame-size 60")
    run("rx a.wav out --link cc1101 --symbol-rate 2400")
    assert Path("out").read_bytes() == message


@pytest.mark.parametrize("turn", [1, 1j, -1, -1j])
@pytest.mark.parametrize(
    "link",
    [
        dataclasses.replace(Link.load("fengyun3-ahrpt"), modulation="oqpsk"),
        Link("qpsk", code=None, self_sync_scrambler="g3ruh", frame_format=FrameFormat(100)),
    ],
    ids=["oqpsk with two encoders", "uncoded qpsk with g3ruh"],
)
def test_links_that_need_a_guess_for_each_turn(rng, link, turn):
    frames = [rng.bytes(link.frame_format.data_size) for _ in range(4)]
    soft = symbols_of(link, frames)
    pairs = soft[: len(soft) // 2 * 2].view(np.complex64) * turn
    lag = rng.choice([-1, 1]) * (link.modulation == "oqpsk" and turn in (1j, -1j))
    soft = np.column_stack([pairs.real, np.roll(pairs.imag, lag) * rng.choice([-1, 1])]).ravel()
    found = received(soft + 0.25 * rng.standard_normal(len(soft)), link)
    assert [each.data for each in found] == frames
