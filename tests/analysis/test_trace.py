# SPDX-License-Identifier: GPL-3.0-or-later
"""The step-by-step trace, against the textbook example, brute force and the real decoder."""

import itertools

import numpy as np
import pytest
from channel import awgn, bpsk, random_bits
from gnuradio import convcode

ONE_ERROR = "11 00 01 00 10 11 00"


@pytest.mark.parametrize(
    "word",
    [
        ONE_ERROR,
        "11000100101100",
        "[1, 1, 0, 0, 0, 1, 0, 0, 1, 0, 1, 1, 0, 0]",
        "\ufeff(11,00,01)\r\n00;10\t11 00\r\n",
        "+1 +1 -1 -1 \u22121 1 -1 -1 1 -1 1 1 -1 -1",
        "0.9, 1.1, -1.2, -0.1, -1, 1e0, -.7, -1, 1, -1, inf, 1, nan, x",
        [1, 1, 0, 0, 0, 1, 0, 0, 1, 0, 1, 1, 0, 0],
        np.array([[1, 1], [0, 0], [0, 1], [0, 0], [1, 0], [1, 1], [0, 0]], dtype=">i2"),
    ],
)
def test_one_error_is_corrected_however_the_word_is_written(word):
    result = convcode.trace("7,5", word)
    assert (result.bits, result.corrected, result.best_paths) == ((1, 1, 0, 1, 0), (3,), 1)
    assert str(result).endswith("1 error corrected.")


def test_the_command_shows_the_tie_of_an_ambiguous_word(cli, tmp_path):
    result = cli(
        "trace", "--code", "7,5", *["11", "00", "01", "00", "01", "11", "00"], "--plot", "trace.png"
    )
    lines = [" ".join(line.split()) for line in result.stdout.decode().splitlines()]
    assert "01 * 10 0/10 1+2=3 11 0/01 3+0=3 3 from 10 tie" in lines
    assert "Ambiguous: the word is 3 flips from both 1 1 0 1 0 and 1 0 1 1 0." in lines
    assert (tmp_path / "trace.png").read_bytes().startswith(b"\x89PNG")


def test_the_command_tells_negative_values_from_options(cli):
    soft = cli("trace", "-0.9", "-1e-1", "--code", "7,5", "-1", "-1", "-.5", "-1")
    assert b"No errors corrected" in soft.stdout
    mistyped = cli("trace", "--code", "7,5", "--plto", "111011")
    assert mistyped.returncode == 2 and "--plto" in mistyped.stderr


@pytest.mark.parametrize("termination", ["terminated", "truncated", "tailbiting"])
@pytest.mark.parametrize(
    ("code", "puncture"),
    [("7,5", None), ("15,~17", "1110"), ("13,15/13", None), ("3,1,3;1,2,2", None)],
)
def test_it_finds_every_nearest_word(code, puncture, termination, rng):
    messages = np.array(list(itertools.product((0, 1), repeat=6)))
    words = convcode.encode(code, messages, termination, puncture)
    for received in random_bits(rng, (6, words.shape[1])):
        distances = (words != received).sum(axis=1)
        nearest = {tuple(bits) for bits in messages[distances == distances.min()].tolist()}
        result = convcode.trace(code, received, termination, puncture)
        assert result.metric == len(result.corrected) == distances.min()
        assert result.best_paths == len(nearest)
        assert len({result.bits, *result.rivals} & nearest) == min(len(nearest), 9)
        assert result.bits == tuple(convcode.decode(code, received, termination, puncture))


@pytest.mark.parametrize("termination", ["terminated", "truncated", "stream", "tailbiting"])
@pytest.mark.parametrize("steps", [24, 60])
def test_it_agrees_with_the_decoder_on_noisy_words(termination, steps, rng):
    for _ in range(4):
        soft = awgn(rng, convcode.encode("15,17", random_bits(rng, steps), termination), 1, 0.5)
        for word in (soft, (soft > 0).astype(int)):
            result = convcode.trace("15,17", word, termination)
            assert result.bits == tuple(convcode.decode("15,17", word, termination))


def test_it_says_so_when_rounding_makes_the_fast_decoder_differ():
    """Two paths 0.005 apart, in a word long enough for the 8-bit kernel."""
    bits = np.zeros(40, dtype=np.uint8)
    bits[20] = 1
    word = bpsk(convcode.encode("7,5", bits))
    word[word > 0] = 0.001
    result = convcode.trace("7,5", word)
    assert result.bits == tuple(bits) != result.decoder_bits
    assert "nearly as good" in str(result)


@pytest.mark.parametrize(
    ("code", "word", "message"),
    [
        ("7,5", "", "empty"),
        ("7,5", "11 02 11", "'2' is not a bit"),
        ("7,5", "11 01 -1", "looks like bits"),
        ("7,5", "0.5 1..2", "cannot read '1..2'"),
        ("7,5", "11 01 1", "5 symbols fit no terminated frame"),
        ("7,5", "11 01", "use termination truncated"),
        ("7,5", "00" * 300, "at most 256"),
        ("cassini", "000000" * 20, "at most 512"),
    ],
)
def test_bad_words_name_the_cause(code, word, message):
    with pytest.raises(ValueError, match=message):
        convcode.trace(code, word)
