# SPDX-License-Identifier: GPL-3.0-or-later
"""The public API. These names stay. The modules that they come from may change."""

from .analysis.ber_curve import BerCurve, BerPoint
from .analysis.bounds import union_bound
from .analysis.distance import distance_spectrum, free_distance
from .analysis.identify import Identification, identify
from .analysis.plots import (
    plot_ber,
    plot_encoder,
    plot_state_diagram,
    plot_trace,
    plot_tree,
    plot_trellis,
)
from .analysis.properties import code_info
from .analysis.simulation import simulate_ber
from .analysis.trace import ViterbiTrace, trace
from .blocks.ber_counter import ber_counter
from .blocks.encoding import encoder
from .blocks.frame_decoders import list_decoder, sequential_decoder
from .blocks.framing import ccsds_deframer, ccsds_framer
from .blocks.gr_fec import cc_decoder, cc_decoder_make, cc_encoder, cc_encoder_make
from .blocks.modem import demodulator, modulator
from .blocks.packets import pdu_decoder, pdu_encoder, tagged_decoder, tagged_encoder
from .blocks.puncturing import depuncturer, puncturer
from .blocks.soft_decoding import soft_decoder
from .blocks.trellis_modulation import tcm_decoder, tcm_encoder
from .blocks.turbo_coding import turbo_decoder, turbo_encoder
from .blocks.viterbi import viterbi_decoder
from .code import Code
from .coding import decode, decode_sequential, encode
from .crc import Crc
from .frame_format import FrameFormat, ReedSolomon
from .frames import Frame, decode_codeblocks, decode_frames, encode_frames
from .link.blocks import receiver, transmitter
from .link.combining.combination import combine
from .link.description import Link
from .link.file_blocks import payload_sink, payload_source, recording_source
from .link.receiver import receive
from .link.search.finder import find_link
from .list_decoding import ListResult, best_paths, decode_list
from .packet import DecodedPacket, decode_packet
from .puncture import Puncture
from .sequential import DecodingError, SequentialResult
from .soft_output import decode_soft
from .tcm import Tcm, decode_tcm, encode_tcm
from .turbo import Turbo, TurboResult, decode_turbo, encode_turbo

__all__ = [
    "BerCurve",
    "BerPoint",
    "Code",
    "Crc",
    "DecodedPacket",
    "DecodingError",
    "Frame",
    "FrameFormat",
    "Identification",
    "Link",
    "ListResult",
    "Puncture",
    "ReedSolomon",
    "SequentialResult",
    "Tcm",
    "Turbo",
    "TurboResult",
    "ViterbiTrace",
    "ber_counter",
    "best_paths",
    "cc_decoder",
    "cc_decoder_make",
    "cc_encoder",
    "cc_encoder_make",
    "ccsds_deframer",
    "ccsds_framer",
    "code_info",
    "combine",
    "decode",
    "decode_codeblocks",
    "decode_frames",
    "decode_list",
    "decode_packet",
    "decode_sequential",
    "decode_soft",
    "decode_tcm",
    "decode_turbo",
    "demodulator",
    "depuncturer",
    "distance_spectrum",
    "encode",
    "encode_frames",
    "encode_tcm",
    "encode_turbo",
    "encoder",
    "find_link",
    "free_distance",
    "identify",
    "list_decoder",
    "modulator",
    "payload_sink",
    "payload_source",
    "pdu_decoder",
    "pdu_encoder",
    "plot_ber",
    "plot_encoder",
    "plot_state_diagram",
    "plot_trace",
    "plot_tree",
    "plot_trellis",
    "puncturer",
    "receive",
    "receiver",
    "recording_source",
    "sequential_decoder",
    "simulate_ber",
    "soft_decoder",
    "tagged_decoder",
    "tagged_encoder",
    "tcm_decoder",
    "tcm_encoder",
    "trace",
    "transmitter",
    "turbo_decoder",
    "turbo_encoder",
    "union_bound",
    "viterbi_decoder",
]
