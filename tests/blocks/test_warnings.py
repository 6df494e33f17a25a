# SPDX-License-Identifier: GPL-3.0-or-later
"""Input that would give garbage gets a word, once; ordinary input gets none."""

from pathlib import Path

import numpy as np
import pytest
from channel import awgn, random_bits
from flowgraphs import make_tag, run_chain
from gnuradio import convcode
from gnuradio.convcode import Code


@pytest.fixture
def logged(capfd):
    def logged(data, *chain, tags=()):
        run_chain(data, *chain, tags=tags, max_items=1000)
        return [line for line in "".join(capfd.readouterr()).splitlines() if ":warning:" in line]

    return logged


def test_each_mistake_is_logged_once(rng, logged):
    bits = random_bits(rng, 20_000)
    sent, decoder = convcode.encode("ccsds", bits, "stream"), convcode.viterbi_decoder
    modem = convcode.modulator("bpsk", 4, 1), convcode.demodulator("bpsk", 4, 1)
    for cure, data, *chain in [
        ("Auto Sync", bits, convcode.encoder("ccsds"), *modem, decoder("ccsds")),
        (
            "start a frame",
            2.0 * sent[1:20_481] - 1,
            decoder("ccsds", None, False, "truncated", 512),
        ),
        ("Check Code", 2.0 * sent - 1, decoder("gsm", auto_sync=True)),
        ("Hard bits", sent, decoder("ccsds", input_type="int8")),
        ("Hard bits", sent, decoder("ccsds")),
        ("zero or NaN", np.full(20_000, np.nan), decoder("ccsds")),
        ("no symbol is negative", sent, convcode.soft_decoder("ccsds")),
        ("Unpack K Bits", np.packbits(bits), convcode.encoder("ccsds")),
        ("Unpack K Bits", np.packbits(bits), convcode.puncturer("dvb-3/4")),
        ("Unpack K Bits", np.packbits(bits), convcode.modulator("bpsk", 4, 1)),
    ]:
        (line,) = logged(data, *chain)
        assert cure in line


@pytest.mark.parametrize(
    ("code", "pattern", "termination", "ebn0_db"),
    [
        ("ccsds", None, "stream", 2),
        ("dvb", "dvb-7/8", "stream", 4.5),
        ("k3", None, "terminated", 3),
        ("lte", None, "tailbiting", 2),
        ("gsm-afs-7.95", None, "stream", 3),
        ("23,35,0;0,5,13", None, "stream", 4),
    ],
)
def test_a_noisy_signal_of_the_right_code_is_not(rng, logged, code, pattern, termination, ebn0_db):
    frame_bits = None if termination == "stream" else 100
    sent = convcode.encode(
        code, random_bits(rng, 8400).reshape(-1, frame_bits or 8400), termination, pattern
    )
    soft = awgn(rng, sent.ravel(), ebn0_db, 8400 / sent.size)
    assert (
        logged(soft, convcode.viterbi_decoder(code, pattern, False, termination, frame_bits)) == []
    )


def test_hard_bits_keep_their_gain_when_punctured(rng):
    bits = random_bits(rng, 9000)
    sent = convcode.encode("dvb", bits, "stream", "dvb-3/4")
    sent[100:-100:60] ^= 1
    assert np.array_equal(
        run_chain(sent, convcode.viterbi_decoder("dvb", "dvb-3/4", input_type="hard"))[0], bits
    )


def test_arguments_that_do_nothing_or_are_of_the_wrong_type():
    with pytest.warns(UserWarning, match="need a termination"):
        convcode.encoder("ccsds", frame_bits=1000)
    with pytest.raises(TypeError, match=r"^frame_bits must be an integer"):
        convcode.viterbi_decoder("ccsds", termination="terminated", frame_bits=1e3)


def test_three_bit_and_erased_symbols(run, rng):
    bits = random_bits(rng, 4000)
    soft = awgn(rng, convcode.encode("ccsds", bits), 6, 0.5)
    levels = np.clip(np.floor(2 * soft + 4), 0, 7).astype(np.uint8)
    assert np.array_equal(convcode.decode("ccsds", levels, format="u3"), bits)
    with pytest.warns(UserWarning, match="3-bit"):
        convcode.decode("ccsds", levels, format="u8")
    with pytest.warns(UserWarning, match="erased"):
        convcode.decode("ccsds", np.full(100, np.nan))
    levels.tofile("a.u8")
    np.zeros(1012, np.float32).tofile("zeros")
    assert "3-bit" in run("decode a.u8 out --code ccsds")
    assert "erased" in run("decode zeros out --code ccsds")
    assert run("decode a.u8 out --code ccsds --format 3-bit --unpacked") == ""
    assert Path("out").read_bytes() == bits.tobytes()


@pytest.mark.parametrize(
    ("text", "likely"),
    [
        ("54,60", "left:54,60, which is 13,14"),
        ("554,744", "133,171"),
        ("111,101", "0b111,0b101, which is 7,5"),
        ("(2,1,7)", "171,~133"),
    ],
)
def test_other_notations_keep_their_meaning_with_a_warning(text, likely):
    with pytest.warns(UserWarning, match=likely):
        assert str(Code(text)) == text.strip("()")


