# SPDX-License-Identifier: GPL-3.0-or-later
"""Every array function gives the right result or a clear error, however its array is laid out."""

import contextlib

import numpy as np
import pytest
from channel import awgn, random_bits
from gnuradio import convcode

_RNG = np.random.default_rng(1)
LINK = convcode.FrameFormat(frame_size=8)
DATA = _RNG.integers(0, 256, 16)
BITS = convcode.Crc("ccsds").append(random_bits(_RNG, 400))
SOFT = awgn(_RNG, convcode.encode("gsm", BITS), 6, 1 / 2)
FRAMED = awgn(_RNG, convcode.encode("gsm", convcode.encode_frames(LINK, DATA).ravel()), 6, 1 / 2)

CALLS = {
    "encode": (BITS, lambda bits: convcode.encode("gsm", bits)),
    "encode_tcm": (BITS, lambda bits: convcode.encode_tcm("v32", bits)),
    "encode_frames": (DATA, lambda data: convcode.encode_frames(LINK, data)),
    "Crc.append": (BITS, convcode.Crc("x25").append),
    "decode": (SOFT, lambda soft: convcode.decode("gsm", soft)),
    "decode_soft": (SOFT, lambda soft: convcode.decode_soft("gsm", soft)),
    "priors": (SOFT[: len(BITS)], lambda priors: convcode.decode_soft("gsm", SOFT, priors=priors)),
    "decode_list": (SOFT, lambda soft: convcode.decode_list("gsm", soft, crc="ccsds").bits.data),
    "best_paths": (SOFT, lambda soft: convcode.best_paths("gsm", soft, list_size=3)[0]),
    "decode_packet": (SOFT, lambda soft: convcode.decode_packet("gsm", soft).data),
    "decode_sequential": (
        SOFT,
        lambda soft: convcode.decode_sequential("gsm", soft, max_work=5000).bits.data,
    ),
    "decode_tcm": (SOFT.view(np.complex64), lambda symbols: convcode.decode_tcm("v32", symbols)),
    "decode_frames": (
        FRAMED,
        lambda soft: [f.data for f in convcode.decode_frames(LINK, soft, "gsm")],
    ),
    "decode_codeblocks": (FRAMED, lambda soft: convcode.decode_codeblocks(LINK, soft, "gsm")[0]),
    "identify": (FRAMED, lambda soft: str(convcode.identify(soft))),
    "trace": (SOFT[:20], lambda soft: convcode.trace("7,5", soft).bits),
}


def layouts(array):
    wide = array.astype({"f": np.float64, "c": np.complex128}.get(array.dtype.kind, np.int64))
    unaligned = np.frombuffer(b"\0" + array.tobytes(), array.dtype, offset=1)  # and read-only
    yield from (np.repeat(array, 2)[::2], array[::-1].copy()[::-1], unaligned, array.tolist())
    yield from (wide, wide.astype(wide.dtype.newbyteorder(">")))
    yield array.astype(array.dtype.newbyteorder(">"))


@pytest.mark.parametrize("name", CALLS)
def test_the_layout_does_not_matter(name):
    array, call = CALLS[name]
    expected = call(array)
    assert len(expected)
    for variant in layouts(array):
        assert np.array_equal(call(variant), expected)


@pytest.mark.parametrize("name", CALLS)
def test_what_is_no_array_of_numbers_is_refused(name):
    array, call = CALLS[name]
    for wrong in (array.astype(str), array.reshape(2, 2, -1), [None] * 8, {"a": 1}, [[1], [1, 0]]):
        with pytest.raises((TypeError, ValueError)) as refusal:
            call(wrong)
        assert "incompatible function arguments" not in str(refusal.value)


@pytest.mark.parametrize("name", [name for name in CALLS if name != "identify"])
@pytest.mark.filterwarnings("error")
def test_fuzzed_lengths_and_bit_patterns_give_a_result_or_a_value_error(rng, name):
    array, call = CALLS[name]
    results = 0
    for length in [*range(24), len(array)]:
        noise = np.frombuffer(rng.bytes(length * array.itemsize), array.dtype)
        for values in (array[:length], noise, np.zeros((0, length), array.dtype)):
            with contextlib.suppress(ValueError):
                call(values)
                results += 1
    assert results


def test_slips_in_making_symbols_are_named():
    sent = convcode.encode("gsm", BITS)
    with pytest.raises(ValueError, match="wrapped around"):
        convcode.decode("gsm", 2 * sent - 1)
    with pytest.warns(UserWarning, match="none is negative"):
        convcode.decode("gsm", 255.0 * sent)
    with pytest.raises(ValueError, match="memory"):
        convcode.decode("gsm", np.broadcast_to(np.float32(1), 10**14))


def test_masked_symbols_are_erased():
    is_bad = np.arange(len(SOFT)) % 9 == 0
    symbols = np.ma.MaskedArray(np.where(is_bad, -3 * SOFT, SOFT), is_bad)
    assert np.array_equal(convcode.decode("gsm", symbols), BITS)
