# SPDX-License-Identifier: GPL-3.0-or-later
"""`convcode rx` against GNU Radio's stock blocks, each as a whole process; and the modem's loss."""

from __future__ import annotations

import filecmp
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from files import measure
from signals import Link
from table import print_table

MESSAGE_BYTES = 2_000_000
RATES = ["--sample-rate", "38400", "--symbol-rate", "9600"]
CHANNEL = ["--ebn0", "4", "--frequency-offset", "300", "--clock-error", "50"]

# It stops at the decoded bits: it looks for no frames, and corrects none.
STOCK_FLOWGRAPH = """
import sys
from gnuradio import analog, blocks, digital, fec, gr
from gnuradio.filter import firdes
graph = gr.top_block()
pulse = firdes.root_raised_cosine(32, 32, 1 / 4, 0.35, 11 * 4 * 32)
definition = fec.cc_decoder.make(2048, 7, 2, [79, -109], 0, -1, fec.CC_STREAMING, False)
graph.connect(
    blocks.file_source(gr.sizeof_gr_complex, sys.argv[1]),
    analog.agc_cc(1e-4, 1, 1),
    digital.fll_band_edge_cc(4, 0.35, 45, 0.005),
    digital.symbol_sync_cc(digital.TED_SIGNAL_TIMES_SLOPE_ML, 4, 0.005, 1, 1, 0.05, 1,
                           digital.constellation_bpsk().base(), digital.IR_PFB_MF, 32, pulse),
    digital.costas_loop_cc(0.01, 2),
    blocks.complex_to_real(),
    fec.extended_decoder(definition, None),
    blocks.pack_k_bits_bb(8),
    blocks.file_sink(1, sys.argv[2]),
)
graph.run()
"""


def speed(folder: Path) -> None:
    message, signal, copy = (str(folder / name) for name in ("message", "signal.cf32", "copy"))
    ours = ["convcode", "rx", signal, copy, *RATES]
    stock = [sys.executable, "-c", STOCK_FLOWGRAPH, signal, copy]
    rows = []
    for size, commands in [(MESSAGE_BYTES, [stock, ours]), (MESSAGE_BYTES // 10, [ours])]:
        Path(message).write_bytes(np.random.default_rng(1).bytes(size))
        subprocess.run(["convcode", "tx", message, signal, *RATES, *CHANNEL], check=True)
        samples = Path(signal).stat().st_size / 8e6
        for command in commands:
            rows.append((command is ours, samples, *measure(command)))
        assert filecmp.cmp(message, copy, shallow=False)
    stock_rate = rows[0][1] / rows[0][2]
    print_table(
        ["Receiver", "Msamples", "Msample/s", "Ratio", "Peak MB"],
        [
            [
                "convcode rx" if is_ours else "AGC, FLL, symbol sync, Costas, gr-fec",
                f"{samples:.0f}",
                f"{samples / seconds:.1f}",
                f"{samples / seconds / stock_rate:.1f}",
                f"{megabytes:.0f}",
            ]
            for is_ours, samples, seconds, megabytes in rows
        ],
    )


def loss() -> None:
    """With the tests' own transmitter and channel."""
    conditions = {
        "4 samples a symbol": {},
        "2 samples a symbol, carrier at half the symbol rate": {"ratio": 2, "frequency": 0.5},
        "7.37 samples a symbol, clock 2% off": {"ratio": 7.37, "clock_error": 0.02},
        "Doppler of 55 Hz/s at 9600 baud": {"drift": 6e-7},
        "real audio, 5 samples a symbol": {"audio": True, "ratio": 5, "frequency": 1.2},
    }
    rng = np.random.default_rng(1)
    rows = []
    for name, options in conditions.items():
        losses = [
            [Link(kind, **options).loss_db(rng) for _ in range(10)] for kind in ("bpsk", "qpsk")
        ]
        rows.append([name, *(f"{np.mean(runs):.2f}" for runs in losses)])
    print_table(["Loss in dB at Eb/N0 2.5 dB", "BPSK", "QPSK"], rows)


def main() -> None:
    with tempfile.TemporaryDirectory(dir=Path(__file__).parent.parent / "build") as folder:
        speed(Path(folder))
    loss()
