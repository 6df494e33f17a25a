# SPDX-License-Identifier: GPL-3.0-or-later
"""A worker's share of a simulation: numbered frames, from random bits to counted errors."""

from __future__ import annotations

import time
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import _native
from ..code import Code
from ..coding import decode, encode
from ..frames import decode_codeblocks, encode_frames
from ..turbo import decode_turbo, encode_turbo
from .ber_setup import BerSetup
from .bounds import power_ratio

# Enough frames to fill the decoder's lanes, and few enough to stay in the cache.
_BATCH_BITS = 1 << 18
_LANES = 64

Bytes = NDArray[np.uint8]
Symbols = NDArray[np.float32]


class Tally(NamedTuple):
    """The wrong frames among those from ``first`` to before ``end``."""

    first: int
    end: int
    wrong_frames: NDArray[np.int64]
    bit_errors: NDArray[np.int64]  # of each
    seconds: float


def simulate_frames(setup: BerSetup, ebn0_db: float, first: int, end: int) -> Tally:
    """A frame's errors depend on the setup, Eb/N0 and its number alone."""
    started = time.perf_counter()
    batch = max(1, _BATCH_BITS // setup.frame_bits)
    batch -= batch % _LANES if batch > _LANES else 0
    errors = np.concatenate(
        [
            _count_bit_errors(setup, ebn0_db, start, min(batch, end - start))
            for start in range(first, end, batch)
        ]
    )
    wrong = np.flatnonzero(errors)
    return Tally(first, end, first + wrong, errors[wrong], time.perf_counter() - started)


def _count_bit_errors(setup: BerSetup, ebn0_db: float, first: int, count: int) -> NDArray[np.int64]:
    place = _native.RandomFrame(setup.seed, round(1e6 * ebn0_db) % (1 << 32), first)
    sigma = (2 * float(setup.rate) * power_ratio(ebn0_db)) ** -0.5
    channel = _native.BpskChannel(sigma, setup.decision_bits)
    bits = _native.draw_frames(place, count, setup.frame_bits)
    inner = bits if setup.rs == "none" else _encode_outer(setup, bits)
    sent = (
        encode_turbo(setup.turbo, inner)
        if setup.turbo
        else inner
        if setup.code is None
        else encode(setup.code, inner, setup.termination, setup.puncture)
    )
    symbols = channel.send(place, sent)
    if setup.rs == "none":
        decoded = _decode_inner(setup, symbols, setup.frame_bits)
    else:
        decoded = _decode_both(setup, symbols, inner.shape[1])

    decoded ^= bits
    errors = np.zeros(count, dtype=np.int64)
    wrong = np.flatnonzero(decoded.max(axis=1))
    errors[wrong] = decoded[wrong].sum(axis=1, dtype=np.uint32)
    return errors


def _decode_inner(setup: BerSetup, symbols: Symbols, frame_bits: int) -> Bytes:
    if setup.code is None:
        return (symbols > 0).view(np.uint8)
    if setup.turbo and setup.iterations:
        return decode_turbo(
            setup.turbo,
            symbols,
            setup.iterations,
            algorithm=setup.algorithm,
            format="f32",
            details=True,
        ).bits
    decoded = decode(
        setup.code,
        symbols,
        setup.termination,
        setup.puncture,
        setup.algorithm,
        format="f32",
        frame_bits=frame_bits,
    )
    bits: Bytes = np.ma.filled(decoded, 0)  # where a sequential decoder gave up
    return bits


def _encode_outer(setup: BerSetup, bits: Bytes) -> Bytes:
    """Marker and code block, and zeros up to a whole step of the inner code."""
    framed = encode_frames(setup.frame_format, np.packbits(bits, axis=1))
    spare = 0 if setup.code is None else -framed.shape[1] % Code(setup.code).inputs
    return np.pad(framed, ((0, 0), (0, spare))) if spare else framed


def _decode_both(setup: BerSetup, symbols: Symbols, inner_bits: int) -> Bytes:
    """A frame that the outer code cannot mend counts with the errors that it came with."""
    if setup.effort == "plain":
        frames, _ = decode_codeblocks(setup.frame_format, _decode_inner(setup, symbols, inner_bits))
    else:
        frames, _ = decode_codeblocks(
            setup.frame_format, symbols, setup.code, setup.effort, puncture=setup.puncture
        )
    return np.unpackbits(frames, axis=1)
