# SPDX-License-Identifier: GPL-3.0-or-later
"""A transport stream through gr-dtv's DVB-T coding chain, with our Viterbi decoder in it.

./dev run python apps/examples/dvbt.py [--ebn0 DB] [IN.ts]
"""

import argparse
from fractions import Fraction
from pathlib import Path

import numpy as np
from gnuradio import analog, blocks, convcode, digital, dtv, gr

RATES = {"1/2": dtv.C1_2, "2/3": dtv.C2_3, "3/4": dtv.C3_4, "5/6": dtv.C5_6, "7/8": dtv.C7_8}
PACKET_BYTES = 188
SYNC_BYTE = 0x47
REED_SOLOMON = 2, 8, 0x11D, 255, 239, 8, 51, 8  # RS(204,188), eight packets at a time
INTERLEAVER = 136, 12, 17
CARRIERS = 1512  # the data carriers of a 2k OFDM symbol


def send(stream: bytes, rate: str, ebn0_db: float) -> bytes:
    """What comes out of the receiver. The channel is QPSK in Gaussian noise, without OFDM."""
    bits_per_symbol = Fraction(rate) * 188 / 204
    sigma = (2 * bits_per_symbol * 10 ** (ebn0_db / 10)) ** -0.5
    graph, channel, sink = gr.top_block(), blocks.add_ff(), blocks.vector_sink_b()
    graph.connect(
        blocks.vector_source_b(list(stream), repeat=True),  # gr-dtv holds back the last packets
        dtv.dvbt_energy_dispersal(1),
        dtv.dvbt_reed_solomon_enc(*REED_SOLOMON),
        dtv.dvbt_convolutional_interleaver(*INTERLEAVER),
        dtv.dvbt_inner_coder(1, CARRIERS, dtv.MOD_QPSK, dtv.NH, RATES[rate]),
        blocks.vector_to_stream(1, CARRIERS),
        blocks.unpack_k_bits_bb(2),
        digital.chunks_to_symbols_bf([-1, 1]),  # I and Q in turn
        channel,
        convcode.viterbi_decoder("dvb", puncture=None if rate == "1/2" else f"dvb-{rate}"),
        blocks.pack_k_bits_bb(8),
        dtv.dvbt_convolutional_deinterleaver(*INTERLEAVER),
        dtv.dvbt_reed_solomon_dec(*REED_SOLOMON),
        dtv.dvbt_energy_descramble(8),
        blocks.head(1, len(stream)),
        sink,
    )
    graph.connect(analog.noise_source_f(analog.GR_GAUSSIAN, sigma, 1), (channel, 1))
    graph.run()
    return bytes(sink.data())


def random_stream(count: int) -> bytes:
    packets = np.random.default_rng(1).integers(0, 256, (count, PACKET_BYTES), np.uint8)
    packets[:, 0] = SYNC_BYTE
    return packets.tobytes()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("file", nargs="?", type=Path, help="by default, random packets")
    parser.add_argument("--ebn0", type=float, default=5.0, metavar="DB")
    arguments = parser.parse_args()
    stream = arguments.file.read_bytes() if arguments.file else random_stream(200)
    if len(stream) % PACKET_BYTES or set(stream[::PACKET_BYTES]) != {SYNC_BYTE}:
        parser.error("a transport stream is packets of 188 bytes that begin with 0x47")
    for rate in RATES:
        sent, received = (
            np.frombuffer(data, np.uint8).reshape(-1, PACKET_BYTES)
            for data in (stream, send(stream, rate, arguments.ebn0))
        )
        print(f"rate {rate}: {(sent == received).all(axis=1).sum()} of {len(sent)} packets intact")


if __name__ == "__main__":
    main()
