# SPDX-License-Identifier: GPL-3.0-or-later
"""One K=7 point of an error-rate curve: simulate_ber against a gr-fec flowgraph.

Both send terminated frames of 2048 bits through fresh Gaussian noise and count the errors.
The flowgraph repeats its data, which is in its favour, and like ours it may use every core.
"""

from __future__ import annotations

import time

import numpy as np
from gnuradio import analog, blocks, convcode, digital, fec, gr

EBN0_DB = 3.0
FRAME_BITS = 2048
FRAMES = 10_000
ROUNDS = 3
TARGET = 5


def with_gr_fec(frames: int) -> float:
    """The bit error rate."""
    polynomials = convcode.Code.parse("dvb").to_gr_fec()
    code = (FRAME_BITS, 7, 2, polynomials)
    data = np.random.default_rng(1).integers(0, 2, 64 * FRAME_BITS).tolist()
    source = blocks.vector_source_b(data, repeat=True)
    head = blocks.head(gr.sizeof_char, frames * FRAME_BITS)
    encoder = fec.extended_encoder(fec.cc_encoder_make(*code, 0, fec.CC_TERMINATED), None, "11")
    modulator = digital.chunks_to_symbols_bf([-1.0, 1.0])
    noise = analog.noise_source_f(analog.GR_GAUSSIAN, 10 ** (-EBN0_DB / 20), 1)
    channel = blocks.add_ff()
    decoder = fec.extended_decoder(fec.cc_decoder.make(*code, 0, -1, fec.CC_TERMINATED), None)
    counter = fec.ber_bf(True, 1 << 30, -20)  # counts to the end, and then says nothing
    packers = [blocks.pack_k_bits_bb(8), blocks.pack_k_bits_bb(8)]

    flowgraph = gr.top_block()
    flowgraph.connect(source, head, encoder, modulator, channel, decoder, packers[0], counter)
    flowgraph.connect(noise, (channel, 1))
    flowgraph.connect(head, packers[1], (counter, 1))
    flowgraph.connect(counter, blocks.null_sink(gr.sizeof_float))
    flowgraph.run()
    return counter.total_errors() / (frames * FRAME_BITS)


def with_convcode(frames: int, workers: int | None) -> float:
    bits = frames * FRAME_BITS
    curve = convcode.simulate_ber("dvb", EBN0_DB, errors=frames, max_bits=bits, workers=workers)
    return curve.points[0].ber


def main() -> None:
    runs = {
        "gr-fec flowgraph": (FRAMES, with_gr_fec),
        "simulate_ber": (5 * FRAMES, lambda frames: with_convcode(frames, None)),
        "simulate_ber, one worker": (5 * FRAMES, lambda frames: with_convcode(frames, 1)),
    }
    speeds, rates = dict.fromkeys(runs, 0.0), {}
    for _ in range(ROUNDS):  # in turns, so that a change in the machine's load hits all
        for name, (frames, run) in runs.items():
            started = time.perf_counter()
            rates[name] = run(frames)
            speed = frames * FRAME_BITS / (time.perf_counter() - started) / 1e6
            speeds[name] = max(speeds[name], speed)
    print(f"171,133 at {EBN0_DB} dB; the target is {TARGET} times the flowgraph")
    for name, speed in speeds.items():
        ratio = speed / speeds["gr-fec flowgraph"]
        print(f"{name:26}{speed:7.1f} Mbit/s {ratio:5.1f} x   BER {rates[name]:.2e}")