@pytest.mark.parametrize(
    ("text", "octal"),
    [
        ("left:554,744", "133,171"),
        ("left:4,~64", "10,~15"),
        ("0b111, 0b101", "7,5"),
        ("[1 + D + D^2, 1 + D^2]", "7,5"),
        ("1+x+x^3,1+x^2+x^3/1+x^2+x^3", "15,13/13"),
        ("G1=171,G2=133", "171,133"),
        ("g0 = 171 g1 = ~133", "171,~133"),
    ],
)
@pytest.mark.filterwarnings("error")
def test_each_notation_has_a_spelling(text, octal):
    assert str(Code(text)) == octal


def test_what_people_type_is_taken_or_gets_its_choices(run, message):
    assert "171,133 if" in run("info 0x4F,0x6D", 2)
    assert "wifi-3/4" in run("info dvb --puncture 3/4", 2)
    run("info 171 133")
    run("ber --code k3 --ebn0 3 --max-bits 1M")
    assert "nrz at 9600" in run("tx in a.wav --modulation FSK --symbol-rate 9k6")


def test_a_user_with_no_home_folder_can_plot(run, monkeypatch):
    monkeypatch.setenv("HOME", "~")
    run("plot trellis --code k3 a.svg")
    assert Path.home() == Path("/nonexistent")


@pytest.mark.parametrize("share", [0.01, 0])
def test_impulses_cost_little_and_gaussian_noise_nothing(rng, share):
    """The yardstick is the exact decoder, which a code given as tables gets."""
    bits = random_bits(rng, 600_000)
    soft = awgn(rng, convcode.encode("dvb", bits), 4 if share else 2.5, 0.5)
    soft += (rng.random(len(soft)) < share) * rng.normal(0, 10, len(soft)).astype(np.float32)
    exact = convcode.decode(
        Code.from_tables(*Code("dvb").tables(), 2), soft.clip(-2, 2) if share else soft
    )
    assert np.sum(convcode.decode("dvb", soft) != bits) <= (1.2 if share else 1.05) * np.sum(
        exact != bits
    )


WRONG_RANGES = {
    "0 to 15": lambda sent: (15 * sent, "u8"),
    "100 to 120": lambda sent: (100 + 20 * sent, "u8"),
    "130 to 200": lambda sent: (130 + 70 * sent, "u8"),
    "probabilities": lambda sent: (0.1 + 0.8 * sent, None),
    "all negative": lambda sent: (sent - 5.0, None),
    "infinities": lambda sent: (np.full(len(sent), np.inf), None),
}


@pytest.mark.parametrize("case", WRONG_RANGES)
def test_every_decoder_warns_of_a_one_sided_range(rng, cli, tmp_path, case):
    def wrong(sent):
        soft, format = WRONG_RANGES[case](sent)
        return {"soft": soft, "format": format}

    bits = random_bits(rng, 96)
    sent, turbo = wrong(convcode.encode("ccsds", bits)), convcode.Turbo("lte", 96)
    for decode in (
        lambda: convcode.decode("ccsds", **sent),
        lambda: convcode.decode_packet("ccsds", **sent),
        lambda: convcode.decode_soft("ccsds", **sent),
        lambda: convcode.decode_list("ccsds", crc="ccsds", **sent),
        lambda: convcode.decode_sequential("ccsds", max_work=1000, **sent),
        lambda: convcode.decode_turbo(turbo, **wrong(convcode.encode_turbo(turbo, bits))),
    ):
        with pytest.warns(UserWarning) as said:
            decode()
        assert any("one sign" in str(w.message) or "all mean 0" in str(w.message) for w in said)
    name = f"in.{sent['format'] or 'f32'}"
    sent["soft"].astype("u1" if sent["format"] else "<f4").tofile(tmp_path / name)
    assert "warning" in cli("decode", name, "out", "--code", "ccsds").stderr


def test_blocks_warn_of_a_one_sided_range(rng, logged):
    soft = 0.1 + 0.8 * random_bits(rng, 132 * 80)
    turbo = convcode.turbo_decoder(convcode.Turbo("lte", 40))
    for block in convcode.viterbi_decoder("ccsds"), convcode.soft_decoder("ccsds"), turbo:
        assert sum("one sign" in line for line in logged(soft, block)) == 1


@pytest.mark.parametrize(
    ("code", "form", "word"),
    [
        ("ccsds", "soft", None),
        ("dvb", "soft", "Check Code"),
        ("ccsds", "packed", "Packed Code Bits"),
        ("ccsds", "offset", "one sign"),
    ],
)
def test_a_packet_decoder_says_once_that_its_symbols_do_not_fit(rng, logged, code, form, word):
    sent = convcode.encode("ccsds", random_bits(rng, 8 * 240).reshape(8, 240)).ravel()
    soft = {
        "soft": awgn(rng, sent, 5, 1 / 2),
        "packed": np.resize(np.packbits(sent).view(np.int8), sent.size),
        "offset": sent + 1.0,
    }[form]
    tags = [make_tag(start, "packet_len", 492) for start in range(0, len(soft), 492)]
    lines = logged(soft, convcode.tagged_decoder(code), tags=tags)
    assert [word in line for line in lines] == [True] if word else not lines


def test_a_weak_signal_is_not_blamed_on_the_options_alone(rng, logged):
    sent = convcode.encode("dvb", random_bits(rng, 70_000), "stream", "dvb-7/8")
    (line,) = logged(awgn(rng, sent, 0, 7 / 8), convcode.viterbi_decoder("dvb", "dvb-7/8", True))
    assert "too weak" in line
