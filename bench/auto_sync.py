# SPDX-License-Identifier: GPL-3.0-or-later
"""The self-synchronising decoder: time to lock, the price of a slip, false locks and speed."""

from __future__ import annotations

import functools
from typing import Any

import numpy as np
from contenders import Work, best_seconds
from gnuradio import convcode
from gnuradio.convcode import _native
from gnuradio.convcode.coding import scheme_of
from table import print_table

LINKS = [(None, 1.0), (None, 2.0), (None, 4.0), ("dvb-3/4", 4.0), ("dvb-7/8", 5.0)]
TRIALS = 200
PIECE = 1 << 18
LOOP_BITS = 4_200_000  # a whole number of periods of each pattern
NOISE_SYMBOLS = 100_000_000


def receive(
    rng: np.random.Generator, code: str, puncture: str | None, ebn0_db: float, length: int
) -> tuple[Any, Any]:
    """Random bits, and their BPSK symbols in Gaussian noise."""
    bits = rng.integers(0, 2, length, dtype=np.uint8)
    sent = convcode.encode(code, bits, "stream", puncture)
    sigma = (2 * length / sent.size * 10 ** (ebn0_db / 10)) ** -0.5
    return bits, (2.0 * sent - 1 + sigma * rng.standard_normal(sent.size)).astype(np.float32)


def push(decoder: Any, symbols: Any) -> list[Any]:
    return [decoder.push(symbols[at : at + PIECE], "f32") for at in range(0, symbols.size, PIECE)]


def lock_time(decoder: Any, symbols: Any) -> int:
    taken = 0
    while taken < symbols.size and (taken == 0 or not decoder.status.locked):
        decoder.push(symbols[taken : taken + 20], "f32")
        taken += 20
    decoder.finish()
    return taken


def link_row(rng: np.random.Generator, puncture: str | None, ebn0_db: float) -> list[str]:
    scheme = scheme_of("dvb", puncture, "stream")
    decoder = _native.SyncDecoder(scheme)
    times, extra_errors, kept = [], [], 0
    for trial in range(TRIALS):
        bits, symbols = receive(rng, "dvb", puncture, ebn0_db, 24_000)
        times.append(lock_time(decoder, symbols[trial:]))
        at = rng.integers(symbols.size * 2 // 3, symbols.size * 7 // 8)
        slipped = np.delete(symbols, at) if trial % 2 else np.insert(symbols, at, symbols[at])
        decoded = np.concatenate([*push(decoder, slipped), decoder.finish()])
        bit = at * bits.size // symbols.size
        joined = np.concatenate([decoded[:bit], decoded[bit - bits.size :]])
        unslipped = convcode.decode("dvb", symbols, "stream", puncture)
        extra_errors.append(np.sum(joined != bits) - np.sum(unslipped != bits))
        kept += decoded.size == bits.size

    # A tail-biting frame repeats without a seam, so the lock holds from round to round.
    loop = Work("dvb", ebn0_db, 1, LOOP_BITS, puncture or "none", "tailbiting").symbols.ravel()
    plain = _native.ViterbiStream(_native.Viterbi(scheme))
    seconds = best_seconds([functools.partial(push, each, loop) for each in (plain, decoder)])
    return [
        (puncture or "1/2").removeprefix("dvb-"),
        f"{ebn0_db:g} dB",
        f"{np.median(times):.0f} / {max(times)}",
        f"{np.mean(extra_errors):.1f}",
        f"{kept / TRIALS:.0%}",
        f"{seconds[0] / seconds[1]:.0%}",
    ]


def main() -> None:
    rng = np.random.default_rng(1)
    header = ["Rate", "Eb/N0", "Symbols to lock (median / most)", "Wrong bits a slip"]
    header += ["Bit count kept", "Locked, of the plain speed"]
    print_table(header, [link_row(rng, *link) for link in LINKS])
    decoder = _native.SyncDecoder(scheme_of("ccsds", None, "stream"))
    for _ in range(NOISE_SYMBOLS // 1_000_000):
        decoder.push(rng.standard_normal(1_000_000, dtype=np.float32), "f32")
    locks = sum(status.locked for _, _, status in decoder.take_events())
    print(f"Locks in {NOISE_SYMBOLS:,} symbols of noise: {locks}")
