# SPDX-License-Identifier: GPL-3.0-or-later
"""BCJR: its speed against gr-trellis's SISO block, and what priors and exact sums are worth."""

from __future__ import annotations

import functools
from typing import Any

import numpy as np
from contenders import Work, best_seconds
from curves import chart, noisy_bpsk, sigma_at
from gnuradio import blocks, convcode, gr, trellis
from table import print_table

STEPS, TIMED_BITS = 1024, 1 << 20
POINTS_DB = [0.0, 0.5, 1.0, 1.5, 2.0, 2.5, 3.0]
KNOWN_BYTE_EVERY = 40  # bits: one decoded word of five interleaved ones


def run_gr_trellis(costs: list[float], kind: Any) -> None:
    """It is given its branch metrics ready-made."""
    siso = trellis.siso_f(trellis.fsm(1, 2, [0o171, 0o133]), STEPS, 0, -1, True, False, kind)
    graph = gr.top_block()
    graph.connect(blocks.null_source(4), blocks.head(4, 2 * TIMED_BITS), (siso, 0))
    graph.connect(blocks.vector_source_f(costs, True), blocks.head(4, 4 * TIMED_BITS), (siso, 1))
    graph.connect(siso, blocks.null_sink(4))
    graph.run()


def run_block(symbols: list[float], algorithm: str) -> None:
    decoder = convcode.soft_decoder("dvb", None, "truncated", STEPS, algorithm)
    graph, head = gr.top_block(), blocks.head(4, 2 * TIMED_BITS)
    graph.connect(blocks.vector_source_f(symbols, True), head, decoder, blocks.null_sink(4))
    graph.run()


def speed() -> None:
    symbols = Work("dvb", 3.0, TIMED_BITS // STEPS, STEPS, termination="truncated").symbols
    words = np.array([[-1, -1], [-1, 1], [1, -1], [1, 1]])
    costs = np.maximum(0, -symbols[:8].reshape(-1, 1, 2) * words).sum(axis=-1).ravel().tolist()
    rows = []
    for algorithm, kind, rounds in [
        ("max-log", trellis.TRELLIS_MIN_SUM, 3),
        ("log-map", trellis.TRELLIS_SUM_PRODUCT, 1),
    ]:
        runs = {
            "gr-trellis SISO": functools.partial(run_gr_trellis, costs, kind),
            "soft_decoder": functools.partial(run_block, symbols[:8].ravel().tolist(), algorithm),
            "decode_soft": functools.partial(
                convcode.decode_soft, "dvb", symbols, "truncated", None, algorithm
            ),
        }
        *seconds, viterbi = best_seconds(
            [*runs.values(), functools.partial(convcode.decode, "dvb", symbols, "truncated")],
            rounds,
        )
        rows += [
            [
                algorithm,
                name,
                f"{TIMED_BITS / took / 1e6:.2f}",
                f"{seconds[0] / took:.1f}",
                f"{viterbi / took:.3f}",
            ]
            for name, took in zip(runs, seconds, strict=True)
        ]
    print(
        "K=7, rate 1/2; the blocks run alone in a flowgraph. The goal for max-log is 0.12 of the "
        "Viterbi rate"
    )
    print_table(["Algorithm", "Decoder", "Mbit/s", "Ratio", "Of the Viterbi rate"], rows)


def error_rates(ebn0_db: float) -> dict[str, float]:
    rng, sigma = np.random.default_rng(1), sigma_at(ebn0_db, 1 / 2)
    bits = rng.integers(0, 2, 500_000 if ebn0_db < 2 else 3_000_000, np.uint8)
    soft = noisy_bpsk(rng, convcode.encode("ccsds", bits), sigma)
    is_known = np.arange(len(bits)) % KNOWN_BYTE_EVERY < 8
    priors = np.where(is_known, np.where(bits, np.inf, -np.inf), 0)
    exact = convcode.decode_soft("ccsds", soft, algorithm="log-map", noise=sigma)
    pinned = convcode.decode_soft("ccsds", soft, priors=priors)
    return {
        "max-log": np.mean((convcode.decode_soft("ccsds", soft) > 0) != bits),
        "log-map": np.mean((exact > 0) != bits),
        "predicted by log-map": np.mean(np.exp(-np.logaddexp(0, np.abs(exact)))),
        "max-log, every fifth byte pinned": np.mean(((pinned > 0) != bits)[~is_known]),
    }


def main() -> None:
    speed()
    points = [error_rates(ebn0_db) for ebn0_db in POINTS_DB]
    print_table(
        ["Eb/N0", *points[0]],
        [
            [f"{ebn0_db} dB", *(f"{rate:.1e}" for rate in rates.values())]
            for ebn0_db, rates in zip(POINTS_DB, points, strict=True)
        ],
    )
    with chart("soft-output", ("BCJR, K=7, rate 1/2", "Error rate of the unknown bits")) as (axes,):
        for name, style in zip(points[0], ("o-", "s-", "kx", "^-"), strict=True):
            axes.plot(POINTS_DB, [rates[name] for rates in points], style, ms=5, label=name)
