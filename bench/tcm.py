# SPDX-License-Identifier: GPL-3.0-or-later
"""Trellis-coded modulation: its gain on uncoded QPSK and QAM, and its speed against gr-trellis."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np
from contenders import best_seconds
from curves import chart, crossing, sigma_at
from gnuradio import blocks, convcode, digital, gr, trellis
from numpy.typing import NDArray
from table import print_table

LEVEL = 1e-5
BATCH_BITS, MOST_BITS, ENOUGH_ERRORS = 2_000_000, 40_000_000, 1500
FIRST_POINTS_DB = {
    "8psk-4": 5.0,
    "8psk-8": 5.0,
    "8psk-16": 5.0,
    "8psk-32": 5.0,
    "8psk-64": 5.0,
    "v32": 8.0,
    "v34-16": 8.0,
    "v34-32": 8.0,
    "v34-64": 8.0,
}
BLOCK_SYMBOLS, TIMED_SYMBOLS = 1024, 1 << 23


def q_function(x: float) -> float:
    return math.erfc(x / math.sqrt(2)) / 2


def uncoded_qpsk(ebn0_db: float) -> float:
    return q_function(1 / sigma_at(ebn0_db, 1))


def uncoded_16qam(ebn0_db: float) -> float:
    """Gray-coded; the terms for farther points are negligible."""
    return 0.75 * q_function(math.sqrt(0.1) / sigma_at(ebn0_db, 4))


def add_noise(rng: np.random.Generator, sent: NDArray[Any], sigma: float) -> NDArray[Any]:
    noise = rng.standard_normal(2 * len(sent), dtype=np.float32)
    return sent + (np.float32(sigma) * noise).view(np.complex64)


def measure_curve(name: str) -> tuple[list[float], list[float]]:
    rng = np.random.default_rng(1)
    bits = rng.integers(0, 2, BATCH_BITS, np.uint8)
    sent = convcode.encode_tcm(name, bits)
    points, rates = [], []
    while not rates or rates[-1] > LEVEL:
        points.append(FIRST_POINTS_DB[name] + 0.5 * len(points))
        sigma = sigma_at(points[-1], len(bits) / len(sent))
        errors = count = 0
        while errors < ENOUGH_ERRORS and count < MOST_BITS:
            decoded = convcode.decode_tcm(name, add_noise(rng, sent, sigma))
            errors, count = errors + np.count_nonzero(decoded != bits), count + len(bits)
        rates.append(errors / count)
    return points, rates


def gains() -> None:
    rows = []
    titles = ["8PSK: 2 bits a symbol", "V.32 and V.34: 4 bits a symbol"]
    with chart("tcm", *((title, "Bit error rate") for title in titles)) as panels:
        for axes, uncoded, label, span in [
            (panels[0], uncoded_qpsk, "QPSK", np.linspace(5, 10, 51)),
            (panels[1], uncoded_16qam, "16QAM", np.linspace(8, 14, 61)),
        ]:
            reference = [uncoded(point) for point in span]
            axes.plot(span, reference, "k--", label=f"uncoded {label}")
            for name in (name for name in FIRST_POINTS_DB if FIRST_POINTS_DB[name] == span[0]):
                points, rates = measure_curve(name)
                axes.plot(points, rates, "o-", label=name)
                needed = crossing(points, rates, LEVEL)
                gain = crossing(span, reference, LEVEL) - needed
                distance = convcode.Tcm(name).squared_free_distance()
                rows.append(
                    [name, f"{distance:.3f}", f"{needed:.2f} dB", f"{gain:.2f} dB on {label}"]
                )
    print_table(["Preset", "Squared free distance", "Eb/N0 for BER 1e-5", "Gain"], rows)


def gr_trellis_decoder(modulation: convcode.Tcm) -> Any:
    """Its output is a byte a symbol, the first bit highest."""
    next_states, outputs = modulation.code.tables()
    machine = trellis.fsm(4, 8, 8, next_states.ravel().tolist(), outputs.ravel().tolist())
    points = modulation.points[[0, 4, 2, 6, 1, 5, 3, 7]].tolist()  # the first output is the LSB
    return trellis.viterbi_combined_cb(
        machine, BLOCK_SYMBOLS, -1, -1, 1, points, digital.TRELLIS_EUCLIDEAN
    )


def run(symbols: list[complex], count: int, make_decoder: Callable[[], Any], sink: Any) -> None:
    graph = gr.top_block()
    head = blocks.head(gr.sizeof_gr_complex, count)
    graph.connect(blocks.vector_source_c(symbols, True), head, make_decoder(), sink)
    graph.run()


def speed() -> None:
    rng, modulation = np.random.default_rng(1), convcode.Tcm("8psk-8")
    bits = rng.integers(0, 2, 1 << 17, np.uint8)
    received = add_noise(rng, convcode.encode_tcm(modulation, bits, "stream"), sigma_at(5, 2))
    symbols = received.tolist()
    decoders = {
        "gr-trellis": (functools.partial(gr_trellis_decoder, modulation), 2),
        "tcm_decoder": (functools.partial(convcode.tcm_decoder, modulation), 1),
    }
    runs, error_rates = [], []
    for make, bits_a_byte in decoders.values():
        sink = blocks.vector_sink_b()
        run(symbols, len(symbols), make, sink)
        decoded = np.unpackbits(np.uint8(sink.data())[:, np.newaxis], axis=1)[:, -bits_a_byte:]
        error_rates.append(np.mean(decoded.ravel() != bits))
        runs.append(functools.partial(run, symbols, TIMED_SYMBOLS, make, blocks.null_sink(1)))
    array = np.resize(received, TIMED_SYMBOLS)
    runs.append(functools.partial(convcode.decode_tcm, modulation, array, "stream"))
    error_rates.append(np.mean(convcode.decode_tcm(modulation, received, "stream") != bits))

    seconds = best_seconds(runs, rounds=3)
    print("8PSK, 8 states; the blocks run alone in a flowgraph. The target ratio is 5")
    print_table(
        ["Decoder", "Mbit/s", "Ratio", "BER at 5 dB"],
        [
            [
                name,
                f"{2 * TIMED_SYMBOLS / took / 1e6:.1f}",
                f"{seconds[0] / took:.1f}",
                f"{ber:.1e}",
            ]
            for name, took, ber in zip([*decoders, "decode_tcm"], seconds, error_rates, strict=True)
        ],
    )


def main() -> None:
    speed()
    gains()
