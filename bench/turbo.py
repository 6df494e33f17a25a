# SPDX-License-Identifier: GPL-3.0-or-later
"""Turbo codes: speed beside IT++ and our Viterbi decoder, and curves beside AFF3CT's."""

from __future__ import annotations

import functools

import numpy as np
from contenders import LIBRARY, Contender, Work, best_seconds
from curves import FEWEST_ERRORS, chart, crossing, noisy_bpsk, sigma_at
from gnuradio import convcode
from table import print_table

LEVELS_DB = [0.4, 0.5, 0.6, 0.7, 0.8]
#: Our name, bits and iterations, and the frame error rates that AFF3CT publishes.
CURVES = {
    "CCSDS 1/3, 1784 bits": ("turbo-1/3", 1784, 10, [5.6e-2, 1.6e-2, 3.9e-3, 6.2e-4, 8.1e-5]),
    "LTE, 6144 bits": ("turbo-lte", 6144, 6, [0.57, 0.22, 4.3e-2, 4.6e-3, 4.5e-4]),
}
PEER_FRAMES = 4


def speed() -> None:
    rng, viterbi = np.random.default_rng(1), Contender("ours", Work("ccsds", 4, 512))
    runs = {"Viterbi, K=7": (viterbi, viterbi.work.bits.size)}
    for label, turbo, iterations, stops, level in [
        ("LTE, 6144 bits, 6 iterations", convcode.Turbo("lte"), 6, False, 1.0),
        ("The same, stopping early at 2 dB", convcode.Turbo("lte"), 6, True, 2.0),
        (
            "CCSDS 1/3, 8920 bits, stopping early at 1 dB",
            convcode.Turbo("ccsds-1/3", 8920),
            10,
            True,
            1.0,
        ),
    ]:
        bits = rng.integers(0, 2, (64, turbo.frame_bits), np.uint8)
        soft = noisy_bpsk(rng, convcode.encode_turbo(turbo, bits), sigma_at(level, turbo.rate))
        decode = functools.partial(
            convcode.decode_turbo, turbo, iterations=iterations, early_stop=stops
        )
        assert np.array_equal(decode(soft), bits)
        runs[label] = functools.partial(decode, soft), bits.size
        if not stops:
            runs["The same, a frame a call"] = functools.partial(decode, soft[0]), turbo.frame_bits
            theirs = np.zeros_like(bits[:PEER_FRAMES])
            peer = functools.partial(
                LIBRARY.itpp_decode, 6144, PEER_FRAMES, 6, soft.ctypes, theirs.ctypes
            )
            peer()
            assert np.array_equal(theirs, bits[:PEER_FRAMES])
            runs["The same in IT++"] = peer, theirs.size
    seconds = best_seconds([run for run, _ in runs.values()])
    rates = [size / took / 1e6 for (_, size), took in zip(runs.values(), seconds, strict=True)]
    print_table(
        ["Decoder", "Mbit/s", "Of the Viterbi rate"],
        [
            [name, f"{rate:.3g}", f"{rate / rates[0]:.2g}"]
            for name, rate in zip(runs, rates, strict=True)
        ],
    )


def curves() -> None:
    rows = []
    with chart("turbo", ("Turbo codes", "Frame error rate")) as (axes,):
        for label, (name, bits, iterations, published) in CURVES.items():
            levels = [*LEVELS_DB, 0.85]
            curve = convcode.simulate_ber(
                name, levels, frame_bits=bits, iterations=iterations, errors=50, max_bits=3e8
            )
            rates = [point.fer for point in curve.points]
            shown = [point.fer * (point.frame_errors >= FEWEST_ERRORS) for point in curve.points]
            colour = axes.plot(levels, shown, "o-", label=label)[0].get_color()
            axes.plot(LEVELS_DB, published, "x--", color=colour, label=f"{label}: AFF3CT")
            for level in (1e-2, 1e-3):
                needs = [crossing(levels, rates, level), crossing(LEVELS_DB, published, level)]
                rows.append([label, f"{level:.0e}", *(f"{value:.2f} dB" for value in needs)])
    print_table(["Code", "Frame error rate", "We need", "AFF3CT needs"], rows)


def main() -> None:
    speed()
    curves()
