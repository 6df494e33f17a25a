# SPDX-License-Identifier: GPL-3.0-or-later
"""Block framing, DVB-S, interleavers and line codes, against other encoders and real signals."""

import dataclasses
import subprocess
import warnings
from pathlib import Path

import numpy as np
import other_links
import passes
import pytest
import satdump
from flowgraphs import run_chain
from gnuradio import convcode, digital
from gnuradio.convcode import Link
from gnuradio.convcode.io.sample_types import F32
from gnuradio.convcode.link.transmitter import IDLE_BITS, Impairments, Transmission
from other_links import DVB_RATES, bits_of, transport_stream
from signals import mix, noise

BLOCKS = {
    "ao40-fec": (other_links.ao40, [256]),
    "ao40-fec-short": (other_links.ao40, [128]),
    "usp": (other_links.usp, [223, 48]),
    "aausat-4": (other_links.aausat, [92, 31]),
}
NEW_LINKS = [*BLOCKS, "funcube", "dvb-s", "fengyun3-ahrpt", "meteor-lrpt-80k"]


def noisy(rng, bits, sigma):
    return 2.0 * bits - 1 + sigma * rng.standard_normal(np.shape(bits))


def received(samples, link, *arguments, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return [frame.data for frame in convcode.receive(samples, link, *arguments, **options)]


def sent_bits(link, data):
    sender = convcode.transmitter(link, output_type="symbols", stream=True)
    return (run_chain(np.frombuffer(data, np.uint8), sender)[0] > 0).astype(np.uint8)


@pytest.mark.parametrize(
    ("folder", "file", "link"),
    [
        ("ao-73", "audio.wav", "funcube"),
        ("smog-p", "audio.wav", "ao40-fec-short"),
        ("aausat-4", "audio.wav", "aausat-4"),
        ("orbicraft", "iq.wav", "usp"),
        ("meteor-80k", "symbols.s", "meteor-lrpt-80k"),
        ("meteor-72k", "packed-bits.bin --format packed", "meteor-lrpt-72k"),
    ],
)
def test_real_signals(run, shared_data, folder, file, link):
    assert "warning" not in run(f"rx {shared_data / folder}/{file} out --hex --link {link}")
    assert (shared_data / folder / "frames.hex").read_text() in Path("out").read_text()


@pytest.mark.parametrize("name", BLOCKS)
def test_blocks_of_each_size_with_and_without_gaps(rng, name):
    encode, sizes = BLOCKS[name]
    frames = [rng.bytes(size) for size in sizes * 4]
    parts = []
    for number, frame in enumerate(frames):
        parts += [
            rng.standard_normal(number % 3 * 333),
            (-1) ** (number // 3) * noisy(rng, encode(frame), 0.7),
        ]
    assert received(1e4 * np.concatenate(parts), name) == frames


@pytest.mark.parametrize("name", BLOCKS)
def test_tx_sends_blocks_as_they_are_described(rng, name):
    encode, sizes = BLOCKS[name]
    frame = rng.bytes(sizes[0])
    expected = encode(frame)
    filler = {"ao40-fec": 3, "ao40-fec-short": 28}.get(name, 0)
    assert np.sum(sent_bits(name, frame)[1024:-1024] != expected) <= filler


def test_a_short_frame_is_sent_with_its_own_length_word(rng):
    frame = rng.bytes(48)
    np.testing.assert_array_equal(sent_bits("usp", frame)[1024:-1024], other_links.usp(frame))


def test_bursts_with_no_preamble_each_on_its_own_frequency(rng):
    frames, parts = [rng.bytes(size) for size in (48, 223, 48, 48, 223, 48)], []
    for frame, frequency in zip(frames, (0.4, -0.3, 2.7, 0, -2.2, 0.1), strict=True):
        burst = mix(passes.fsk(2.0 * other_links.usp(frame) - 1, 8), 8, frequency)
        parts += [np.zeros(rng.integers(40_000, 60_000)), burst]
    samples = np.concatenate(parts)
    assert received(samples + noise(rng, len(samples), 8, 6), "usp", 8 * 9600) == frames


def test_a_burst_is_not_lost_to_what_the_detector_learnt_in_the_noise_before_it(rng):
    frames = [rng.bytes(48) for _ in range(100)]
    bursts = [passes.fsk(2.0 * other_links.usp(frame) - 1, 8) for frame in frames]
    gaps = [np.zeros(rng.integers(10_000, 20_000)) for _ in frames]
    samples = np.concatenate([part for pair in zip(gaps, bursts, strict=True) for part in pair])
    assert len(received(samples + noise(rng, len(samples), 8, 9), "usp", 8 * 9600)) >= 99


def test_a_false_marker_or_a_flip_beside_the_true_one_gives_no_wrong_frame(rng):
    """A full-length word passes Reed-Solomon when it is rotated by whole bytes, or inverted."""
    frames, parts = [rng.bytes(223) for _ in range(40)], []
    for number, frame in enumerate(frames):
        symbols = noisy(rng, np.append(rng.integers(0, 2, 400), other_links.usp(frame)), 0.5)
        if number % 2:
            symbols[528 + rng.integers(100) :] *= -1
        else:
            symbols[400 - 16 * (8 + number % 7) :][:64] = noisy(
                rng, bits_of("5072F64B2D90B1F5"), 1.2
            )
        parts.append(symbols)
    found = received(np.concatenate(parts), "usp")
    assert set(frames[::2]) <= set(found) <= set(frames)


def test_a_users_own_burst_format(run, message):
    Path("mine.yml").write_text(
        "modulation: qpsk\nframing: block\nmarker: 034776C7272895B0FCB8\nlength-words: 0F33=40, "
        "F0CC=90\n"
        "frame-size: 90\ncode: gsm\npuncture: 1110\nrs: none\ncrc: true\nbit-interleaver: table "
        "3,0,4,1,2\n"
        "scrambler: lfsr 0x221 111111111\n"
    )
    run("tx in a.wav --link mine.yml --ebn0 6 --frequency-offset 500")
    run("rx a.wav out --link mine.yml")
    assert Path("out").read_bytes() == message


@pytest.mark.parametrize("turn", [1, 1j, -1])
@pytest.mark.parametrize("is_mirrored", [False, True])
def test_fengyun(rng, turn, is_mirrored):
    frames = [rng.bytes(892) for _ in range(5)]
    symbols = turn * noisy(rng, other_links.fengyun(rng, frames), 0.45).view(complex).ravel()[5:]
    symbols = np.delete(symbols.conj() if is_mirrored else symbols, 14_000)  # a slip in frame 2
    found = received(symbols.view(float), "fengyun3-ahrpt")
    assert found in (frames, frames[:2] + frames[3:])


def test_fengyun_gains_by_full_effort(rng):
    frames = [rng.bytes(892) for _ in range(40)]
    symbols = noisy(rng, other_links.fengyun(rng, frames), 0.585).ravel()
    plain, full = (received(symbols, "fengyun3-ahrpt", effort=e) for e in ("plain", "full"))
    assert set(plain) < set(full) <= set(frames)


def test_meteor_80k_through_slips_and_quarter_turns(rng):
    frames = [rng.bytes(892) for _ in range(6)]
    symbols = noisy(rng, other_links.meteor_80k(rng, frames), 0.6).ravel()
    symbols = np.delete(symbols[200_031:], [400_000, 900_000, 900_001, 1_500_000])[:2_500_000]
    symbols[600_000:2_000_000].view(complex)[:] *= 1j
    symbols[1_200_000:1_230_000] = rng.standard_normal(30_000)
    assert received(symbols, "meteor-lrpt-80k") == frames


def test_satdump_draws_meteors_picture(cli, shared_data):
    if not satdump.is_at_hand():
        pytest.skip(satdump.HOW_TO_GET)
    with satdump.workspace() as name:
        folder = Path(name)
        cli(
            "rx",
            shared_data / "meteor-80k" / "symbols.s",
            folder / "a.cadu",
            "--link",
            "meteor-lrpt-80k",
        )
        command = satdump.command(folder, "meteor_m2-x_lrpt_80k", "cadu", "a.cadu")
        subprocess.run(
            command, capture_output=True, timeout=100
        )  # with no orbit data, it then fails
        assert max(picture.stat().st_size for picture in folder.glob("out/**/*.png")) > 10_000


@pytest.mark.parametrize("rate", DVB_RATES)
def test_dvb_finds_each_rate_of_gr_dtv(rng, rate):
    packets = transport_stream(rng, 120)
    bits = other_links.dvb_by_gr_dtv(packets, rate)
    symbols = 1j * noisy(rng, bits, 0.35).view(complex).conj()
    found = received(symbols.view(float), "dvb-s")
    numerator, denominator = map(int, rate.split("/"))
    assert len(found) >= len(bits) * numerator // denominator // 1632 - 11 > 50
    assert b"".join(found) == packets[: len(found)].tobytes()


@pytest.mark.parametrize("rate", ["1/2", "7/8"])
def test_tx_sends_what_gr_dtv_does(rng, rate):
    packets = transport_stream(rng, 80)
    link = dataclasses.replace(
        Link.load("dvb-s"), puncture=None if rate == "1/2" else f"dvb-{rate}"
    )
    ours, theirs = (
        convcode.decode("dvb", 2.0 * bits[: len(bits) // 8 * 8] - 1, "stream", link.puncture)
        for bits in (sent_bits(link, packets.tobytes()), other_links.dvb_by_gr_dtv(packets, rate))
    )
    filled = slice(11 * 1632, 40 * 1632)
    np.testing.assert_array_equal(ours[1024:][filled], theirs[filled])


def test_the_recording_of_leandvbtx(cli, shared_data):
    """Its first 11 packets never enter the signal whole, nor do its last 11."""
    folder = shared_data / "dvb-s"
    result = cli("rx", folder / "rate-3-4.cs8", "-", "--link", "dvb-s", "--sample-rate", "4M")
    assert result.stdout == (folder / "sent.ts").read_bytes()[11 * 188 : -11 * 188]
    assert "code rate 3/4" in result.stderr


def test_a_lost_packet_is_left_out_and_counted(run, rng):
    packets = transport_stream(rng, 200)
    packets.tofile("in.ts")
    run("tx in.ts a.f32 --link dvb-s --puncture dvb-2/3 --modulation symbols --ebn0 6")
    symbols = np.fromfile("a.f32", np.float32)
    symbols[150_000:290_000] = rng.standard_normal(140_000)
    symbols.tofile("a.f32")
    summary = run("rx a.f32 out.ts --link dvb-s")
    found = [packet.tobytes() for packet in np.fromfile("out.ts", np.uint8).reshape(-1, 188)]
    assert found == [packet.tobytes() for packet in packets if packet.tobytes() in found]
    assert len(found) > 125 and f"{200 - len(found)} more lost" in summary


@pytest.mark.parametrize(("name", "sigma"), [("usp", 0.87), ("ao40-fec", 0.94), ("dvb-s", 0.84)])
def test_full_effort_gives_more_and_nothing_wrong(rng, name, sigma):
    size = Link.load(name).frame_format.frame_size
    frames = [b"G" + rng.bytes(size - 1) for _ in range(60)]
    symbols = noisy(rng, sent_bits(name, b"".join(frames)), sigma)
    plain, full = (received(symbols, name, effort=effort) for effort in ("plain", "full"))
    assert len(plain) + 5 < len(full) and set(full) <= set(frames)


@pytest.mark.parametrize("name", NEW_LINKS)
def test_no_frame_from_noise_silence_or_a_constant(rng, name):
    symbols = np.concatenate([rng.standard_normal(400_000), np.zeros(30_000), np.ones(30_000)])
    assert not received(symbols, name)


@pytest.mark.parametrize("name", BLOCKS)
def test_no_frame_from_a_marker_with_nothing_behind_it(rng, name):
    encode, sizes = BLOCKS[name]
    two = 2.0 * np.array([encode(rng.bytes(sizes[0])) for _ in range(20)]) - 1
    is_header = abs(two.sum(axis=0)) == 20
    fillings = [0, 1, -1, rng.standard_normal(len(is_header))]
    assert not received(np.concatenate([np.where(is_header, two[0], f) for f in fillings]), name)


@pytest.mark.parametrize(
    "options",
    [
        "--bit-interleaver block:16x12 --interleaver-sync 1ACF --interleaver-sync-every 384",
        (
            "--modulation qpsk --bit-interleaver convolutional:8x5 --interleaver-sync 27 "
            "--interleaver-sync-every 64"
        ),
        (
            "--link dvb-s --bit-interleaver table:2,0,3,1 --interleaver-sync 27 "
            "--interleaver-sync-every 72"
        ),
        "--link usp --bit-interleaver convolutional:4x3",
        "--link usp --self-sync-scrambler g3ruh --ebn0 9",
        "--self-sync-scrambler 3,20 --differential --modulation qpsk",
        "--self-sync-scrambler g3ruh --code none --modulation fsk --ebn0 11",
        "--scrambler lfsr:0x221:111111111",
        "--framing block --differential",
        "--framing block --code none --ebn0 9",
    ],
)
def test_interleavers_and_scramblers_are_options_of_any_link(run, message, options):
    run(f"tx in a.sigmf-meta --ebn0 6 {options}")
    run("rx a.sigmf-meta out")
    assert Path("out").read_bytes() == message


def test_the_scramblers_are_gnu_radios(rng):

    link = Link(code=None, self_sync_scrambler="g3ruh")
    frame = rng.bytes(223)
    descrambled = run_chain(sent_bits(link, frame), digital.descrambler_bb(0x21, 0, 16))[0]
    assert convcode.encode_frames(link.frame_format, frame).tobytes() in descrambled.tobytes()
    own = convcode.FrameFormat(scrambler="lfsr 0x1a9 11111111")
    np.testing.assert_array_equal(
        *(convcode.encode_frames(f, frame) for f in (own, link.frame_format))
    )


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--bit-interleaver block:4x4", "needs a sync word"),
        ("--link usp --bit-interleaver table:0,0,1", "each place once"),
        ("--link usp --bit-interleaver convolutional:9999x9999", "more than 2^24"),
        ("--link usp --frame-size 100", "48 or 223 bytes"),
        ("--link usp --framing continuous", "are for block framing"),
        ("--framing dvb", "dvb framing has a marker of one byte"),
        ("--marker 00112233445566778899", "2 to 8 bytes"),
        ("--self-sync-scrambler 0,70", "from 1 to 63"),
        ("--scrambler lfsr:0x1a9:1", "that many first bits"),
    ],
)
def test_a_link_that_cannot_be_is_refused(run, message, options, cause):
    assert cause in run(f"tx in a.cf32 {options}", 2)


def test_damaged_sync_bytes_do_not_misplace_a_packet_in_its_group(rng):
    """The inverted sync byte is made upright, and its neighbour inverted."""
    link = dataclasses.replace(convcode.Link.load("dvb-s"), code=None)
    packets = rng.integers(0, 256, (60, 188), np.uint8)
    packets[:, 0] = 0x47
    sender = Transmission(link, None, F32, False, Impairments())
    symbols = np.concatenate(list(sender.send([packets])))
    for packet in (24, 25):
        symbols[IDLE_BITS + 1632 * packet :][:7] *= -1
    assert [frame.data for frame in convcode.receive(symbols, link)] == list(map(bytes, packets))
