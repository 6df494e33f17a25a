# SPDX-License-Identifier: GPL-3.0-or-later
"""Voyager 1's telemetry frames from a file of float soft symbols, as hex lines.

./dev run python apps/examples/voyager1.py symbols.f32
"""

import argparse
import sys

from gnuradio import blocks, convcode, gr

# Four RS(255,223) words of 239 bytes, which cover the marker too. Voyager pads each word with
# zeros at its end and CCSDS at its start, which for a cyclic code comes to the same.
VOYAGER = convcode.FrameFormat(
    frame_size=4 * 207,
    rs=convcode.ReedSolomon("conventional", field=0x11D, first_root=1, primitive=1),
    interleave=4,
    marker="03915ED3",
    marker_in_frame=True,
    scrambler=None,
)


def main() -> int:
    parser = argparse.ArgumentParser(description="Print Voyager 1's frames, with their parity.")
    parser.add_argument("symbols", type=argparse.FileType("rb"), help="32-bit floats")
    source = blocks.file_source(gr.sizeof_float, parser.parse_args().symbols.name)
    deframer = convcode.ccsds_deframer(VOYAGER, code="voyager", keep_parity=True)
    graph = gr.top_block()
    graph.connect(source, deframer)
    graph.msg_connect(deframer, "out", convcode.payload_sink("-", style="hex"), "in")
    graph.run()
    status = deframer.status()
    print(f"{status.frames} frames, {status.corrected} bytes corrected", file=sys.stderr)
    return 0 if status.frames else 1


if __name__ == "__main__":
    sys.exit(main())
